"""Records how each expression of a model was evaluated, and which constants and timings went into it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from tpn.language.scope import Context, Scope
from tpn.language.signatures import bind
from tpn.language.syntax.tree import Node
from tpn.language.values import Index, Value
from tpn.timing.registry import LAWS, Parameter

_Key = tuple[Node, tuple[Index, ...]]


@dataclass(eq=False)
class Reading:
    """One evaluation. It looked up the `names` itself; `needs` has all on which it depends, however far."""

    node: Node
    context: Context
    value: Value | None = None
    parts: list["Reading"] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    needs: frozenset[str] = frozenset()

    @property
    def function(self) -> str | None:
        return self.node.children[0].text if self.node.kind == "call" else None

    def all_parts(self) -> Iterator["Reading"]:
        yield self
        for part in self.parts:
            yield from part.all_parts()


class Recorder:
    """`definitions` are in an order in which each comes after those that it needs."""

    def __init__(self, scope: Scope, known: Mapping[str, Reading] | None = None) -> None:
        self.scope = scope
        self.definitions = dict(known or {})
        self._wholes: dict[_Key, Reading] = {}
        self._open: list[Reading] = []
        scope.values, scope.watcher = _Noting(scope.values, self._looked_up), self._watched

    def whole(self, node: Node, context: Context) -> Reading:
        """The reading of an expression that is no part of another."""
        return self._wholes[_key(node, context)]

    def uses(self) -> list[Reading]:
        """The whole expressions that need a name, and define none."""
        defining = set(self.definitions.values())
        return [one for one in self._wholes.values() if one.needs and one not in defining]

    def arguments(self, call: Reading) -> Iterator[tuple[Parameter, Reading]]:
        """Those of a law, each with its parameter."""
        if law := LAWS.get(call.function or ""):
            for parameter, given in bind(law, call.node, call.context, self.scope)[1].items():
                for node in given if isinstance(given, list) else [given]:
                    yield from ((parameter, part) for part in call.parts if holds(node, part.node))

    def _watched(self, read: Callable[[Node, Context], Value], node: Node, context: Context) -> Value:
        self._open.append(reading := Reading(node, context))
        try:
            reading.value = value = read(node, context)
        finally:
            self._open.pop()
        defined = (self.definitions[name] for name in reading.names if name in self.definitions)
        reading.needs = frozenset(reading.names).union(*(one.needs for one in (*reading.parts, *defined)))
        # A definition is evaluated inside the expression that first needs it, and is no part of that.
        outer = self._open[-1] if self._open else None
        if (
            outer
            and outer.context.source is context.source
            and outer.node is not node
            and holds(outer.node, node)
        ):
            outer.parts.append(reading)
        else:
            self._wholes[_key(node, context)] = reading
        return value

    def _looked_up(self, name: str) -> None:
        written = self.scope.definitions.get(name)
        if written and name not in self.definitions and (reading := self._wholes.get(_key(*written))):
            self.definitions[name] = reading
        if self._open:
            self._open[-1].names.append(name)


class _Noting(dict[str, Value]):
    def __init__(self, values: Mapping[str, Value], note: Callable[[str], None]) -> None:
        super().__init__(values)
        self._note = note

    def __getitem__(self, name: str) -> Value:
        self._note(name)
        return super().__getitem__(name)


def holds(outer: Node, inner: Node) -> bool:
    return outer.start <= inner.start and inner.end <= outer.end


def _key(node: Node, context: Context) -> _Key:
    return node, tuple(context.variables.values())
