"""Simulated time is a whole number of ticks, so that ties are exact and every run replays exactly."""

import math
from collections.abc import Iterable
from fractions import Fraction

from tpn.errors import Location, input_error
from tpn.net.interval import Interval
from tpn.net.model import Net
from tpn.simulate.rules import exact_times

NEVER = 1 << 61
_HOURS = {"s": Fraction(3600), "min": Fraction(60), "h": Fraction(1), "d": Fraction(1, 24)}
_ROUND_PARTS = 6000
"""Values with a few decimals, or in seconds of a minute, fall on ticks and so can tie."""


class Clock:
    """`deadlines` are the times up to which runs are followed; None stands for no end."""

    def __init__(self, net: Net, deadlines: Iterable[Fraction | None]) -> None:
        ends = list(deadlines)
        times = [*exact_times(net), net.warmup, *(end for end in ends if end is not None)]
        timings = [step.after for step in net.transitions]
        timings += [arc.after for step in net.transitions for arc in step.arcs]
        fixed = [timing.fixed for timing in timings if timing and timing.fixed is not None]
        denominators = [time.denominator for time in times] + [
            t.denominator for t in fixed if t.denominator < 1000
        ]
        parts = math.lcm(_ROUND_PARTS, *denominators)
        longest = max(2 * max(times), Fraction(1 << 20 if None in ends else 1))
        # Up to 2^52 ticks a float holds each one. More are used only to keep a tick under a millionth.
        self.ticks_per_unit = parts << max(int((1 << 52) / (longest * parts)).bit_length() - 1, 0)
        while self.ticks_per_unit < 1 << 20:
            self.ticks_per_unit *= 2
        if longest * self.ticks_per_unit >= NEVER // 2:
            raise input_error(
                "the times of this net are too large or too finely divided to simulate exactly",
                Location(net.file or net.name),
                "round the finest bound, or write `inf` for the largest",
            )
        self.hour = self.ticks(_HOURS[net.unit or "min"])

    def ticks(self, time: Fraction | None) -> int:
        return NEVER if time is None else min(round(time * self.ticks_per_unit), NEVER)

    def span(self, ages: Interval) -> tuple[int, int]:
        """The first and the last tick of an interval."""
        last = NEVER if ages.high is None else self.ticks(ages.high) - ages.high_open
        return self.ticks(ages.low) + ages.low_open, last

    def time(self, ticks: int) -> Fraction:
        return Fraction(ticks, self.ticks_per_unit)
