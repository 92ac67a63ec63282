"""The values that a sweep gives to its constants: `1..8`, `2,4,8`, `30s..2min:30s`."""

import math
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import islice, product

from tpn.errors import InputError, input_error
from tpn.language import _expression, canonical_name, parse
from tpn.language.values import SECONDS, Number
from tpn.net.interval import format_number

MAX_POINTS = 1000
Values = str | Iterable[str | int | float | Fraction]

_END = re.compile(r"(-?\d{1,30}(?:\.\d{1,30})?)\s*(%|/?(?:s|min|h|d)|)", re.ASCII)
_FORMS = "write 1..8, 0..1:0.25, 30s..2min:30s or 2,4,8"


def axes_of(over: Mapping[str, Values]) -> dict[str, tuple[str, ...]]:
    """Each constant's values, as expressions."""
    if not over:
        raise input_error("a sweep needs a constant to vary", hint="give one such as fleet=1..8")
    axes = {canonical_name(name): _values(name, values) for name, values in over.items()}
    if len(axes) < len(over):
        raise input_error("one constant is swept twice", hint="list all its values at once, as in 1..4,8")
    if (size := math.prod(map(len, axes.values()))) > MAX_POINTS:
        raise _too_many(f"the grid has {size:,} points")
    return axes


def points_of(axes: Mapping[str, tuple[str, ...]]) -> list[dict[str, str]]:
    """The last constant changes fastest."""
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def magnitude(value: str, unit: str | None) -> Fraction | None:
    """The value as a number in the net's unit, if it is one by itself."""
    model = (f"unit {unit}\n" if unit else "") + "const value = 0"
    try:
        number = parse(model, constants={"value": value}).scope.get("value")
    except InputError:
        return None
    if not isinstance(number, Number):
        return None
    return number.value / Fraction(SECONDS[unit or "s"]) ** number.dimension


def _values(name: str, values: Values) -> tuple[str, ...]:
    if isinstance(values, str):
        items = (item.strip() for item in re.split(r",(?![^(\[]*[)\]])", values))
        texts: Iterable[str] = (
            text for item in items for text in (_range(name, item) if ".." in item else [item])
        )
    else:
        texts = map(_expression, values if isinstance(values, Iterable) else [values])
    listed = list(islice(texts, MAX_POINTS + 1))
    if len(listed) > MAX_POINTS:
        raise _too_many(f"`{name}` has too many values")
    if not listed or not all(listed):
        raise input_error(f"a value of `{name}` is missing", hint=_FORMS)
    return tuple(dict.fromkeys(listed))


def _range(name: str, text: str) -> list[str]:
    def refused(why: str, hint: str = _FORMS) -> InputError:
        return input_error(f"cannot sweep `{name}` over `{text}`: {why}", hint=hint)

    first, _, rest = text.partition("..")
    ends = [_END.fullmatch(part.strip()) for part in [first, *rest.split(":", 1)]]
    parts = [(Fraction(end[1]), end[2]) for end in ends if end]
    if len(parts) < len(ends):
        raise refused("the ends and the step of a range must be plain numbers, durations or rates")
    # Zero is the same in every unit.
    units = {unit for number, unit in parts if number or unit} or {""}
    if len(units) > 1 and not units <= SECONDS.keys():
        raise refused("its parts are not of one kind", "give each its unit, as in 1min..5min:30s")
    if len(parts) == 2 and (len(units) > 1 or any(number.denominator > 1 for number, _ in parts)):
        raise refused("it needs a step", "add one after a colon, as in 0.5..2:0.25 or 30s..2min:30s")
    unit = min(units, key=lambda unit: SECONDS.get(unit, 1))
    low, high, step, *_ = [
        *(number * SECONDS.get(own, 1) / SECONDS.get(unit, 1) for number, own in parts),
        Fraction(1),
    ]
    if step <= 0:
        raise refused("the step must be more than 0")
    if high < low:
        raise refused("the range is empty", "write the smaller end first")
    if (size := (high - low) // step + 1) > MAX_POINTS:
        raise _too_many(f"`{name}` has {size:,} values")
    return [_spelled(low + index * step, unit) for index in range(size)]


def _spelled(number: Fraction, unit: str) -> str:
    text = format_number(number)
    if "/" in text and unit:
        return f"{text} * 1{unit}"
    return text + unit


def _too_many(what: str) -> InputError:
    return input_error(
        f"{what}; the limit for a sweep is {MAX_POINTS:,} points", hint="narrow the ranges, or widen a step"
    )
