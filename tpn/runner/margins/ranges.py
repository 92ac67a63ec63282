"""The values at which a constant is tried: `NAME=LOW..HIGH:STEP`, and what holds where that is left out."""

import math
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count
from typing import Literal, NamedTuple

from tpn.errors import InputError, input_error
from tpn.language import canonical_name
from tpn.net import questions as q
from tpn.net.interval import Interval, format_number
from tpn.net.model import Net
from tpn.runner.sweeps.grid import MAX_POINTS, magnitude

MOST_STEPS = 100
"""How far a default range goes where each step costs a search."""
_LEAST_STEPS = 10
_FORMS = "write NAME, NAME=1..8 or NAME=30s..2min:30s"


class Wish(NamedTuple):
    """One `--vary`, with its numbers in the net's unit."""

    name: str
    ends: tuple[Fraction, Fraction] | None = None
    step: Fraction | None = None


class Ray(NamedTuple):
    """The values from `start` to `end`, by their number of steps. The last step may be a short one."""

    start: Fraction
    end: Fraction
    step: Fraction
    why: Literal["zero", "range"] = "range"
    is_given: bool = False

    @property
    def steps(self) -> int:
        return math.ceil(abs(self.end - self.start) / self.step)

    def at(self, steps: int) -> Fraction:
        if steps >= self.steps:
            return self.end
        return self.start + steps * (self.step if self.end > self.start else -self.step)

    def walkable(self) -> "Ray":
        """As much of it as is tried step by step."""
        if self.is_given or self.steps <= MOST_STEPS:
            return self
        return self._replace(end=self.at(MOST_STEPS), why="range")


def wishes_of(vary: Sequence[str], unit: str | None) -> list[Wish]:
    wishes = [_wish(text, unit) for text in vary]
    names = [wish.name for wish in wishes]
    if twice := [name for name in names if names.count(name) > 1]:
        raise input_error(f"`{twice[0]}` is varied twice", hint="give it one range")
    return wishes


def _wish(text: str, unit: str | None) -> Wish:
    written, equals, given = text.partition("=")
    if not (name := canonical_name(written)):
        raise input_error(f"cannot vary `{text}`: the name is missing", hint=_FORMS)
    if not equals:
        return Wish(name)

    def refused(why: str, hint: str = _FORMS) -> InputError:
        return input_error(f"cannot vary `{name}` over `{given.strip()}`: {why}", hint=hint)

    def number(part: str) -> Fraction:
        if not isinstance(found := magnitude(part, unit), Fraction):
            raise refused(f"`{part.strip()}` is not a finite number or a time in this model")
        return found

    if not (parts := re.fullmatch(r"\s*(\S.*?)\.\.\s*([^:\s][^:]*)(?::\s*(\S.*))?", given)):
        raise refused("that is not a range")
    low, high, step = number(parts[1]), number(parts[2]), number(parts[3]) if parts[3] else None
    if high < low:
        raise refused("the range is empty", "write the smaller end first")
    if step is not None and step <= 0:
        raise refused("the step must be more than 0")
    return Wish(name, (low, high), step)


def rays_of(wish: Wish, value: Fraction, longest: Fraction | None) -> tuple[Ray, Ray]:
    """Downwards and upwards. For a time, `longest` is the longest one in the net and its checks."""
    step = wish.step or _step(value, longest)
    if wish.ends:
        low, high = wish.ends
        if not low <= value <= high:
            raise input_error(
                f"`{wish.name}` is {format_number(value)}, which is outside the range"
                f" from {format_number(low)} to {format_number(high)}",
                hint="a margin starts at the present value: widen the range, or change the value with --set",
            )
        return Ray(value, low, step, is_given=True), Ray(value, high, step, is_given=True)
    reach = step * max(math.ceil(max(abs(value), 2 * (longest or 0)) / step), _LEAST_STEPS)
    down = Ray(value, Fraction(0), step, "zero") if value >= 0 else Ray(value, value - reach, step)
    return down, Ray(value, value + reach, step)


def require_walkable(name: str, ray: Ray) -> None:
    if ray.steps > MAX_POINTS:
        raise input_error(
            f"`{name}` must be tried step by step, and its range has {ray.steps:,} steps to one side;"
            f" the limit is {MAX_POINTS:,}",
            hint="narrow the range, or widen the step",
        )


def _step(value: Fraction, longest: Fraction | None) -> Fraction:
    """One unit; less where the value or all times are fractions; more where that would be under 1% of it."""
    finest = Fraction(1, value.denominator)
    while longest and finest > longest:
        finest /= 10
    if longest is None and finest == 1:
        return finest
    steps = (Fraction(finest * digit * 10**power) for power in count() for digit in (1, 2, 5))
    return next(step for step in steps if step * MOST_STEPS >= abs(value))


def longest_time(net: Net, checks: Sequence[q.Check]) -> Fraction:
    times = [*_ends(net), *(deadline_of(check) for check in checks)]
    return max((time for time in times if isinstance(time, Fraction)), default=Fraction(0))


def _ends(net: Net) -> Iterator[Fraction | None]:
    intervals: list[Interval] = [limit for place in net.places for limit in (place.limit, place.stay_limit)]
    intervals += [
        ages for step in net.transitions for arc in step.arcs for ages in (arc.interval, arc.stayed)
    ]
    return (end for interval in intervals for end in (interval.low, interval.high))


def deadline_of(check: q.Check) -> Fraction | None:
    """The time by which the check wants something to happen, if it is of that kind."""
    question = check.question
    if isinstance(question, q.Ensure):
        question = question.claim
    if isinstance(question, q.LeadsTo | q.Each):
        return question.within
    if isinstance(question, q.Reach):
        return question.window.high
    if isinstance(question, q.Threshold) and not isinstance(question.quantity, q.Extreme):
        is_time = isinstance(question.value, Fraction) and not q.is_share(question.quantity)
        return Fraction(question.value) if is_time else None
    return None
