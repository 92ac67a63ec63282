"""Turns the questions of `check` and `show` into claims, quantities and predicates."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Literal, cast

from tpn.language.branching import has_path_operator, read_formula
from tpn.language.expressions import QUANTITIES, STATE_FUNCTIONS, Evaluator
from tpn.language.scope import VALUE_KINDS, Context, NameKind, describe_variables, each
from tpn.language.syntax.tree import Node
from tpn.language.timings import TimingReader
from tpn.language.values import BadValue, Index, Infinity, Junction, Number, Tally, Value, joined
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.families import Round
from tpn.net.interval import ANY_AGE, Interval, format_number
from tpn.net.measures import Estimated, Passage

MIRRORED = {"<": ">", "<=": ">=", "==": "==", "!=": "!=", ">=": "<=", ">": "<"}
_ON_COUNTS = "always possible"
_ON_MARKINGS = "CTL"
_PLAIN_CLAIMS: dict[str, q.Claim] = {
    "no_deadlock": q.NoDeadlock(),
    "no_timelock": q.NoTimelock(),
    "time_advances": q.TimeAdvances(),
    "no_dead_transition": q.NoDeadTransition(),
}


class CheckReader(Evaluator):
    """An evaluator that also sees places and transitions. Every constant must have been worked out."""

    _ages_refused_by: str | None = None
    _folds = False  # Whether what constants decide is dropped, and the rest of its `and` or `or` not read.
    _adds_constants = True  # Whether a family of constants stands for its sum: a count may, a time may not.

    def statement(self, node: Node, context: Context) -> q.Check:
        body, label = node.children[-1], node.children[1]
        question = self.question(body, context)
        if node.kind == "show" and not isinstance(question, q.Quantity | Estimated):
            message = "`show` needs a quantity, and this is a check"
            raise self.scope.fault(body, context, message, "write `check` instead of `show`")
        if node.kind == "check" and isinstance(question, q.Quantity | Estimated):
            message = "`check` needs a claim, and this is a quantity"
            raise self.scope.fault(body, context, message, "compare it with a value, or write `show`")
        where = f" ({describe_variables(context)})" if context.variables else ""
        text = context.source.spelling(body) + where
        self.scope.spend(node, context, steps=(len(text) + len(label.text)) // 20)
        name = label.text + where if label.kind == "STRING" and label.text else text
        turn = Round(name.removesuffix(where), text.removesuffix(where), context.shown) if where else None
        return q.Check(name, question, text, context.source.locate(node), round=turn)

    def question(self, node: Node, context: Context) -> q.Claim | q.Quantity | Estimated:
        self._ages_refused_by = None
        if node.kind in _PLAIN_CLAIMS:
            return _PLAIN_CLAIMS[node.kind]
        if node.kind == "no_expiry":
            places = [place for name in node.parts for place in self.references(name, context, "place")]
            return (
                q.NoExpiry(*places)
                if len(places) < 2
                else q.Reach("never", p.Or(tuple(map(p.Expired, places))))
            )
        if node.kind == "sound":
            words = [word.kind for word in node.children]
            return q.Sound(strongly="strongly" in words, whole_steps="whole" in words)
        if node.kind == "persists":
            self._ages_refused_by = "possibly always"
            return q.Persists(self.predicate(node.children[2], context))
        if node.kind == "always_possible":
            self._ages_refused_by = _ON_COUNTS
            return q.AlwaysPossible(self.predicate(node.children[2], context))
        if node.kind == "each":
            sources, goals, *limit = node.parts
            passage = self.passage(sources, goals, context)
            within = self.bound(limit[0].children[-1], context) if limit else None
            return q.Each(passage, within, within is not None and limit[0].kind == "by_age")
        if node.kind == "ensure":
            return self._ensure(node, context)
        if node.kind == "refused":
            return q.Refused(node.children[1].text)
        if node.kind == "bounded":
            return q.Bounded(self.count(node.children[1], context))
        if node.kind in ("reach", "eventually", "whenever"):
            return self._timed_claim(node, context)
        if _is_quantity(node):
            return self._quantity(node, context)
        if node.kind == "comparison" and any(map(_is_quantity, node.parts)):
            return self._threshold(node, context)
        if has_path_operator(node):
            self._ages_refused_by = _ON_MARKINGS
            return q.Branching(read_formula(self, node, context))
        self.value(node, context)
        text = context.quote(node)[1:-1]
        hint = f"say when it should hold: `possible {text}`, `never {text}` or `always {text}`"
        raise self.scope.fault(node, context, "this is neither a check nor a quantity", hint)

    def token_count(self, node: Node, context: Context, hint: str) -> p.Count:
        value = self.value(node, context)
        if isinstance(value, Number) and not value.dimension:
            value = Tally({}, value.value)
        if not isinstance(value, Tally):
            raise self.mismatch(node, context, value, "a token count", hint)
        return value.as_count

    def passage(self, sources: Node, goals: Node, context: Context) -> Passage:
        kinds: dict[Node, tuple[NameKind, ...]] = {sources: ("place",), goals: ("place", "transition")}
        starts, ends = each(lambda side: self.either(side, context, *kinds[side]), kinds)
        places = tuple(name for name in ends if self.scope.kinds[name] == "place")
        if both := sorted(set(starts).intersection(places)):
            message = f"the place `{both[0]}` is both a source and a goal of this passage"
            hint = "leave it out of the sources, or name the transition that ends the round as the goal"
            raise self.scope.fault(goals, context, message, hint)
        return Passage(starts, places, tuple(name for name in ends if self.scope.kinds[name] != "place"))

    def either(self, node: Node, context: Context, *kinds: NameKind) -> tuple[str, ...]:
        """All that the names in `A or B` stand for."""
        found = each(lambda name: self.references(name, context, *kinds), alternatives(node))
        if not any(found):
            message = f"{context.quote(node)} is left out, since its `when` is false on constants"
            raise self.scope.fault(node, context, message, "name a member that can fire")
        return tuple(dict.fromkeys(name for members in found for name in members))

    def index(self, node: Node, context: Context) -> Index:
        with self._single_constants():
            return super().index(node, context)

    def signed_time(self, node: Node, context: Context) -> Fraction | None:
        with self._single_constants():
            return super().signed_time(node, context)

    def share(self, node: Node, context: Context, *, ends: bool = False) -> Fraction:
        with self._single_constants():
            return super().share(node, context, ends=ends)

    @contextmanager
    def _single_constants(self) -> Iterator[None]:
        before, self._adds_constants = self._adds_constants, False
        try:
            yield
        finally:
            self._adds_constants = before

    def interval(self, ages: Node, context: Context) -> Interval:
        return TimingReader(self.scope).ages(ages, context)[0]

    def _ensure(self, node: Node, context: Context) -> q.Ensure:
        self._refuse_with_rules("can ensure", node, context)
        body = node.children[2]
        word = body.children[0].kind if body.kind in ("reach", "eventually", "each") else None
        if word in (None, "possible"):
            from tpn.language.syntax.errors import ENSURE_FORMS

            message = f"`can ensure` cannot ask for {context.quote(body)}"
            raise self.scope.fault(body, context, message, ENSURE_FORMS)
        claim = self.question(body, context)
        assert isinstance(claim, q.Reach | q.LeadsTo | q.Each)
        if isinstance(claim, q.Reach) and claim.window != ANY_AGE:
            message = f"`can ensure {word}` takes no time bound"
            hint = "delete it, or ask for the age of a token that is there from the start: clock aged [0, 60]"
            raise self.scope.fault(body.children[-1], context, message, hint)
        if isinstance(claim, q.Each) and claim.within is None:
            message = "`can ensure each` needs a finite time bound"
            hint = "add `within T` or `by age T`; best(passage(A, B)) gives the least T"
            raise self.scope.fault(body, context, message, hint)
        return q.Ensure(claim)

    def _best(self, node: Node, context: Context) -> q.Best:
        self._refuse_with_rules("best", node, context)
        (argument,) = self.arguments(node, context, "QUANTITY")
        if argument.kind != "call" or argument.children[0].text not in ("latest", "passage"):
            message = f"there is no `best` of {context.quote(argument)}"
            raise self.scope.fault(argument, context, message, "write best(latest(P)) or best(passage(A, B))")
        quantity = self._quantity(argument, context)
        assert isinstance(quantity, q.Response | Passage)
        return q.Best(quantity)

    def _refuse_with_rules(self, words: str, node: Node, context: Context) -> None:
        """A "holds" would be taken for a proof of the rules, though it relied on further choices."""
        if self.scope.has_rules:
            message = f"`{words}` looks for the right decisions, but this model's rules have made them"
            hint = f"delete `{words}` to ask what the rules achieve, or ask the model without its rules"
            raise self.scope.fault(node, context, message, hint)

    def _timed_claim(self, node: Node, context: Context) -> q.Claim:
        word = node.children[0].kind
        self._ages_refused_by = None if node.kind == "reach" else word

        def read(part: Node) -> p.Predicate | Interval:
            return (self._window if part.kind in ("within", "between") else self.predicate)(part, context)

        parts = each(read, node.parts)
        *trigger, goal = (part for part in parts if not isinstance(part, Interval))
        window = parts[-1] if isinstance(parts[-1], Interval) else ANY_AGE
        if node.kind == "reach":
            return q.Reach(cast(Literal["possible", "never", "always"], word), goal, window)
        return q.LeadsTo(trigger[0] if trigger else None, goal, window.high)

    def _window(self, node: Node, context: Context) -> Interval:
        if node.kind == "within":
            return Interval(high=self.bound(node.children[1], context))
        first, last = node.parts
        low, high = self.span(first, last, context)
        if high is not None and high < low:
            message = f"the times are reversed: {format_number(low)} is after {format_number(high)}"
            hint = f"write `between {context.source.spelling(last)} and {context.source.spelling(first)}`"
            raise self.scope.fault(node, context, message, hint)
        return Interval(low, high)

    def _quantity(self, node: Node, context: Context) -> q.Quantity:
        function = node.children[0].text
        if function == "best":
            return self._best(node, context)
        if function == "passage":
            sources, goals = self.arguments(node, context, "FROM, TO")
            return self.passage(sources, goals, context)
        if function in ("max", "min"):
            (argument,) = self.arguments(node, context, "a + b")
            if argument.kind == "clock_of":
                return self._oldest(function, argument, context)
            count = self.token_count(argument, context, f"write {function}(a + b)")
            return q.Extreme("max" if function == "max" else "min", count)
        self._ages_refused_by = None if function == "earliest" else function
        arguments = self.arguments(node, context, "P, Q" if function == "response" else "P")
        *trigger, goal = each(lambda argument: self.predicate(argument, context), arguments)
        return (
            q.Earliest(goal) if function == "earliest" else q.Response(trigger[0] if trigger else None, goal)
        )

    def _oldest(self, function: str, node: Node, context: Context) -> q.Oldest:
        clock, name = node.parts
        if function != "max" or clock.text not in ("age", "stay"):
            message = f"there is no quantity {function}({clock.text} of ...)"
            raise self.scope.fault(clock, context, message, "write max(age of PLACE) or max(stay of PLACE)")
        places = self.either(name, context, "place")
        return q.Oldest("age" if clock.text == "age" else "stay", places)

    def _threshold(self, node: Node, context: Context) -> q.Threshold:
        call, symbol, limit = node.children
        operator = symbol.kind
        if not _is_quantity(call):
            call, operator, limit = limit, MIRRORED[operator], call

        def read(side: Node) -> q.Quantity | Fraction | float:
            if side is call:
                return self._quantity(call, context)
            if isinstance(self.value(limit, context), Infinity):
                return math.inf
            if call.children[0].text in ("max", "min") and not call.find("clock_of"):
                return self.number(limit, context, "a count")
            return self.time(limit, context)

        quantity, value = each(read, (call, limit))
        assert isinstance(quantity, q.Quantity) and isinstance(value, Fraction | float)
        return q.Threshold(quantity, operator, value)

    def _refuse_unless_counts(self, node: Node, context: Context) -> None:
        if self._ages_refused_by == _ON_MARKINGS:
            raise BadValue(
                f"{context.quote(node)} cannot stand in a formula of CTL, which sees only markings",
                "use token counts, enabled(T) and `deadlock`",
            )
        if self._ages_refused_by == _ON_COUNTS:
            raise BadValue(
                f"{context.quote(node)} is no token count, and `{_ON_COUNTS}` asks only about those",
                "name a place that holds a token then, as in `always possible closed`",
            )

    def _about_ages(self, atom: p.Atom, node: Node, context: Context) -> p.Atom:
        if self._ages_refused_by == _ON_MARKINGS and isinstance(atom, p.Enabled | p.Deadlock):
            return atom
        self._refuse_unless_counts(node, context)
        if self._ages_refused_by:
            raise BadValue(
                f"{context.quote(node)} depends on ages, which `{self._ages_refused_by}` cannot ask about",
                "it works under `possible`, `never`, `always` and `earliest`; here, use counts and fired(T)",
            )
        return atom

    def _name(self, node: Node, context: Context) -> Value:
        if any(index.kind == "every" for index in node.children):
            return self._lookup(self.full_name(node, context, every=True), node, context)
        return super()._name(node, context)

    def _lookup(self, name: str, node: Node, context: Context) -> Value:
        if name in ("deadlock", "timelock") and not context.source.is_backticked(node):
            return self._about_ages(p.Deadlock() if name == "deadlock" else p.Timelock(), node, context)
        if self.scope.kinds.get(name) == "place":
            return Tally({name: Fraction(1)}, places=(name,))
        if name not in self.scope.kinds:
            if places := self.scope.family(name, ("place",)):
                self.scope.spend(node, context, steps=len(places))
                return Tally(dict.fromkeys(places, Fraction(1)), places=tuple(places))
            if self._adds_constants and (constants := self.scope.family(name, ("constant",))):
                self.scope.spend(node, context, steps=len(constants))
                return self._added([(1, self.scope.value_of(one)) for one in constants], node, context)
        if name == "possible" and name not in self.scope.kinds:
            raise BadValue(
                "`possible` is read as a name here, and nothing has that name",
                "write `always possible P`, with P in brackets if it starts with a sign",
            )
        if self.scope.kinds.get(name) not in VALUE_KINDS:
            raise self.scope.misnamed(name, ("place", "constant"), node, context)
        return self.scope.value_of(name)

    def _aged(self, node: Node, context: Context) -> Value:
        name, ages = node.children
        places, interval = each(
            lambda part: (
                self.references(name, context, "place") if part is name else self.interval(ages, context)
            ),
            node.children,
        )
        assert isinstance(places, list) and isinstance(interval, Interval)
        atom = p.Aged if node.kind == "aged" else p.Stayed
        return joined(p.Or, [self._about_ages(atom(place, interval), node, context) for place in places])

    _stayed = _aged

    def _enabled(self, transition: str, node: Node, context: Context) -> p.Atom:
        return self._about_ages(p.Enabled(transition), node, context)

    def _call(self, node: Node, context: Context) -> Value:
        function = node.children[0].text
        if function not in STATE_FUNCTIONS:
            return super()._call(node, context)
        if function == "expired":
            (argument,) = self.arguments(node, context, "PLACE")
            places = self.references(argument, context, "place")
            return joined(p.Or, [self._about_ages(p.Expired(place), node, context) for place in places])
        (argument,) = self.arguments(node, context, "TRANSITION")
        transitions = self.references(argument, context, "transition")
        if function == "fired":
            self._refuse_unless_counts(node, context)
            return joined(p.Or, map(p.Fired, transitions))
        return joined(p.Or, [self._enabled(transition, node, context) for transition in transitions])

    def _over_series(self, function: str, node: Node, context: Context) -> Value:
        before, self._folds = self._folds, True
        try:
            return super()._over_series(function, node, context)
        finally:
            self._folds = before

    def _on_constants(self, condition: Node, context: Context) -> p.Predicate:
        before, self._folds = self._folds, True
        try:
            return self.predicate(condition, context)
        finally:
            self._folds = before

    def _joined(self, junction: Junction, node: Node, context: Context) -> p.Predicate:
        if self._folds:
            return super()._joined(junction, node, context)
        flat: list[p.Predicate] = []
        for operand in each(lambda operand: self.predicate(operand, context), node.children[::2]):
            flat += operand.operands if isinstance(operand, junction) else (operand,)
        return flat[0] if len(flat) == 1 else junction(tuple(flat))


def alternatives(node: Node) -> list[Node]:
    while node.kind == "group":
        node = node.children[1]
    return node.parts if node.kind in ("either", "or") else [node]


def _is_quantity(node: Node) -> bool:
    return node.kind == "call" and node.children[0].text in QUANTITIES
