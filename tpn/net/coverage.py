"""How much of each stage's timing a proof covers."""

import math

from tpn.net.interval import Interval
from tpn.net.model import Net
from tpn.net.results import SpanCoverage
from tpn.timing.source import Timing


def coverage(net: Net) -> tuple[SpanCoverage, ...]:
    """One entry for each arc with a `span`, or with an `after` and a bounded interval.

    The share is that of the timing without its negative part, for a token that enters its place at age 0.
    It counts the ages that the arc and the age limits allow together.
    """
    stages = []
    for transition in net.transitions:
        for arc in transition.inputs:
            timing = arc.span_of or arc.after
            if timing is not None:
                ages = net.usable_ages(arc) & net.place(arc.place).limit
                if arc.span_of or ages.high is not None:
                    stages.append(SpanCoverage(transition.name, arc.place, ages, _share(timing, ages)))
    return tuple(stages)


def float_ends(ages: Interval) -> tuple[float, float]:
    """The first and the last float of an interval."""
    low, high = float(ages.low), math.inf if ages.high is None else float(ages.high)
    return (
        math.nextafter(low, math.inf) if ages.low_open else low,
        math.nextafter(high, -math.inf) if ages.high_open and ages.high is not None else high,
    )


def _share(timing: Timing, ages: Interval) -> float:
    if timing.fixed is not None:
        return float(timing.fixed in ages)
    possible = timing.mass(0, math.inf)
    return 0.0 if ages.is_empty or not possible else min(1.0, timing.mass(*float_ends(ages)) / possible)
