"""Evaluates expressions over constants: numbers, times, intervals, indexed names and conditions."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from tpn.errors import input_error
from tpn.language import values
from tpn.language.expecting import Expecting
from tpn.language.indices import EVERY, indexed, split
from tpn.language.scope import VALUE_KINDS, Context, Loop, NameKind, Reported, Scope, each
from tpn.language.sets import members
from tpn.language.suggestions import closest, did_you_mean
from tpn.language.syntax.tree import Node
from tpn.language.values import (
    BadValue,
    Domain,
    Index,
    Infinity,
    Junction,
    Member,
    Number,
    Tally,
    Value,
)
from tpn.net import predicates as p
from tpn.net.bounds import MAX_MEMBERS
from tpn.net.branching import PATH_OPERATORS
from tpn.timing.source import Timing

QUANTITIES = ("best", "earliest", "latest", "response", "max", "min", "passage")
ESTIMATES = ("probability", "mean", "median", "quantile", "share")
STATE_FUNCTIONS = ("fired", "enabled", "expired")
ROUNDINGS = {"floor": math.floor, "ceil": math.ceil}
SERIES = ("sum", "any", "all")
CHOICE = "if"
NEIGHBOURS = {"next": 1, "previous": -1}
_WORDS: dict[str, Value] = {"inf": Infinity(), "true": p.TRUE, "false": p.FALSE}
_MAX_DEPTH_FOR_CONSTANTS = 40


class _Postponed(Exception):
    """Unwinds Python's stack in a long chain of constants. The chain is then taken up from its far end."""


class Evaluator(Expecting):
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self._depth = 0
        self._chain: dict[str, None] = {}  # The constants being worked out, each waiting for the next.
        self._faulty: set[str] = set()

    def value(self, node: Node, context: Context) -> Value:
        self.scope.spend(node, context)
        self._depth += 1
        read: Callable[[Node, Context], Value] = getattr(self, f"_{node.kind.lower()}", self._misplaced)
        try:
            return self.scope.watcher(read, node, context) if self.scope.watcher else read(node, context)
        except BadValue as error:
            raise self.scope.fault(node, context, *error.args) from None
        finally:
            self._depth -= 1

    def rounds(self, node: Node, context: Context) -> list[Context]:
        """One context for each round of a `for` or of a series."""
        variable, over = node.parts[:2]
        return self.bindings(variable, over, self.domain(over, context), context)

    def bindings(self, variable: Node | None, node: Node, domain: Domain, context: Context) -> list[Context]:
        if variable and variable.text in context.variables:
            message = f"`{variable.text}` is already the variable of an enclosing loop"
            raise self.scope.fault(variable, context, message, "give the inner one another name")
        if variable and self.scope.kinds.get(variable.text) == "member":
            message = f"`{variable.text}` is a member of a set, so it cannot be a variable"
            raise self.scope.fault(variable, context, message, "give the variable another name")
        self.scope.spend(node, context, rounds=domain.size)
        key = variable.text if variable else f"{domain.text}\n{node.start}"  # No name holds a line end.
        return context.rounds(key, Loop(node, domain, variable is not None))

    def domain(self, node: Node, context: Context) -> Domain:
        if node.kind == "range":
            low, high = each(lambda end: self.whole(end, context, "the end of a range"), node.parts)
            return Domain(context.source.spelling(node), range(low, high + 1))
        if node.kind == "sum" and members.is_set(self.scope, node, context):
            return self._difference(node, context)
        if node.kind != "name":
            raise self.scope.fault(node, context, "a set or a range belongs here", "write a range as 1..n")
        name = self.reference(node, context, "set")
        domain = self.constant(name)
        assert isinstance(domain, Domain)
        return domain

    def _difference(self, node: Node, context: Context) -> Domain:
        whole = self.domain(node.children[0], context)
        gone: set[Index] = set()
        for sign, part in zip(node.children[1::2], node.children[2::2], strict=True):
            if sign.kind != "-":
                hint = f"write {whole} - x for the set without x"
                raise self.scope.fault(sign, context, "nothing can be added to a set", hint)
            is_set = members.is_set(self.scope, part, context)
            some = self.domain(part, context).members if is_set else [self.index(part, context)]
            if some and not members.may_hold(self.scope, whole, some[0]):
                message = f"{context.quote(part)} has nothing in common with `{whole}`"
                raise self.scope.fault(part, context, message, f"name a member of `{whole}`")
            gone.update(some)
        self.scope.spend(node, context, steps=(whole.size + len(gone)) // 20)
        rest = tuple(member for member in whole.members if member not in gone)
        return Domain(context.source.spelling(node), rest, whole)

    def index(self, node: Node, context: Context) -> Index:
        for variable, loop in context.loops.items():
            if loop.node is node:
                return context.variables[variable]
        if node.kind == "every":
            message = "`*` stands for several members, but one belongs here"
            raise self.scope.fault(node, context, message, "name the member, or write a `for` over the set")
        word = node.children[0].text if node.kind == "name" and len(node.children) == 1 else None
        if word and word not in _WORDS and word in context.variables:
            self.scope.spend(node, context)
            return context.variables[word]
        if word and word not in _WORDS and not self.scope.kind_of(word):
            if self.scope.is_lost(word):
                raise Reported
            unnamed = [loop.domain for loop in context.loops.values() if not loop.is_named]
            if unnamed and (len(word) == 1 or not closest(word, self.scope.values)):
                hint = f"to use an index of the family, give it a name: [{word} in {unnamed[-1]}]"
                raise self.scope.fault(node, context, f"unknown member or variable `{word}`", hint)
            has_sets = "set" in self.scope.kinds.values()
            raise self.scope.misnamed(
                word, ("member", "constant") if has_sets else ("constant",), node, context
            )
        value = None if members.is_binder(self.scope, node, context) else self.value(node, context)
        if value is None or isinstance(value, Domain):
            message = f"{context.quote(node)} declares a family, but a member belongs here"
            hint = "name a member, or a variable such as the x of [x in SET]; in a question, `*` is all"
            raise self.scope.fault(node, context, message, hint)
        return value if isinstance(value, Member) else self._whole(value, node, context, "an index")

    def full_name(self, node: Node, context: Context, *, every: bool = False) -> str:
        """The name with its indices worked out: `road[1, 2]`. With `every`, an index may be `*`."""
        stem = node.children[0].text
        if len(node.children) == 1:
            return stem
        self.scope.spend(node, context, steps=len(stem) // 20)

        def read(index: Node) -> Index | str:
            return EVERY if every and index.kind == "every" else self.index(index, context)

        return indexed(stem, each(read, node.children[2::2]))

    def reference(self, node: Node, context: Context, kind: NameKind) -> str:
        if node.kind != "name":
            raise self.scope.fault(node, context, f"the name of a {kind} belongs here", "write just the name")
        name = self.full_name(node, context)
        if self.scope.kinds.get(name) != kind:
            raise self.scope.misnamed(name, (kind,), node, context)
        return name

    def references(self, node: Node, context: Context, *kinds: NameKind) -> list[str]:
        """In a question a name may stand for members of its family. Those that are left out are dropped."""
        if node.kind != "name":
            message = f"the name of a {' or '.join(kinds)} belongs here"
            raise self.scope.fault(node, context, message, "write just the name")
        name = self.full_name(node, context, every=True)
        names = [name] if self.scope.kinds.get(name) in kinds else self.scope.family(name, kinds)
        is_sifted = "transition" in kinds and any(one.covers(*split(name)) for one in self.scope.sifted)
        if not names and not is_sifted:
            raise self.scope.misnamed(name, kinds, node, context)
        self.scope.spend(node, context, steps=max(0, len(names) - 1))
        return [name for name in names if name not in self.scope.left_out]

    def arguments(self, call: Node, context: Context, form: str) -> list[Node]:
        """The arguments of a call, which must be as many as in the form."""
        function, *arguments = call.parts
        if len(arguments) != form.count(",") + 1:
            message = f"wrong number of arguments for `{function.text}`"
            raise self.scope.fault(call, context, message, f"write {function.text}({form})")
        return arguments

    def constant(self, name: str) -> Value:
        if name in self.scope.values:
            return self.scope.values[name]
        if name in self._faulty:
            raise Reported
        if name in self._chain:
            raise self._cycle(name)
        self._chain[name] = None
        if len(self._chain) == 1:
            while self._chain:
                try:
                    self._settle(next(reversed(self._chain)))
                except _Postponed:
                    continue
                except Reported:
                    if not self._chain:
                        raise
        elif self._depth > _MAX_DEPTH_FOR_CONSTANTS:
            raise _Postponed
        else:
            self._settle(name)
        return self.scope.values[name]

    def forget_faults(self) -> None:
        """A constant that failed may work out once more of them are known."""
        self._faulty.clear()

    def _defined(self, name: str) -> Value:
        node, context = self.scope.definitions[name]
        if self.scope.kinds.get(name) != "set":
            return self.value(node, context)
        if node.kind == "range":
            domain = Domain(name, self.domain(node, context).members)
        else:
            domain = Domain(name, each(lambda item: self.whole(item, context, "a member"), node.parts))
            if len(set(domain.members)) < domain.size:
                raise self.scope.fault(node, context, "this set has a number twice", "delete one of them")
        if domain.size > MAX_MEMBERS:
            message = f"this set has more than the limit of {MAX_MEMBERS:,} members"
            raise input_error(message, context.source.locate(node), "let tokens stand for its members")
        return domain

    def _settle(self, name: str) -> None:
        try:
            self.scope.values[name] = self._with_origin(name, self._defined(name))
        except Reported:
            self._faulty.add(name)
            del self._chain[name]
            raise
        del self._chain[name]

    def _cycle(self, name: str) -> Reported:
        chain = list(self._chain)
        cycle = [*chain[chain.index(name) :], name]
        path = " -> ".join(cycle if len(cycle) <= 8 else [*cycle[:4], "...", *cycle[-2:]])
        kind = "timing" if name in self.scope.timings else self.scope.kinds[name]
        message = f"the {kind} `{name}` depends on itself, in the cycle {path}"
        return self.scope.fault(*self.scope.definitions[name], message, "give one of them a plain value")

    def _with_origin(self, name: str, value: Value) -> Value:
        """A constant that only renames another says nothing of a unit."""
        node, context = self.scope.definitions[name]
        if not isinstance(value, Number) or value.dimension or (node.kind == "name" and value.origins):
            return value
        units = (self.unit(context), self.scope.declared_units.get(name))
        origins = {unit: name for unit in units if unit} | dict(value.origins)
        return value._replace(origins=tuple(origins.items()))

    def _warn_beside_times(self, operands: Sequence[Value], node: Node, context: Context) -> None:
        if any(isinstance(one, Timing) or (isinstance(one, Number) and one.dimension) for one in operands):
            for operand in operands:
                self.warn_of_foreign_constant(operand, node, context)

    # One method for each kind of node.

    def _number(self, node: Node, context: Context) -> Value:
        number = values.literal(node.text)
        if number.dimension and "unit" in self.scope.gaps.kinds:
            raise Reported
        if number.dimension and self.unit(context) is None:
            hint = "declare what a bare time means in the model, as in `unit min`"
            raise BadValue(f"the duration `{node.text}` needs the model to have a unit", hint)
        return number

    def _name(self, node: Node, context: Context) -> Value:
        name = self.full_name(node, context)
        if name in _WORDS and not context.source.is_backticked(node):
            return _WORDS[name]
        if name in context.variables:
            return values.of_index(context.variables[name])
        return self._lookup(name, node, context)

    def _lookup(self, name: str, node: Node, context: Context) -> Value:
        if self.scope.kinds.get(name) not in VALUE_KINDS:
            raise self.scope.misnamed(name, ("constant",), node, context)
        return self.constant(name)

    def _group(self, node: Node, context: Context) -> Value:
        return self.value(node.children[1], context)

    def _signed(self, node: Node, context: Context) -> Value:
        sign, operand = node.children
        return values.add([(-1 if sign.kind == "-" else 1, self.value(operand, context))], self.unit(context))

    def _sum(self, node: Node, context: Context) -> Value:
        signs = [1, *(-1 if operator.kind == "-" else 1 for operator in node.children[1::2])]
        terms = each(lambda term: self.value(term, context), node.children[::2])
        self._warn_beside_times(terms, node, context)
        return self._added(list(zip(signs, terms, strict=True)), node, context)

    def _added(self, terms: list[tuple[int, Value]], node: Node, context: Context) -> Value:
        self.scope.spend(node, context, steps=sum(len(t.weights) for _, t in terms if isinstance(t, Tally)))
        return values.add(terms, self.unit(context))

    def _product(self, node: Node, context: Context) -> Value:
        result, *factors = each(lambda factor: self.value(factor, context), node.children[::2])
        for operator, factor in zip(node.children[1::2], factors, strict=True):
            if operator.kind == "mod":
                self._warn_beside_times((result, factor), node, context)
            result = self._multiplied(result, operator.kind, factor, node, context)
            self.scope.spend(node, context, steps=len(result.weights) if isinstance(result, Tally) else 0)
        return result

    def _multiplied(self, left: Value, operator: str, right: Value, node: Node, context: Context) -> Value:
        return values.multiply(left, operator, right, self.unit(context))

    def _comparison(self, node: Node, context: Context) -> Value:
        left, right = each(lambda side: self.value(side, context), node.children[::2])
        if isinstance(left, Member) and isinstance(right, Member):
            return values.truth(members.compared(self.scope, left, node.children[1].kind, right))
        self._warn_beside_times((left, right), node, context)
        return values.compare(left, node.children[1].kind, right, self.unit(context))

    def _not(self, node: Node, context: Context) -> Value:
        return values.negated(self.predicate(node.children[1], context))

    def _and(self, node: Node, context: Context) -> Value:
        return self._joined(p.And, node, context)

    def _or(self, node: Node, context: Context) -> Value:
        return self._joined(p.Or, node, context)

    def _joined(self, junction: Junction, node: Node, context: Context) -> p.Predicate:
        return self._folded(junction, [(operand, context) for operand in node.children[::2]])

    def _folded(self, junction: Junction, operands: list[tuple[Node, Context]]) -> p.Predicate:
        """Stops where constants decide, so that `i > 1 and gap[i - 1] > 0` is safe."""
        decisive = values.truth(junction is p.Or)
        parts = []
        for operand in operands:
            parts.append(self.predicate(*operand))
            if parts[-1] == decisive:
                break
        return values.joined(junction, parts)

    def _over_series(self, function: str, node: Node, context: Context) -> Value:
        form = "i in 1..n: crew[i]"
        (series,) = self.arguments(node, context, form)
        if series.kind != "series":
            needs = "a sum needs a range" if function == "sum" else f"`{function}` needs a set or a range"
            raise BadValue(needs, f"write {function}({form})")
        rounds = [(series.children[-1], inner) for inner in self.rounds(series, context)]
        if function != "sum":
            return self._folded(p.And if function == "all" else p.Or, rounds)
        terms = each(lambda term: self.value(*term), rounds)
        self._warn_beside_times(terms, node, context)
        return self._added([(1, term) for term in terms], node, context)

    def _neighbour(self, function: str, node: Node, context: Context) -> Value:
        """A number wraps round what its variable runs over, or else the one set that holds it."""
        argument, *named = self.arguments(node, context, "MEMBER, SET" if node.parts[2:] else "MEMBER")
        member = self.index(argument, context)
        if named:
            domains: list[Value] = [self.domain(named[0], context)]
        elif isinstance(member, Member):
            domains = [self.constant(name) for name in member.homes]
        elif ring := members.ring_of(argument):
            domains = [self.domain(ring, context)]
        elif loops := [context.loops[leaf.text] for leaf in argument.leaves() if leaf.text in context.loops]:
            domains = [loop.domain.whole or loop.domain for loop in loops]
        else:
            domains = [self.constant(name) for name, kind in self.scope.kinds.items() if kind == "set"]
        holding = [one for one in domains if isinstance(one, Domain) and one.position(member) is not None]
        if named and not holding:
            raise BadValue(f"`{member}` is not a member of `{domains[0]}`", "name a set that holds it")
        if not holding or any(one.members != holding[0].members for one in holding[1:]):
            message = f"`{function}` cannot tell which set {context.quote(argument)} is a member of"
            hint = f"give it a variable, or name the set: {function}({context.quote(argument)[1:-1]}, SET)"
            raise BadValue(message, hint)
        return values.of_index(holding[0].beside(member, NEIGHBOURS[function]))

    def _chosen(self, node: Node, context: Context) -> Value:
        """Only the value that is chosen is read."""
        _, *arguments = node.parts
        if len(arguments) < 3 or len(arguments) % 2 == 0:
            hint = "write if(CONDITION, A, B), or if(FIRST, A, SECOND, B, OTHERWISE)"
            raise BadValue("`if` needs a value for each condition, and one for when none holds", hint)
        for condition, value in zip(arguments[::2], arguments[1::2], strict=False):
            holds = self._on_constants(condition, context)
            if holds not in (p.TRUE, p.FALSE):
                message = f"`if` chooses by constants, and {context.quote(condition)} depends on the state"
                raise self.scope.fault(condition, context, message, "join conditions with `and` and `or`")
            if holds == p.TRUE:
                return self.value(value, context)
        return self.value(arguments[-1], context)

    def _on_constants(self, condition: Node, context: Context) -> p.Predicate:
        return self.predicate(condition, context)

    def _call(self, node: Node, context: Context) -> Value:
        function = node.children[0]
        if function.text in SERIES:
            return self._over_series(function.text, node, context)
        if function.text == CHOICE:
            return self._chosen(node, context)
        if function.text in NEIGHBOURS:
            return self._neighbour(function.text, node, context)
        if function.text in ROUNDINGS:
            (argument,) = self.arguments(node, context, "NUMBER")
            exact = self._bare(self.value(argument, context), argument, context, "a number")
            return exact._replace(value=Fraction(ROUNDINGS[function.text](exact.value)))
        if function.text == "span":
            raise BadValue("a span is an interval, and cannot stand here", "write it after `aged`")
        if function.text in (*QUANTITIES, *ESTIMATES):
            hint = f"show it, or compare it in a check of its own: check: {function.text}(...) <= 20"
            raise BadValue(
                f"`{function.text}` asks about all runs, and cannot be part of an expression", hint
            )
        if function.text in PATH_OPERATORS:
            raise BadValue(
                f"`{function.text}` is an operator of CTL, and cannot stand here",
                "a formula is a check of its own, joined only by `not`, `and` and `or`: check: AG(EF(P))",
            )
        if function.text in STATE_FUNCTIONS:
            return self._misplaced(node, context)
        from tpn.timing.registry import LAWS

        if function.text in LAWS:
            hint = "a timing follows `after`, or gets a name with `timing NAME = ...`"
            raise BadValue(f"{context.quote(node)} is a timing, and cannot stand here", hint)
        known = (*SERIES, CHOICE, *NEIGHBOURS, *ROUNDINGS, *STATE_FUNCTIONS, *QUANTITIES, *ESTIMATES)
        hint = did_you_mean(function.text, known) or "the functions are " + ", ".join(known)
        raise self.scope.fault(function, context, f"unknown function {context.quote(function)}", hint)

    def _string(self, node: Node, context: Context) -> Value:
        raise BadValue("a text in quotes is not a value", "write a name bare, or between backticks")

    def _list(self, node: Node, context: Context) -> Value:
        raise BadValue("a list cannot stand here", "an interval follows `aged`; round brackets group")

    def _misplaced(self, node: Node, context: Context) -> Value:
        raise BadValue(f"{context.quote(node)} cannot stand here", "write a plain value")
