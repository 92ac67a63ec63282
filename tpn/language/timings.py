"""Evaluates timings and spans. The laws are imported only once a model names one.

An expression gives a timing in the unit of the file that it stands in; `wait` converts it to the net's.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import TYPE_CHECKING

from tpn.language import values
from tpn.language.expressions import (
    CHOICE,
    ESTIMATES,
    NEIGHBOURS,
    QUANTITIES,
    ROUNDINGS,
    SERIES,
    STATE_FUNCTIONS,
    Evaluator,
)
from tpn.language.scope import VALUE_KINDS, Context, Extent, Reported, each
from tpn.language.suggestions import did_you_mean
from tpn.language.syntax.tree import Node
from tpn.language.values import SECONDS, BadValue, Number, Value
from tpn.net.bounds import MAX_LAWS, MAX_TIMING_DEPTH
from tpn.net.interval import Interval, format_number
from tpn.timing.source import BadTiming, Timing

if TYPE_CHECKING:
    from tpn.timing.registry import Law, Parameter

_OTHER_FUNCTIONS = (
    "span",
    CHOICE,
    *SERIES,
    *NEIGHBOURS,
    *ROUNDINGS,
    *STATE_FUNCTIONS,
    *QUANTITIES,
    *ESTIMATES,
)
_OTHER_NAMES = {"exp": "exponential", "gauss": "normal", "gaussian": "normal"}
_DIMENSIONS = {"number": 0, "time": 1, "rate": -1, "speed": -1}
_FLOAT_NOISE = Fraction(1, 10**12)  # A quantile this near a whole step is taken to lie on it.
_SIMPLE = 100_000


class TimingReader(Evaluator):
    """An evaluator that also sees timings."""

    def wait(self, node: Node, context: Context) -> Timing:
        """A timing in the unit of the net."""
        return self._converted(self._timing(node, context), self.unit(context), self.scope.unit)

    def ages(self, ages: Node, context: Context) -> tuple[Interval, Timing | None]:
        """An interval, and the timing if it is the span of one."""
        call = ages.children[1]
        if call.kind != "call" or call.children[0].text != "span":
            return Evaluator(self.scope).interval(ages, context), None
        source, share, *rest = self.arguments(
            call, context, "TIMING, 98%, STEP" if len(call.parts) > 3 else "TIMING, 98%"
        )
        timing, held = self.wait(source, context), self.share(share, context, ends=True)
        if held == 0:
            raise self.scope.fault(share, context, "a span must hold more than 0%", "write one such as 98%")
        step = self.time(rest[0], context) if rest else unit_ratio(self.unit(context), self.scope.unit)
        if step == 0:
            raise self.scope.fault(rest[0], context, "the step of a span must be more than 0", "write 0.5")
        self.scope.spend(call, context, steps=20)
        with self._placed(source, context):
            return span_of(timing, held, step), timing

    def stage(self, lasting: Node, context: Context) -> tuple[Interval, Timing | None]:
        """The stays that `lasting` allows, and its timing if it has one."""
        node = lasting.children[1]
        if node.kind == "list":
            raise self.scope.fault(node, context, "this is not an interval", "write one as [5, 15]")
        if node.kind == "interval" or (node.kind == "call" and node.children[0].text == "span"):
            return self.ages(lasting, context)
        timing = self.wait(node, context)
        with self._placed(node, context):
            return whole_range(timing), timing

    def named_values(self) -> dict[str, Value]:
        """The constants, and the timings in the unit of the net."""
        return {
            name: self._named(name, self.scope.unit) if name in self.scope.timings else value
            for name, value in self.scope.values.items()
        }

    def _defined(self, name: str) -> Value:
        if name in self.scope.timings:
            return self._timing(*self.scope.definitions[name])
        return super()._defined(name)

    def _timing(self, node: Node, context: Context) -> Timing:
        value = self.value(node, context)
        if isinstance(value, Timing):
            return value
        if not isinstance(value, Number) or value.dimension not in (0, 1):
            hint = "write a law such as uniform(1, 2), or a fixed time"
            if isinstance(value, Number) and value.dimension == -1:
                hint = f"write exponential({context.source.spelling(node)})"
            raise self.mismatch(node, context, value, "a timing", hint)
        self.warn_of_foreign_constant(value, node, context)
        with self._placed(node, context):
            return self._constant_wait(value, context)

    def _constant_wait(self, number: Number, context: Context) -> Timing:
        from tpn.timing import builders

        if number.dimension not in (0, 1):
            raise BadValue(f"{values.describe(number)} cannot be added to a timing", "add a time or a timing")
        time = self._in_file_unit(number, context)
        if time < 0:
            message = f"a wait cannot be negative, but this is {format_number(time)}"
            raise BadValue(message, "waits can be added, not subtracted")
        return builders.constant(time)

    def _in_file_unit(self, number: Number, context: Context) -> Fraction:
        if not number.dimension:
            return number.value
        return number.value / Fraction(SECONDS[self.unit(context) or "s"]) ** number.dimension

    def _named(self, name: str, unit: str | None) -> Timing:
        timing, definition = self.constant(name), self.scope.definitions.get(name)
        assert isinstance(timing, Timing)
        return self._converted(timing, self.unit(definition.context) if definition else self.scope.unit, unit)

    def _converted(self, timing: Timing, unit: str | None, wanted: str | None) -> Timing:
        if unit == wanted:
            return timing
        from tpn.timing.combined import Scaled

        converted = Scaled(timing, unit_ratio(unit, wanted))
        self.scope.extents[id(converted)] = self._extent(timing)._replace(timing=converted)
        return converted

    def _extent(self, timing: Timing) -> Extent:
        return self.scope.extents.get(id(timing), Extent(timing))

    def _combined(self, timing: Timing, parts: Sequence[Timing]) -> Timing:
        """Names let a few lines describe a timing of any size, so each new one is measured."""
        from tpn.timing.combined import Scaled
        from tpn.timing.sums import Sum

        merges = type(timing) if isinstance(timing, Sum | Scaled) else None
        laws = sum(self._extent(part).laws for part in parts)
        depth = max(self._extent(part).depth + (type(part) is not merges) for part in parts)
        if laws > MAX_LAWS:
            message = f"written out, this timing passes the limit of {MAX_LAWS:,} laws"
            raise BadValue(message, "use one law for many, such as `gamma`, `empirical` or `histogram`")
        if depth > MAX_TIMING_DEPTH:
            message = f"timings are nested deeper than the limit of {MAX_TIMING_DEPTH} levels"
            raise BadValue(message, "write them side by side, in one sum or mixture")
        self.scope.extents[id(timing)] = Extent(timing, laws, depth)
        return timing

    @contextmanager
    def _placed(self, node: Node, context: Context) -> Iterator[None]:
        try:
            yield
        except BadTiming as error:
            raise self.scope.fault(node, context, error.message, error.hint) from None
        except BadValue as error:
            raise self.scope.fault(node, context, *error.args) from None

    def _lookup(self, name: str, node: Node, context: Context) -> Value:
        if name in self.scope.timings:
            return self._named(name, self.unit(context))
        if self.scope.kinds.get(name) in VALUE_KINDS:
            return self.constant(name)
        from tpn.timing.registry import LAWS, NAMED

        if name in NAMED:
            return NAMED[name]
        if name in LAWS and not self.scope.kind_of(name):
            from tpn.language.signatures import usage

            raise BadValue(f"the law `{name}` needs its arguments", usage(LAWS[name]))
        raise self.scope.misnamed(name, ("timing", "constant"), node, context)

    def _added(self, terms: list[tuple[int, Value]], node: Node, context: Context) -> Value:
        parts = [term for _, term in terms if isinstance(term, Timing)]
        self.scope.spend(node, context, steps=sum(self._extent(part).laws for part in parts))
        if not parts:
            return super()._added(terms, node, context)
        from tpn.timing.sums import Sum

        if any(sign < 0 and isinstance(term, Timing) for sign, term in terms):
            raise BadValue("a timing cannot be subtracted", "write the stage that is left as its own timing")
        with self._placed(node, context):
            if rest := [(sign, term) for sign, term in terms if not isinstance(term, Timing)]:
                offset = values.add(rest, self.unit(context))
                assert isinstance(offset, Number)
                parts.append(self._constant_wait(offset, context))
            return parts[0] if len(parts) == 1 else self._combined(Sum(tuple(parts)), parts)

    def _multiplied(self, left: Value, operator: str, right: Value, node: Node, context: Context) -> Value:
        timing, factor = (right, left) if operator == "*" and isinstance(right, Timing) else (left, right)
        if not isinstance(timing, Timing) or not isinstance(factor, Number) or operator == "mod":
            return super()._multiplied(left, operator, right, node, context)
        from tpn.timing.combined import Scaled

        if factor.dimension or factor.value <= 0:
            message = "a timing can only be multiplied or divided by a plain number above 0"
            raise BadValue(message, "write 2 * A or A / 2")
        with self._placed(node, context):
            scaled = Scaled(timing, factor.value if operator == "*" else 1 / factor.value)
            return self._combined(scaled, [timing])

    def _call(self, node: Node, context: Context) -> Value:
        function = node.children[0]
        if function.text in _OTHER_FUNCTIONS:
            return super()._call(node, context)
        from tpn.language.signatures import bind
        from tpn.timing.registry import LAWS

        if (law := LAWS.get(function.text)) is None:
            hint = did_you_mean(_OTHER_NAMES.get(function.text, function.text), LAWS)
            message = f"unknown law {context.quote(function)}"
            raise self.scope.fault(function, context, message, hint or "the laws are " + ", ".join(LAWS))
        if law.needs_unit and self.unit(context) is None:
            if "unit" in self.scope.gaps.kinds:
                raise Reported
            message = f"`{law.name}` follows the clock, so the model needs a unit"
            raise BadValue(message, "declare what a bare time means, as in `unit min`")
        signature, nodes = bind(law, node, context, self.scope)
        arguments = each(lambda parameter: self._argument(law, parameter, nodes[parameter], context), nodes)
        given = {parameter.name: argument for parameter, argument in zip(nodes, arguments, strict=True)}
        try:
            timing = signature.build(**given)
        except BadTiming as error:
            blamed = (at for parameter, at in nodes.items() if parameter.name == error.parameter)
            where = next((at for at in blamed if isinstance(at, Node)), node)
            raise self.scope.fault(where, context, error.message, error.hint) from None
        items = (item for argument in arguments for item in _items(argument))
        parts = [item for item in items if isinstance(item, Timing)]
        return self._combined(timing, parts) if parts else timing

    def _argument(
        self, law: "Law", parameter: "Parameter", given: Node | list[Node], context: Context
    ) -> object:
        def read(node: Node) -> Timing | Fraction:
            if parameter.kind in ("timing", "timings"):
                return self._timing(node, context)
            return self._amount(law, parameter, node, context)

        if isinstance(given, list):
            return tuple(each(read, given))
        return tuple(each(read, given.parts)) if given.kind == "list" else read(given)

    def _amount(self, law: "Law", parameter: "Parameter", node: Node, context: Context) -> Fraction:
        kind = parameter.kind.removesuffix("s")
        value = self.value(node, context)
        if isinstance(value, Number) and value.dimension in (0, _DIMENSIONS[kind]):
            if kind == "speed" and not value.dimension:
                return value.value * unit_ratio(self.unit(context), "h")
            if kind != "number":
                self.warn_of_foreign_constant(value, node, context)
            return self._in_file_unit(value, context)
        from tpn.language.signatures import usage

        hint = usage(law)
        if isinstance(value, Number) and value.dimension * _DIMENSIONS[kind] == -1:
            text = context.quote(node)[1:-1]
            hint = f"write its inverse: 1 / {f'({text})' if node.kind in ('sum', 'product') else text}"
            if law.name == "exponential":
                hint = f"write exponential({'mean' if kind == 'rate' else 'rate'} = {text})"
        message = f"{context.quote(node)} is {values.describe(value)}, but `{law.name}` needs a {kind} here"
        raise self.scope.fault(node, context, message, hint)


def _items(argument: object) -> tuple[object, ...]:
    return argument if isinstance(argument, tuple) else (argument,)


def unit_ratio(unit: str | None, wanted: str | None) -> Fraction:
    return Fraction(SECONDS[unit], SECONDS[wanted]) if unit and wanted else Fraction(1)


def _central(timing: Timing, share: Fraction) -> tuple[Fraction | float, Fraction | float]:
    """The central interval of a timing without its negative part."""
    if timing.fixed is not None and timing.fixed >= 0:
        return timing.fixed, timing.fixed
    if timing.support()[0] < 0:
        timing = timing.between(0, math.inf)
    if share == 1:
        return timing.support()
    low, high = (timing.quantile(float((1 + side * share) / 2)) for side in (-1, 1))
    if not math.isfinite(low):
        raise BadValue("this timing is too long to have a span", "check its arguments")
    return max(low, 0), high


def span_of(timing: Timing, share: Fraction, step: Fraction) -> Interval:
    low, high = _central(timing, share)
    end = None if high == math.inf else _steps(high, step, timing, up=True) * step
    return Interval(_steps(low, step, timing, up=False) * step, end)


def whole_range(timing: Timing) -> Interval:
    low, high = _central(timing, Fraction(1))
    return Interval(
        _exact(low, timing, up=False), None if high == math.inf else _exact(high, timing, up=True)
    )


def _exact(end: Fraction | float, timing: Timing, *, up: bool) -> Fraction:
    """The simple fraction that a float stands for. Any other is rounded outwards."""
    if not isinstance(end, float):
        return Fraction(end)
    simple = Fraction(end).limit_denominator(_SIMPLE)
    if abs(simple - Fraction(end)) <= _FLOAT_NOISE * simple:
        return simple
    return Fraction(_steps(end, Fraction(1, _SIMPLE), timing, up=up), _SIMPLE)


def _steps(time: Fraction | float, step: Fraction, timing: Timing, *, up: bool) -> int:
    steps = Fraction(time) / step
    if timing.fixed is None and abs(steps - round(steps)) <= _FLOAT_NOISE * steps:
        return round(steps)
    return math.ceil(steps) if up else math.floor(steps)
