"""What a firing does to the places, and which transitions and predicates that can turn on or off."""

from collections.abc import Collection, Iterable, Mapping
from graphlib import TopologicalSorter
from typing import assert_never

from tpn.budget import checkpoint
from tpn.net import predicates as p
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Arc, Net, Transition
from tpn.zones.layout import Layout

Change = tuple[str, bool]
"""A place, and whether it gains tokens or loses them. Where its tokens differ, one firing can do both."""


class Effects:
    """`enabling` and `disabling` hold the changes that can do so to each transition.

    Tokens that are `numbered`, as they enter and leave a place, all differ.
    """

    def __init__(self, flat: Layout, numbered: bool) -> None:
        net, self._numbered = flat.net, numbered
        lanes = (*flat.age_lane.items(), *flat.stay_lane.items())
        self.distinct = {place for place, lane in lanes if lane not in flat.alike}
        """The places in which it matters which token is which."""
        self.queues = self.distinct & net.queues
        self.enabling: dict[str, set[Change]] = {}
        self.disabling: dict[str, set[Change]] = {}
        rivals = {
            step.name: [atom.transition for atom in p.atoms(step.guard) if isinstance(atom, p.Enabled)]
            for step in net.transitions
        }
        for name in TopologicalSorter(rivals).static_order():
            checkpoint()
            step = net.transition(name)
            by_arcs = {(arc.place, arc.needs) for arc in step.testing}
            new_heads = {(arc.place, False) for arc in step.inputs if arc.place in self.queues}
            self.enabling[name] = by_arcs | new_heads | self.making(step.guard, True)
            self.disabling[name] = _opposite(by_arcs) | self.making(step.guard, False)

    def of(self, step: Transition) -> set[Change]:
        return self.of_counts(step.changes) | self.on_distinct(step)

    def of_counts(self, changes: Mapping[str, int]) -> set[Change]:
        return {(place, change > 0) for place, change in changes.items() if change}

    def on_distinct(self, step: Transition) -> set[Change]:
        changes = {(arc.place, False) for arc in step.consuming}
        changes |= {(arc.target or arc.place, True) for arc in step.producing}
        return {change for change in changes if self._numbered or change[0] in self.distinct}

    def keeps_order(self, place: str) -> bool:
        return self._numbered or place in self.queues

    def making(self, predicate: p.Predicate, value: bool) -> set[Change]:
        """The changes that can give a lowered predicate that value, `fired` and deadlocks set aside."""
        changes: set[Change] = set()
        for atom, wanted in p.literals(predicate, value):
            match atom:
                case p.Compare(count, "==" | "!="):
                    changes |= {(place, more) for place, _ in count.terms for more in (True, False)}
                case p.Compare(count, operator):
                    changes |= moving(count, wanted == (operator in (">", ">=")))
                case p.Aged(place, _) | p.Stayed(place, _):
                    changes.add((place, wanted))
                case p.Enabled(name):
                    changes |= (self.enabling if wanted else self.disabling)[name]
                case p.Fired() | p.Deadlock() | p.CanWaitForEver():
                    pass
                case p.Expired() | p.Timelock():
                    raise AssertionError(f"{atom} was not lowered")
                case _:
                    assert_never(atom)
        return changes


def moving(count: p.Count, up: bool) -> set[Change]:
    return {(place, (weight > 0) == up) for place, weight in count.terms}


def _opposite(changes: Iterable[Change]) -> set[Change]:
    return {(place, not more) for place, more in changes}


def excludes_zero(times: Interval) -> bool:
    """Also if its ends are taken as closed, as in whole steps."""
    return times.low > 0


def restless(net: Net, spare: Collection[str]) -> tuple[set[str], list[str]]:
    """Transitions of which each endless sequence at one instant holds one; and the rest, feeders first.

    Any other uses up something that only those before it, or the restless, can bring: the tokens of a place,
    or those of them that are not new. A `spare` place is never used up: the search may let a state with more
    of its tokens stand for the one with fewer.
    """
    bringers: dict[tuple[str, bool], int] = {}
    brings: dict[str, set[tuple[str, bool]]] = {}
    users: dict[tuple[str, bool], list[str]] = {}
    ready = []
    for step in net.transitions:
        brings[step.name] = {(place, False) for place, change in step.changes.items() if change > 0}
        brings[step.name] |= {(str(arc.target), True) for arc in step.carrying}
        for stock in brings[step.name]:
            bringers[stock] = bringers.get(stock, 0) + 1
        stocks = [(place, False) for place, change in step.changes.items() if change < 0]
        for arc in step.consuming:
            place = net.place(arc.place)
            stocks += [(arc.place, True)] * _needs_time(arc.interval, place.limit)
            ready += [step.name] * (arc.place not in spare and _needs_time(arc.stayed, place.stay_limit))
        for stock in stocks:
            if stock[0] not in spare:
                users.setdefault(stock, []).append(step.name)
    ready += [name for stock, names in users.items() if stock not in bringers for name in names]
    found: set[str] = set()
    finite: list[str] = []
    # Whole classes are given up on at once, so that identical copies of a part are treated alike.
    for given_up in ([], [step.name for step in net.transitions if not step.urgent], list(brings)):
        newly = [name for name in given_up if name in brings]
        found.update(newly)
        ready += newly
        while ready:
            if (name := ready.pop()) in brings:
                finite += [name] * (name not in found)
                for stock in brings.pop(name):
                    bringers[stock] -= 1
                    ready += () if bringers[stock] else users.get(stock, ())
    return found, finite


def _needs_time(times: Interval, limit: Interval) -> bool:
    """Without an upper bound, the search may let an old token stand for a new one."""
    return excludes_zero(times) and (times.high is not None or limit.high is not None)


def is_choosy(arc: Arc, effects: Effects) -> bool:
    """Whether a token that comes to the arc's place gives it a new way to fire."""
    blind = arc.reads and arc.interval == arc.stayed == ANY_AGE and arc.place not in effects.queues
    return arc.place in effects.distinct and not blind
