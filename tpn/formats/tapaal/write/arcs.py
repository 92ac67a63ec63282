"""A transition's arcs as TAPAAL allows them: no read arc, and one arc each way to a place."""

from dataclasses import dataclass, replace
from typing import assert_never

from tpn.net.interval import ANY_AGE
from tpn.net.model import Arc, Net, Transition


@dataclass(frozen=True)
class Numbered:
    """An arc to write, and the index of the net's arc that it comes from."""

    arc: Arc
    index: int


def timed_places(net: Net) -> set[str]:
    """The places in which the age of a token can matter."""
    places = {place.name for place in net.places if place.limit != ANY_AGE}
    for transition in net.transitions:
        places |= {arc.place for arc in transition.inputs if arc.interval != ANY_AGE or arc.carries}
    return places


def tapaal_arcs(
    net: Net, transition: Transition, timed: set[str], losses: list[str], *, untimed: bool = False
) -> list[Numbered]:
    arcs = _merged([Numbered(_without_read(arc), index) for index, arc in enumerate(transition.arcs)])
    if untimed or _clashes(arcs):
        arcs = _merged(
            [part for item in arcs for part in _split(item, untimed or item.arc.target not in timed)]
        )
    if transition.urgent:
        limited = {arc.place for arc in transition.reading if net.place(arc.place).limit != ANY_AGE}
        losses += [
            f"urgent transition {transition.name} reads {place}, which has an age limit. TAPAAL forbids "
            "that: the token is taken and put back, which resets its age"
            for place in sorted(limited)
        ]
        arcs = _merged([part for item in arcs for part in _split(item, item.arc.target in limited)])
    clashes = _clashes(arcs)
    losses += [
        f"transition {transition.name} has several arcs {way} {place}, and TAPAAL allows one: "
        f"its `{transition.arcs[item.index].kind} {item.arc.place}` is left out"
        for item, (way, place) in clashes.items()
    ]
    if not arcs:
        losses.append(f"transition {transition.name} has no arcs, so TAPAAL never fires it")
    return [item for item in arcs if item not in clashes]


def _without_read(arc: Arc) -> Arc:
    match arc.kind:
        case "read":
            return replace(arc.bare(), kind="move", target=arc.place)
        case "take" | "move" | "unless" | "put":
            return arc.bare()
        case _:
            assert_never(arc.kind)


def _split(item: Numbered, wanted: bool) -> list[Numbered]:
    """A `move` as a `take` and a `put`, which forget the age."""
    arc = item.arc
    if not wanted or arc.target is None:
        return [item]
    parts = replace(arc, kind="take", target=None), Arc("put", arc.target, arc.count)
    return [Numbered(part, item.index) for part in parts]


def _merged(arcs: list[Numbered]) -> list[Numbered]:
    """Arcs that differ only in their counts, as one."""
    merged: dict[Arc, Numbered] = {}
    for item in arcs:
        key = replace(item.arc, count=1)
        if first := merged.get(key):
            counts = first.arc.count, item.arc.count
            item = Numbered(replace(key, count=min(counts) if key.inhibits else sum(counts)), first.index)
        merged[key] = item
    return list(merged.values())


def _clashes(arcs: list[Numbered]) -> dict[Numbered, tuple[str, str]]:
    """The arcs that use a way between a place and the transition that an earlier arc uses."""
    used: set[tuple[str, str]] = set()
    clashes = {}
    for item in arcs:
        ways = [("to" if item.arc.creates else "from", item.arc.place)]
        if item.arc.target is not None:
            ways.append(("to", item.arc.target))
        if clash := next((way for way in ways if way in used), None):
            clashes[item] = clash
        else:
            used.update(ways)
    return clashes
