"""Timings at an hour of the day."""

from collections.abc import Sequence

from tpn.errors import input_error
from tpn.timing import builders
from tpn.timing.source import Timing

STANDARD_TURNOUT = builders.constant(1)


def hours_of(hour: int | None) -> Sequence[int]:
    """That hour alone, or the whole day."""
    if hour is None:
        return range(24)
    if hour not in range(24):
        raise input_error(f"--hour must be a whole number from 0 to 23, not {hour!r}")
    return (int(hour),)


def at_hour(timing: Timing, hour: int) -> Timing:
    return timing.hours[hour] if timing.hours else timing
