"""A net that counts its firings, and what those counts say of the tokens that have come and gone."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Literal, NamedTuple

from tpn.net.model import Arc, Net, Place, Transition

Side = Literal["takes", "reads", "puts"]


class Use(NamedTuple):
    """A firing uses so many conditions of the place. They come `skipped` after those of its tally."""

    side: Side
    place: str
    tokens: int
    skipped: int


def counter_of(transition: str) -> str:
    """No place of a model can have this name."""
    return f"\0{transition}"


def counted_by(counter: str) -> str:
    return counter[1:]


def with_counters(net: Net, counted_as: Mapping[str, str]) -> Net:
    """Transitions that are counted under one name share a counter."""
    return replace(
        net,
        places=(*net.places, *(Place(counter_of(name)) for name in dict.fromkeys(counted_as.values()))),
        transitions=tuple(
            replace(step, arcs=(*step.arcs, Arc("put", counter_of(counted_as[step.name]))))
            for step in net.transitions
        ),
    )


def removals(transition: Transition) -> Counter[str]:
    return _totals((arc.place, arc.count) for arc in transition.consuming)


def entries(transition: Transition) -> Counter[str]:
    return _totals((arc.target or arc.place, arc.count) for arc in transition.producing)


def uses(net: Net, transition: Transition) -> list[Use]:
    """A read is of the next conditions that are left once the firing has taken its own."""
    removed = removals(transition)
    read = _totals((arc.place, arc.count) for arc in transition.reading)
    return [
        *(Use("takes", place, count, 0) for place, count in removed.items()),
        *(Use("reads", place, count, removed[place]) for place, count in read.items()),
        *(Use("puts", at, count, len(net.place(at).tokens)) for at, count in entries(transition).items()),
    ]


def tallies(net: Net) -> dict[tuple[bool, str], Counter[str]]:
    """For the entries (True) and the removals (False) of a place, what each counter adds to them."""
    found = {(entering, place.name): Counter[str]() for place in net.places for entering in (False, True)}
    for transition in net.transitions:
        for entering, counts in ((False, removals(transition)), (True, entries(transition))):
            for place, count in counts.items():
                found[entering, place][counter_of(transition.name)] = count
    return found


def _totals(counts: Iterator[tuple[str, int]]) -> Counter[str]:
    totals = Counter[str]()
    for place, count in counts:
        totals[place] += count
    return totals
