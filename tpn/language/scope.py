"""What names stand for while a model is read, and the faults found on the way."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeVar

from tpn.budget import checkpoint
from tpn.errors import Diagnostic, InputError, Location, input_error
from tpn.language.indices import fits, misfit, split
from tpn.language.suggestions import did_you_mean, shortened
from tpn.language.syntax.gaps import Gaps
from tpn.language.syntax.tree import Node, Source
from tpn.language.values import Domain, Index, Value
from tpn.net.bounds import MAX_ERRORS, MAX_ROUNDS, MAX_STEPS
from tpn.net.families import Outline
from tpn.net.measures import Observed
from tpn.net.wording import RESERVED

NameKind = Literal["constant", "place", "transition", "timing", "set", "member"]
VALUE_KINDS = ("constant", "set", "member")
_MAX_SUGGESTIONS = 40

Item = TypeVar("Item")
Result = TypeVar("Result")

_ALWAYS_BUILT = 5000
"""So many steps take a moment, and a small model should get its verdicts under any timeout."""


class Reported(Exception):
    """Abandons a statement or a term whose fault is in the scope's `errors`, so that others are looked at."""


class Loop(NamedTuple):
    """What binds a variable. An index such as `NAME[S]` binds one that has no name."""

    node: Node
    domain: Domain
    is_named: bool = True


class Context(NamedTuple):
    """Where a node stands: its text, that text's unit if it has one, and the values of loop variables.

    `role` is the innermost `role` block around it, or around the `include` of its file.
    """

    source: Source
    unit: str | None = None
    variables: Mapping[str, Index] = {}
    role: "Definition | None" = None
    loops: Mapping[str, Loop] = {}

    def rounds(self, variable: str, loop: Loop) -> list["Context"]:
        source, unit, variables, role, outer = self
        loops = {**outer, variable: loop}
        return [
            Context(source, unit, {**variables, variable: one}, role, loops) for one in loop.domain.members
        ]

    @property
    def shown(self) -> tuple[tuple[str, str], ...]:
        """Each variable and its value. One without a name goes by that of its set."""
        return tuple((key.partition("\n")[0], str(value)) for key, value in self.variables.items())

    def quote(self, node: Node) -> str:
        return f"`{shortened(self.source.spelling(node))}`"


class Definition(NamedTuple):
    node: Node
    context: Context


Watcher = Callable[[Callable[[Node, Context], Value], Node, Context], Value]
"""Sees each expression, and each part of one: it calls the function on it, and hands the value on."""


class Extent(NamedTuple):
    """The size of a timing. It holds the timing too, so that no other gets its `id`."""

    timing: Value
    laws: int = 1
    depth: int = 0


@dataclass
class Scope:
    """Places, transitions, constants, sets and members share one set of names. `unit` is that of the results.

    A timing may share its name with a place or a transition, and a measure with anything. `definitions` and
    `values` hold constants and timings, a timing in the unit of its definition. A faulty measure is None.
    """

    unit: str | None = None
    kinds: dict[str, NameKind] = field(default_factory=dict)
    declared_at: dict[str, Location] = field(default_factory=dict)
    definitions: dict[str, Definition] = field(default_factory=dict)
    declared_units: dict[str, str | None] = field(default_factory=dict)  # Also of what `--set` replaces.
    values: dict[str, Value] = field(default_factory=dict)
    timings: dict[str, Location | None] = field(default_factory=dict)
    measures: dict[str, Observed | None] = field(default_factory=dict)
    extents: dict[int, Extent] = field(default_factory=dict)  # By the `id` of a combined timing.
    errors: dict[object, Diagnostic] = field(default_factory=dict)
    warnings: dict[object, Diagnostic] = field(default_factory=dict)
    gaps: Gaps = field(default_factory=Gaps)
    left_out: frozenset[str] = frozenset()  # The transitions that a constant `when` rules out.
    sifted: list[Outline] = field(default_factory=list)
    thinned: dict[str, Location | None] = field(default_factory=dict)  # The families that lost members so.
    has_rules: bool = False
    _families: dict[str, list[str]] | None = None  # By stem, once it is asked for.
    watcher: Watcher | None = None
    _transition: Definition | None = None  # The name of the family that is being written out.
    rounds: int = 0
    steps: int = 0
    tentative: bool = False  # While constants are still being found, a fault is not yet an error.

    def fault(self, node: Node, context: Context, message: str, hint: str | None = None) -> Reported:
        """Note an error. One in a loop is noted for the first round that meets it."""
        key = (context.source, node.start)
        if not self.tentative and key not in self.errors:
            if context.variables:
                message += f", where {describe_variables(context)}"
            self.add_error(key, Diagnostic(message, context.source.locate(node), hint))
        return Reported()

    def add_error(self, key: object, diagnostic: Diagnostic) -> None:
        self.errors.setdefault(key, diagnostic)
        if len(self.errors) >= MAX_ERRORS:
            raise InputError(*self.errors.values(), Diagnostic(f"stopped after {MAX_ERRORS:,} errors"))

    def raise_errors(self) -> None:
        files: dict[str, int] = {}

        def position(diagnostic: Diagnostic) -> tuple[int, int, int]:
            where = diagnostic.location or Location("")
            return files.setdefault(where.file, len(files)), where.line, where.column

        if self.errors:
            raise InputError(*sorted(self.errors.values(), key=position))

    def value_of(self, constant: str) -> Value:
        """Once constants are worked out, one without a value has had its fault noted."""
        if constant not in self.values:
            raise Reported
        return self.values[constant]

    def declare(self, name: str, kind: NameKind, node: Node, context: Context) -> Location:
        where = context.source.locate(node)
        if name in RESERVED and not context.source.is_backticked(node):
            hint = f"choose another name, or write it between backticks everywhere: `{name}`"
            self.fault(node, context, f"`{name}` is a reserved word", hint)
        rival, first = self.kinds.get(name), self.declared_at.get(name)
        if kind in ("timing", *VALUE_KINDS) and name in self.timings:
            rival, first = "timing", self.timings[name]
        elif kind == "timing" and rival not in VALUE_KINDS:
            first = None
        if first:
            message = f"`{shortened(name)}` is already declared, as {_a(rival)} at {first}"
            hint = "rename or delete one of them"
            if first == where and kind in ("set", "member"):
                hint = "declare the set outside the loop"
            elif first == where and context.variables:
                variables = ", ".join(variable for variable, _ in context.shown)
                hint = f"give each round its own name: {name.partition('[')[0]}[{variables}]"
            raise self.fault(node, context, message, hint)
        self._families = None
        if kind == "timing":
            self.timings[name] = where
        else:
            self.kinds[name], self.declared_at[name] = kind, where
        return where

    def family(self, pattern: str, kinds: tuple[NameKind, ...]) -> list[str]:
        """The members that a bare name, or one with `*`, stands for."""
        if self._families is None:
            self._families = {}
            for name in self.kinds | self.timings:
                if name.endswith("]"):
                    self._families.setdefault(split(name)[0], []).append(name)
        stem, indices = split(pattern)
        candidates = self._families.get(stem, [])
        self.steps += len(candidates) // 20
        return [
            name
            for name in candidates
            if (self.kinds.get(name) in kinds or ("timing" in kinds and name in self.timings))
            and (not indices or fits(indices, split(name)[1]))
        ]

    def kind_of(self, name: str) -> str | None:
        other = "timing" if name in self.timings else "measure" if name in self.measures else None
        return self.kinds.get(name, other)

    def is_lost(self, name: str) -> bool:
        """Whether a statement with an error of its own may declare it, so that a use is no second error."""
        return name in self.gaps.names if self.kind_of(name) else self.gaps.hides(name)

    @contextmanager
    def keeping_syntax_errors(self) -> Iterator[None]:
        """An error that ends the reading does not hide the syntax errors found before it."""
        try:
            yield
        except InputError as error:
            if not self.gaps.has_syntax_errors or len(self.errors) >= MAX_ERRORS:
                raise
            known = set(self.errors.values())
            self.errors.update((one, one) for one in error.diagnostics if one not in known)
            self.raise_errors()

    def misnamed(self, name: str, wanted: tuple[NameKind, ...], node: Node, context: Context) -> Reported:
        """The fault of a name that is unknown, or of another kind than those wanted."""
        if self.tentative or (context.source, node.start) in self.errors or self.is_lost(name):
            return Reported()
        what, shown = " or ".join(wanted), shortened(name)
        kind = self.kind_of(name)
        family = self.family(split(name)[0], wanted) if not kind or "[" not in name else []
        if family and (wrong := misfit(name, family, self.values)):
            indices = node.children[2::2]
            blamed = indices[wrong.position] if indices and wrong.position is not None else node
            return self.fault(blamed, context, wrong.message, wrong.hint)
        if not kind and (others := self.family(name, ("place", "transition", "constant", "timing"))):
            message = f"`{shown}` is a family of {self.kind_of(others[0])}s, not a {what}"
            asks = self.kind_of(others[0]) == "transition" and wanted == ("place", "constant")
            return self.fault(
                node,
                context,
                message,
                f"write fired({shown}) or enabled({shown})" if asks else f"name a {what} here",
            )
        message = f"`{shown}` is {_a(kind)}, not a {what}" if kind else f"unknown {what} `{shown}`"
        hint = None
        if kind == "transition" and wanted == ("place", "constant"):
            hint = f"write fired({shown}) or enabled({shown})"
        elif kind == "place" and wanted == ("constant",):
            hint = "only a check or a `when` can count tokens"
        elif kind == "timing":
            hint = f"write `after {shown}` for a wait, or `aged span({shown}, 98%)` for an interval"
        elif kind == "measure" and "timing" not in wanted:
            hint = f"ask about mean({shown}), quantile({shown}, 75%) or share({shown} <= 15)"
        elif len(self.errors) < _MAX_SUGGESTIONS:
            hint = self._suggestion(name, wanted, context)
        fallback = f"name a {what} here" if kind else f"declare it: {_DECLARATIONS[wanted[0]].format(shown)}"
        return self.fault(node, context, message, hint or fallback)

    def _suggestion(self, name: str, wanted: tuple[NameKind, ...], context: Context) -> str | None:
        names = [other for other, kind in self.kinds.items() if kind in wanted]
        names += self.timings if "timing" in wanted else ()
        stem = name.partition("[")[0]
        if family := [other for other in names if other.startswith(stem + "[")]:
            return "there is " + " to ".join(
                f"`{member}`" for member in dict.fromkeys([family[0], family[-1]])
            )
        if stem in names:
            interval = f"for an interval, write `{stem} aged {name[len(stem) :]}`"
            return interval if name.count(",") == 1 and "place" in wanted else f"`{stem}` has no index"
        if stem == name:
            names += dict.fromkeys(split(other)[0] for other in names if other.endswith("]"))
        if "constant" in wanted:
            names += [other for other, kind in self.kinds.items() if kind == "member"]
            names += [
                *(variable for variable, _ in context.shown),
                *(word for word in RESERVED if word != "not"),
            ]
        return did_you_mean(name, names)

    @contextmanager
    def binding(self, transition: Node, context: Context) -> Iterator[None]:
        """A limit that is passed in here is blamed on that family of transitions."""
        self._transition = Definition(transition, context) if len(transition.children) > 1 else None
        try:
            yield
        finally:
            self._transition = None

    def spend(self, node: Node, context: Context, *, steps: int = 1, rounds: int = 0) -> None:
        self.steps += steps
        if self.steps > _ALWAYS_BUILT:
            checkpoint("building the model")
        self.rounds += rounds
        if self.rounds > MAX_ROUNDS:
            message = f"loops and sums run more than the limit of {MAX_ROUNDS:,} rounds in all"
        elif self.steps > MAX_STEPS:
            message = f"written out, the model passes the limit of {MAX_STEPS:,} statements, arcs and terms"
        else:
            return
        if self._transition:
            node, context = self._transition
            message += f", at the bindings of transition `{shortened(node.children[0].text)}`"
        raise input_error(message, context.source.locate(node), "use smaller ranges")


_DECLARATIONS = {
    "constant": "const {} = ...",
    "place": "place {}",
    "transition": "transition {} {{ ... }}",
    "timing": "timing {} = uniform(1, 2)",
    "set": "set {} = {{a, b}}",
    "member": "set NAME = {{{0}, ...}} for a member, or set {0} = {{a, b}} for a family",
}


def _a(kind: str | None) -> str:
    return "a member of a set" if kind == "member" else f"a {kind}"


def describe_variables(context: Context) -> str:
    return ", ".join(f"{name} = {value}" for name, value in context.shown)


def each(action: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Apply the action to all items, even past a faulty one, so that every fault is noted."""
    results, failed = [], False
    for item in items:
        try:
            results.append(action(item))
        except Reported:
            failed = True
    if failed:
        raise Reported
    return results
