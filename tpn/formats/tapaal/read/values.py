"""The numbers in TAPAAL's files: constants, counts, intervals and invariants."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from fractions import Fraction
from typing import NamedTuple

from tpn.errors import Diagnostic, Location, input_error
from tpn.formats.xml_file import Element
from tpn.net.interval import ANY_AGE, Interval, format_number

MAX_COUNT = 1_000_000

_NUMBER = re.compile(r"[-+]?(\d{1,30}(\.\d{0,30})?|\.\d{1,30})([eE][-+]?[0-5]?\d)?", re.ASCII)
_INTERVAL = re.compile(r"([\[(])([^,]+),([^,]+)([\])])")
_INVARIANT = re.compile(r"(<=|≤|<)(.+)", re.DOTALL)
_INFINITE = ("inf", "infinity", "∞")

Names = dict[str, str | None]
"""The constant, if any, that stands for each part of a place, an arc or a transition."""


class Value(NamedTuple):
    number: Fraction
    constant: str | None = None


def quoted(text: str) -> str:
    return f"`{text}`" if len(text) <= 60 else f"`{text[:57]}...`"


def did_you_mean(name: str, names: Iterable[str]) -> str | None:
    return next(
        (f"did you mean {quoted(close)}?" for close in get_close_matches(name[:100], list(names), 1)), None
    )


def literal(text: str) -> Fraction | None:
    return Fraction(text.strip()) if _NUMBER.fullmatch(text.strip()) else None


def is_infinite(text: str) -> bool:
    return text.strip().lower() in _INFINITE


def setting(element: Element, name: str) -> str | None:
    """An attribute, or the child with a `value` that the legacy form has in its place."""
    text = element.get(name)
    if text is None and (child := element.find(name)):
        inner = child.find("value") or child.find("text") or child
        text = child.get("value") or inner.text
    return (text or "").strip() or None


def flag(element: Element, name: str) -> bool | None:
    text = setting(element, name)
    if text is not None and text.lower() not in ("true", "false"):
        raise element.error(f"`{name}` is {quoted(text)}, but must be `true` or `false`")
    return None if text is None else text.lower() == "true"


def name_of(element: Element) -> str:
    if name := setting(element, "name") or setting(element, "id"):
        return name
    raise element.error(f"this `{element.tag}` has neither a name nor an id")


def refuse_overrides(names: Iterable[str], constants: Iterable[str], file: str) -> None:
    known = list(constants)
    for name in names:
        if name not in known:
            hint = did_you_mean(name, known)
            raise input_error(f"cannot set `{name}`: the model has no such constant", Location(file), hint)


class Values:
    """Reads numbers, for each of which one of the file's constants may stand."""

    def __init__(self, root: Element, overrides: Mapping[str, object], warnings: list[Diagnostic]) -> None:
        self.constants: dict[str, Fraction] = {}
        self.renamed: Mapping[str, str] = {}
        holders = [root, *root.find_all("net")]
        for element in (constant for holder in holders for constant in holder.find_all("constant")):
            name = name_of(element)
            if name in self.constants:
                raise element.error(f"the constant {quoted(name)} is declared twice")
            if name in overrides:
                self.constants[name] = _override(name, overrides[name])
                continue
            first, *others = (setting(element, "value") or "").split(",")
            if (value := literal(first)) is None:
                raise element.error(f"the constant {quoted(name)} is {quoted(first)}, which is no number")
            if others:
                message = f"the constant {quoted(name)} has several values; the first, {first}, is used"
                warnings.append(Diagnostic(message, element.location, f"choose with --set {name}=VALUE"))
            self.constants[name] = value
        refuse_overrides(overrides, self.constants, root.location.file)

    def real(self, text: str, element: Element, what: str) -> Value:
        text = text.strip()
        if (number := literal(text)) is not None:
            return Value(number)
        if text in self.constants:
            return Value(self.constants[text], self.renamed.get(text, text))
        message = f"{what} is {quoted(text)}, which is neither a declared constant nor a number"
        long = "numbers have up to 30 digits" if len(text) > 30 and text[0].isdigit() else None
        raise element.error(message, long or did_you_mean(text, self.constants))

    def not_negative(self, text: str, element: Element, what: str) -> Value:
        value = self.real(text, element, what)
        if value.number < 0:
            raise element.error(f"{what} cannot be negative, but is {_shown(value)}")
        return value

    def count(self, text: str, element: Element, what: str, least: int) -> Value:
        value = self.real(text, element, what)
        if value.number.denominator != 1 or not least <= value.number <= MAX_COUNT:
            message = f"{what} must be a whole number from {least} to {MAX_COUNT:,}, but is {_shown(value)}"
            raise element.error(message)
        return value

    def interval(self, text: str, element: Element) -> tuple[Interval, Names]:
        match = _INTERVAL.fullmatch(text.strip())
        if not match:
            raise element.error(f"{quoted(text)} is no interval", "write one such as [2,5] or [0,inf)")
        low = self.not_negative(match[2], element, "the lower bound")
        high = None if is_infinite(match[3]) else self.not_negative(match[3], element, "the upper bound")
        interval = Interval(low.number, high.number if high else None, match[1] == "(", match[4] == ")")
        if interval.is_empty:
            worked_out = f", which is {interval}," if low.constant or (high and high.constant) else ""
            raise element.error(f"the interval {quoted(text)}{worked_out} is empty")
        return interval, {"low": low.constant, "high": high.constant if high else None}

    def invariant(self, text: str, element: Element) -> tuple[Interval, str | None]:
        match = _INVARIANT.fullmatch(text)
        if not match:
            raise element.error(f"{quoted(text)} is no invariant", "write one such as `<= 5` or `< inf`")
        if is_infinite(match[2]):
            return ANY_AGE, None
        bound = self.not_negative(match[2], element, "the invariant's bound")
        limit = Interval(high=bound.number, high_open=match[1] == "<")
        if limit.is_empty:
            raise element.error("no token can be younger than 0", "write the invariant `<= 0`")
        return limit, bound.constant


def _shown(value: Value) -> str:
    return format_number(value.number) + (f", the value of `{value.constant}`" if value.constant else "")


def _override(name: str, given: object) -> Fraction:
    above, _, below = str(given).partition("/")
    numerator, denominator = literal(above), literal(below or "1")
    if numerator is None or not denominator:
        message = f"the value {quoted(str(given))} for the constant {quoted(name)} is no number"
        raise input_error(message, hint="TAPAAL's nets have no unit: write a number such as 5 or 2.5")
    return numerator / denominator
