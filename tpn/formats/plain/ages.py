"""What the arcs of a net show about the ages of its tokens. Questions about ages are never exported."""

from collections.abc import Iterable

from tpn.net.interval import ANY_AGE
from tpn.net.model import Net


class Ages:
    """Sets of places: where an age can still `matter`, where all tokens have one `shared` age, and where
    they all `enter_new`, at age 0."""

    def __init__(self, net: Net) -> None:
        arcs = [arc for step in net.transitions for arc in step.arcs]
        moves = [(arc.place, arc.target) for arc in arcs if arc.target is not None]
        tested = {place.name for place in net.places if place.limit != ANY_AGE}
        tested |= {arc.place for arc in arcs if arc.interval != ANY_AGE}
        self.matter = _reached(tested, ((target, source) for source, target in moves))

        mixed = _reached({arc.place for arc in arcs if arc.creates}, moves)
        seen: set[str] = set()
        for age in {age for place in net.places for age in place.tokens}:
            holding = _reached({place.name for place in net.places if age in place.tokens}, moves)
            mixed |= seen & holding
            seen |= holding
        self.shared = {place.name for place in net.places} - mixed

        targets = {target for _, target in moves}
        self.enter_new = {place.name for place in net.places if not any(place.tokens)} - targets
        self._timing_stays = net.timing_stays

    def tell_apart(self, place: str) -> bool:
        """Whether it can make a difference which of the place's tokens an arc uses."""
        return place in self._timing_stays or (place in self.matter and place not in self.shared)


def _reached(start: set[str], edges: Iterable[tuple[str, str]]) -> set[str]:
    onward: dict[str, list[str]] = {}
    for source, target in edges:
        onward.setdefault(source, []).append(target)
    found, pending = set(start), list(start)
    while pending:
        new = set(onward.get(pending.pop(), ())) - found
        found |= new
        pending += new
    return found
