"""Reads an expression where one kind of value belongs: a count, a share, a time, an interval, a condition."""

import math
from abc import ABC, abstractmethod
from fractions import Fraction

from tpn.errors import Diagnostic
from tpn.language import values
from tpn.language.scope import Context, Reported, Scope, each
from tpn.language.syntax.tree import Node
from tpn.language.values import SECONDS, Domain, Infinity, Member, Number, Tally, Value
from tpn.net import predicates as p
from tpn.net.bounds import MAX_TOKENS
from tpn.net.interval import Interval, format_number
from tpn.timing.source import Timing


class Expecting(ABC):
    scope: Scope

    @abstractmethod
    def value(self, node: Node, context: Context) -> Value: ...

    def number(self, node: Node, context: Context, what: str) -> Fraction:
        return self._bare(self.value(node, context), node, context, what).value

    def _bare(self, value: Value, node: Node, context: Context, what: str) -> Number:
        if not isinstance(value, Number) or value.dimension:
            raise self.mismatch(node, context, value, what, "write a plain number, without a unit")
        return value

    def whole(self, node: Node, context: Context, what: str) -> int:
        return self._whole(self.value(node, context), node, context, what)

    def _whole(self, given: Value, node: Node, context: Context, what: str) -> int:
        value = self._bare(given, node, context, what).value
        if value.denominator != 1:
            message = f"{what} must be a whole number, but this is {format_number(value)}"
            hint = (
                f"write {math.floor(value)} or {math.ceil(value)}, or round it with floor(...) or ceil(...)"
            )
            raise self.scope.fault(node, context, message, hint)
        return value.numerator

    def count(self, node: Node, context: Context) -> int:
        value = self.whole(node, context, "a count")
        if value < 0:
            raise self.scope.fault(
                node, context, f"a count cannot be negative, but this is {value}", "use 0 or more"
            )
        if value > MAX_TOKENS:
            message = f"this count is above the limit of {MAX_TOKENS:,} tokens"
            raise self.scope.fault(node, context, message, "let one token stand for many")
        return value

    def share(self, node: Node, context: Context, *, ends: bool = False) -> Fraction:
        """A number between 0 and 1; with `ends`, one of those too."""
        share = self.number(node, context, "a share")
        if not (0 <= share <= 1 if ends else 0 < share < 1):
            between = "from 0 to 100%" if ends else "above 0 and below 100%"
            message = f"a share lies {between} here, but this is {format_number(share * 100)}%"
            forgot_sign = 1 < share < 100 and "%" not in context.source.spelling(node)
            hint = f"write {format_number(share)}%" if forgot_sign else "write one such as 75% or 99.5%"
            raise self.scope.fault(node, context, message, hint)
        return share

    def signed_time(self, node: Node, context: Context) -> Fraction | None:
        """A time in the unit of the results; None for `inf`."""
        value = self.value(node, context)
        if isinstance(value, Infinity):
            return None
        if not isinstance(value, Number) or value.dimension not in (0, 1):
            raise self.mismatch(node, context, value, "a time", "write a time such as 20, 2.5 or 90s")
        if self.scope.unit is None:
            return value.value
        unit = self.unit(context)
        self.warn_of_foreign_constant(value, node, context)
        return value.value * (1 if value.dimension else SECONDS[unit or "s"]) / SECONDS[self.scope.unit]

    def bound(self, node: Node, context: Context) -> Fraction | None:
        time = self.signed_time(node, context)
        if time is not None and time < 0:
            message = f"a time cannot be negative, but this is {format_number(time)}"
            raise self.scope.fault(node, context, message, "ages and times start at 0")
        return time

    def time(self, node: Node, context: Context) -> Fraction:
        time = self.bound(node, context)
        if time is None:
            raise self.scope.fault(
                node, context, "this time must be finite", "only an upper bound can be `inf`"
            )
        return time

    def span(self, low: Node, high: Node, context: Context) -> tuple[Fraction, Fraction | None]:
        start, end = each(lambda node: (self.time if node is low else self.bound)(node, context), (low, high))
        assert start is not None
        return start, end

    def interval(self, ages: Node, context: Context) -> Interval:
        node = ages.children[1]
        if node.kind == "call":
            hint = "write one as [5, 15] or span(TIMING, 98%); a timing itself follows `after`"
            raise self.scope.fault(node, context, "this is not an interval", hint)
        opening, low, _, high, closing = node.children
        interval = Interval(*self.span(low, high, context), opening.kind == "(", closing.kind == ")")
        if interval.is_empty:
            first, second = context.source.spelling(low), context.source.spelling(high)
            if interval.low == interval.high:
                message, hint = "is empty", f"for exactly that age, write [{first}, {second}]"
            else:
                message, hint = "is reversed", f"put the lower bound first: [{second}, {first}]"
            raise self.scope.fault(node, context, f"the interval {interval} {message}", hint)
        return interval

    def predicate(self, node: Node, context: Context) -> p.Predicate:
        value = self.value(node, context)
        if isinstance(value, Tally) and value.places:
            return p.marked(*value.places)
        if isinstance(value, Number | Tally | Infinity | Timing | Member | Domain):
            raise self.mismatch(
                node, context, value, "a condition", "compare it with something, as in `... >= 1`"
            )
        return value

    def unit(self, context: Context) -> str | None:
        return context.unit or self.scope.unit

    def mismatch(self, node: Node, context: Context, value: Value, wanted: str, hint: str) -> Reported:
        message = f"{context.quote(node)} is {values.describe(value)}, but {wanted} belongs here"
        return self.scope.fault(node, context, message, hint)

    def warn_of_foreign_constant(self, value: Value, node: Node, context: Context) -> None:
        """The value is read as a time or a rate here, which a bare one from another file may not survive."""
        here = self.unit(context)
        for there, name in value.origins if isinstance(value, Number) else ():
            if there != here and name not in self.scope.warnings:
                word = next((leaf for leaf in node.leaves() if leaf.text == name), node)
                message = f"`{name}` has no unit: it is read in {here} here, not in {there}"
                hint = f"if it is a time, give it its unit, as in 5{there}"
                self.scope.warnings[name] = Diagnostic(message, context.source.locate(word), hint)
