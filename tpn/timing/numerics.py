"""Arithmetic on very small chances, and other helpers that the laws share.

It runs while a model loads, and importing `scipy.special` alone takes 0.4 s.
"""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction

LOG_HALF = math.log(0.5)
# A share that falls this little short of a step of a distribution function has reached it.
STEP_TOLERANCE = 1e-12


def log(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf


def exp(value: float) -> float:
    return math.exp(value) if value < 709.78 else math.inf


def log_complement(log_chance: float) -> float:
    """log(1 - p) from log p."""
    if log_chance > LOG_HALF:
        return log(-math.expm1(log_chance))
    return math.log1p(-math.exp(log_chance))


def log_difference(larger: float, smaller: float) -> float:
    return larger + log_complement(smaller - larger) if larger > smaller else -math.inf


def log_sum(logs: list[float]) -> float:
    top = max(logs)
    return top + math.log(sum(math.exp(each - top) for each in logs)) if top > -math.inf else top


def least_time(reached: Callable[[float], bool], low: float, high: float) -> float:
    """The least float from `low` to `high` at which `reached` holds, or else `high`."""
    if reached(low):
        return low
    for _ in range(2200):
        middle = low / 2 + high / 2
        if not low < middle < high:
            break
        low, high = (low, middle) if reached(middle) else (middle, high)
    return high


def exact(value: float | Fraction) -> Fraction:
    """The number that was most likely written: 1/10 for 0.1, and 1/3 for the float nearest to it."""
    if not isinstance(value, float):
        return Fraction(value)
    simple = Fraction(value).limit_denominator(10_000)
    return simple if float(simple) == value else Fraction(repr(float(value)))


def times(value: float, factor: Fraction) -> float:
    """Rounded once, so that a value that belongs on the end of an interval lands there."""
    return float(exact(value) * factor) if abs(value) < 1e200 else value * float(factor)


def words(value: float | Fraction) -> str:
    short = repr(float(value)).removesuffix(".0")
    return str(value) if isinstance(value, Fraction) and Fraction(short) != value else short


def call(name: str, *arguments: float | Fraction) -> str:
    return f"{name}({', '.join(map(words, arguments))})"


def listed(values: Iterable[float | Fraction]) -> str:
    return f"[{', '.join(map(words, values))}]"
