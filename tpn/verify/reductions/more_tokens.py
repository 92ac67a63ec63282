"""The places in which more tokens can only allow more, so that a state may stand for one with fewer.

Such a place has no limit and no queue, nothing urgent tests it, and no inhibitor, guard or goal prefers fewer
tokens in it. Then a state with more of its tokens can copy each delay and firing of the other, and meets each
goal that the other meets, as early and with as great a value. Only `spare` tokens are compared in this way:
those whose ages matter no more, and so have no clock of their own.

Spare tokens are useless if they are too old for every arc, except those of transitions that do nothing but
discard them and that no goal names. A state with fewer copies the other by leaving those firings out.
"""

from collections import defaultdict
from collections.abc import Collection, Generator, Iterator, Sequence
from itertools import combinations
from typing import assert_never

from tpn.net import predicates as p
from tpn.net.model import Net, Transition
from tpn.verify.query import Goal
from tpn.zones.flat import FlatNet
from tpn.zones.formulas import lowered

_MOST_ALIKE = 30
_WORK_OF_A_COUNT = 100


def spare_places(flat: FlatNet, goals: Sequence[Goal], *, fires_all: bool) -> dict[str, bool]:
    """Each such place, and whether its spare tokens are of any use."""
    net = flat.net
    judged = [p.Compare(goal, ">=") if isinstance(goal, p.Count) else lowered(net, goal) for goal in goals]
    atoms = {atom for goal in judged for atom in p.atoms(goal)}
    if atoms & {p.Deadlock(), p.CanWaitForEver()} or any(map(p.lapses_into, judged)):
        return {}
    judged += (step.guard for step in net.transitions)
    mentions = [mention for predicate in judged for mention in _mentions(net, predicate)]
    exact = {place for place, wanted in mentions if not wanted} | flat.ordered | flat.twins.keys()
    useful = {place for place, _ in mentions} | flat.shared & {
        lane.name for lane in flat.places[: flat.timed_count]
    }
    for step in net.transitions:
        exact.update(_tested(step) if step.urgent else (arc.place for arc in step.inhibitors))
        if fires_all or p.Fired(step.name) in atoms or not (len(step.arcs) == len(step.discarding) == 1):
            useful.update(
                arc.place
                for arc in step.inputs
                if net.usable_ages(arc).high is None and arc.stayed.high is None
            )
    changed = {place for step in net.transitions for place in step.changes}
    return {
        place.name: place.name in useful
        for place in net.places
        if place.name in changed and not (place.is_limited or place.queue or place.name in exact)
    }


def _tested(step: Transition) -> set[str]:
    return {arc.place for arc in step.testing} | p.counted_places(step.guard)


def _mentions(net: Net, predicate: p.Predicate) -> Iterator[tuple[str, bool]]:
    """Each place that it looks at, and whether more tokens there can only make it true."""
    for atom, affirmed in p.literals(predicate):
        match atom:
            case p.Compare(count, sign):
                rises = (sign in (">", ">=")) == affirmed
                for place, weight in count.terms:
                    yield place, sign not in ("==", "!=") and (weight > 0) == rises
            case p.Aged(place, _) | p.Stayed(place, _):
                yield place, affirmed
            case p.Enabled(name):
                # What its guard asks to be enabled is met as part of that guard.
                yield from ((place, False) for place in _tested(net.transition(name)))
            case p.Fired():
                pass
            case p.Expired() | p.Deadlock() | p.Timelock() | p.CanWaitForEver():
                raise AssertionError(f"more tokens may undo {atom}")
            case _:
                assert_never(atom)


def surplus_in(markings: Sequence[Sequence[int]], places: Collection[int]) -> Generator[int, None, set[int]]:
    """Those places in which one marking has more than another, and no fewer in any. Yields its work."""
    groups: dict[tuple[int, ...], list[list[int]]] = defaultdict(list)
    own = sorted(places)
    for row in markings:
        rest = tuple(count for place, count in enumerate(row) if place not in places)
        groups[rest].append([row[place] for place in own])
        yield _WORK_OF_A_COUNT * len(row)
    found: set[int] = set()
    for group in groups.values():
        for few, many in combinations(sorted(group[:_MOST_ALIKE], key=sum), 2):
            if sum(few) < sum(many) and all(map(int.__le__, few, many)):
                found.update(place for place, a, b in zip(own, few, many, strict=True) if a < b)
        yield _WORK_OF_A_COUNT * min(len(group), _MOST_ALIKE) ** 2 * (4 + len(own) // 4)
    return found
