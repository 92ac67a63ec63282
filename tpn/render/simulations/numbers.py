"""Estimates as a person reads them: with no more digits than their intervals bear out."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction

from tpn.net.results import Result
from tpn.render.text import counted

Real = Fraction | float

MOST_DIGITS = 7
PLAIN_DIGITS = 4
_WIDE = Context(prec=1000)


def estimate_text(
    value: Real, interval: tuple[Real, Real] | None, lower_bound: bool = False, unit: str | None = None
) -> tuple[str, str]:
    """The value and its interval, to two digits of the interval's half-width. The ends round outwards."""
    numbers = [float(number) for number in (value, *(interval or ()))]
    places = _places([number for number in numbers if math.isfinite(number)])
    middle = _rounded(numbers[0], places, ROUND_FLOOR if lower_bound else ROUND_HALF_EVEN)
    shown = ("at least " if lower_bound else "") + middle + (f" {unit}" if unit and middle != "inf" else "")
    if interval is None:
        return shown, ""
    low, high = _rounded(numbers[1], places, ROUND_FLOOR), _rounded(numbers[2], places, ROUND_CEILING)
    return shown, f"{low} to {high}"


def basis_text(result: Result) -> str:
    """What an estimate rests on."""
    runs = counted(result.runs or 0, "run")
    censored = f"; {counted(result.censored, 'sample')} censored" if result.censored else ""
    if result.interval is None or result.confidence is None:
        return f"from {runs}{censored}"
    ends = estimate_text(result.interval[0] if result.value is None else result.value, result.interval)[1]
    return f"{confidence_text(result.confidence)} interval {ends}, from {runs}{censored}"


def confidence_text(confidence: float) -> str:
    return f"{100 * confidence:.12g}%"


def share_text(share: float) -> str:
    """Only the whole is called 100%."""
    decimals = next((n for n in range(2, 12) if round(100 * share, n) < 100), 12)
    return f"{100 * share:.{decimals}f}".rstrip("0").rstrip(".") + "%"


def _places(numbers: list[float]) -> int | None:
    """The decimal places that matter; None where there is no width to go by."""
    if not numbers or (half := (max(numbers) - min(numbers)) / 2) == 0:
        return None
    size = max(map(abs, numbers))
    return max(min(1 - math.floor(math.log10(half)), MOST_DIGITS - 1 - math.floor(math.log10(size))), 0)


def _rounded(number: float, places: int | None, rounding: str) -> str:
    if not math.isfinite(number) or abs(number) >= 1e15:
        return f"{number:.{PLAIN_DIGITS}g}"
    # Twelve digits drop the noise of floats, which would push an end out by a whole step.
    exact = Decimal(f"{number + 0.0:.12g}")
    if places is None:
        step = Decimal(1).scaleb(min(exact.adjusted() + 1 - PLAIN_DIGITS, 0))
        return f"{exact.quantize(step, rounding, _WIDE).normalize():f}"
    return f"{exact.quantize(Decimal(1).scaleb(-places), rounding, _WIDE):f}"
