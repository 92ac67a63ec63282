"""Where a token's passage begins, ends and is lost."""

from collections.abc import Iterable, Iterator

from tpn.net.measures import Passage
from tpn.net.model import Arc, Transition
from tpn.simulate.observers import Fate
from tpn.simulate.rules import Rules

BEGINS = -1
DEAD_END = 0


class Route:
    """A token is lost as soon as no `move` can bring it to the goal.

    An event is BEGINS, or a Fate plus 4 times its cause. The cause of a loss is DEAD_END, the number of an
    arc from 1 on, or -1 less the number of the place in which the run's rest left the token.
    """

    def __init__(self, rules: Rules, passage: Passage) -> None:
        self._sources = set(passage.sources)
        self._places, self._transitions = set(passage.places), set(passage.transitions)
        self._arcs = [(step, arc) for step in rules.net.transitions for arc in step.consuming]
        self._causes = {(step.name, arc): number for number, (step, arc) in enumerate(self._arcs, 1)}
        self._all_places = rules.net.places
        self._hopeful = rules.upstream({arc.place for step, arc in self._arcs if self._arrives(step, arc)})
        self.dead_ends = sorted(self._sources - self._hopeful)
        onward: dict[str, set[str]] = {}
        for step, arc in self._arcs:
            if arc.target in self._hopeful and not self._arrives(step, arc):
                onward.setdefault(arc.place, set()).add(arc.target)
        self.places = set(self._sources)
        """Those in which a token can be on its way."""
        unvisited = list(self._sources)
        while unvisited:
            new = onward.get(unvisited.pop(), set()) - self.places
            self.places |= new
            unvisited += new

    def on_entering(self, place: str | None) -> Iterator[int]:
        if place in self._sources:
            yield BEGINS
            if place not in self._hopeful:
                yield Fate.NEVER

    def along(self, transition: Transition, arc: Arc) -> Iterator[int]:
        if arc.consumes and arc.place in self.places:
            if self._arrives(transition, arc):
                yield Fate.FINISHED
            elif arc.target not in self._hopeful:
                yield Fate.NEVER + 4 * self._causes[transition.name, arc]
        if arc.place not in self._sources:
            yield from self.on_entering(arc.target)

    def losses(self, causes: Iterable[int]) -> list[tuple[Transition, Arc]]:
        return [self._arcs[cause - 1] for cause in sorted(causes) if cause > DEAD_END]

    def stranded_in(self, causes: Iterable[int]) -> list[str]:
        return [
            self._all_places[-1 - cause].name for cause in sorted(causes, reverse=True) if cause < DEAD_END
        ]

    def _arrives(self, transition: Transition, arc: Arc) -> bool:
        return transition.name in self._transitions or arc.target in self._places
