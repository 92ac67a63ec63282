"""How much of each stage's timing a proof covers."""

import math
from dataclasses import replace
from fractions import Fraction

from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Arc, Net
from tpn.net.results import SpanCoverage
from tpn.timing.source import Timing

_WHOLE = 1 - 1e-12
"""What rounding may leave of a timing whose own range is the interval."""


def coverage(net: Net) -> tuple[SpanCoverage, ...]:
    """One entry for each arc with a `span`, or with an `after` and a bounded interval.

    The share is that of the timing without its negative part, for a token that enters its place at age 0.
    It counts the ages that the arc and the age limits allow together, and likewise the stays.
    """
    stages = []
    for transition in net.transitions:
        for arc in transition.inputs:
            timing = arc.span_of or arc.after
            if timing is not None:
                ages = net.usable_ages(arc) & net.place(arc.place).limit
                if arc.stayed != ANY_AGE:
                    ages = replace(
                        ages, low=Fraction(0), low_open=False
                    )  # The token may bring that age along.
                ages &= stays_drawn(net, arc)
                if arc.span_of or ages.high is not None:
                    share = _share(timing, ages)
                    whole = arc.lasting and share > _WHOLE
                    stages.append(SpanCoverage(transition.name, arc.place, ages, 1.0 if whole else share))
    return tuple(stages)


def stays_drawn(net: Net, arc: Arc) -> Interval:
    """The stays at which an arc's timed wait may end. A rival's `lasting` races with it, and cuts nothing."""
    place = net.place(arc.place)
    return arc.stayed if place.stay_limit_from == "lasting" else arc.stayed & place.stay_limit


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
