"""Where the arcs of a net can carry a token that makes a passage."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from tpn.errors import Diagnostic, Location
from tpn.net.measures import Passage
from tpn.net.model import Arc, Net, Transition


class Route:
    """A token is on its way from when it starts in or enters a source, until an arc `arrives` with it."""

    def __init__(self, net: Net, passage: Passage) -> None:
        self.net, self.passage = net, passage
        self.sources = frozenset(passage.sources)
        self._goal_places, self._goal_steps = frozenset(passage.places), frozenset(passage.transitions)
        self._onward: dict[str, list[str]] = {}
        self._back: dict[str, list[str]] = {}
        for step, arc in self._arcs():
            if arc.target is not None:
                self._back.setdefault(arc.target, []).append(arc.place)
                if not self.arrives(step, arc):
                    self._onward.setdefault(arc.place, []).append(arc.target)
        self.places = _spread(self.sources, self._onward)
        """Those in which a token can be on its way."""

    def arrives(self, step: Transition, arc: Arc) -> bool:
        return arc.consumes and (step.name in self._goal_steps or arc.target in self._goal_places)

    def begins(self, step: Transition, arc: Arc) -> bool:
        """Whether its tokens enter a source, and need not be on their way already."""
        enters = arc.produces and (arc.target or arc.place) in self.sources
        return enters and (arc.creates or arc.place not in self.sources or self.arrives(step, arc))

    def can_return_to(self, place: str) -> bool:
        return place in _spread(self._onward.get(place, ()), self._onward)

    @cached_property
    def is_entered(self) -> bool:
        """Whether a passage can begin after the start."""
        return any(self.begins(step, arc) for step, arc in self._arcs())

    @cached_property
    def upstream(self) -> frozenset[str]:
        """The sources, and the places from which a token can be moved to one."""
        return _spread(self.sources, self._back)

    @cached_property
    def runs_dry(self) -> bool:
        """Whether all tokens that can enter a source are there from the start, and none comes round again."""
        return not any(
            (arc.creates and arc.place in self.upstream)
            or (self.arrives(step, arc) and arc.target in self.upstream)
            for step, arc in self._arcs()
        )

    @cached_property
    def losses(self) -> list[tuple[Transition, Arc]]:
        """The arcs that can take a token that is on its way."""
        return [
            (step, arc)
            for step, arc in self._arcs()
            if arc.discards and arc.place in self.places and not self.arrives(step, arc)
        ]

    def gap(self, source: str, location: Location | None) -> Diagnostic | None:
        """Says why, if no chain of arcs leads from the source to the goal."""
        reached = _spread([source], self._onward)
        arcs = [(step, arc) for step, arc in self._arcs() if arc.needs and arc.place in reached]
        if any(self.arrives(step, arc) for step, arc in arcs):
            return None
        said = f"no `move` can carry a token from {source} to {self.goal_text}"
        for step, arc in arcs:
            if step.name in self._goal_steps:
                return Diagnostic(
                    f"{said}: {step.name} only reads the token in {arc.place}",
                    arc.location or location,
                    "a token reaches a transition that takes or moves it",
                )
        takes = [(step, arc, self._successor(step)) for step, arc in arcs if arc.discards]
        for step, arc, put in sorted(takes, key=lambda take: take[2] is None):
            return Diagnostic(
                f"{said}: {step.name} takes it from {arc.place}"
                + (f", and the token that it puts in {put} is a new one" if put else ""),
                arc.location or location,
                f"to keep the token, write `move {arc.place} to {put or '...'}` in place of `take`"
                + " and `put`" * bool(put),
            )
        return Diagnostic(f"{said}: no arc leads on from {listed(sorted(reached), 'or')}", location)

    @property
    def goal_text(self) -> str:
        return listed([*self.passage.places, *self.passage.transitions], "or")

    def _successor(self, step: Transition) -> str | None:
        """Of the places in which the step puts a token, the one that is nearest to the goal."""
        near = {*self._goal_places}
        near |= {arc.place for name in self._goal_steps for arc in self.net.transition(name).consuming}
        while not (puts := [arc.place for arc in step.creating if arc.place in near]):
            feeding = (
                other
                for other in self.net.transitions
                if any((arc.target or arc.place) in near for arc in other.producing)
            )
            if not (more := {arc.place for other in feeding for arc in other.consuming} - near):
                return None
            near |= more
        return puts[0]

    def _arcs(self) -> Iterator[tuple[Transition, Arc]]:
        return ((step, arc) for step in self.net.transitions for arc in step.arcs)


def listed(names: list[str], word: str, most: int = 4) -> str:
    if names[most + 1 :]:
        names = [*names[:most], f"{len(names) - most} more"]
    return f"{', '.join(names[:-1])} {word} {names[-1]}" if names[1:] else "".join(names)


def _spread(places: Iterable[str], links: dict[str, list[str]]) -> frozenset[str]:
    found = set(places)
    unvisited = list(found)
    while unvisited:
        new = set(links.get(unvisited.pop(), ())) - found
        found |= new
        unvisited += new
    return frozenset(found)
