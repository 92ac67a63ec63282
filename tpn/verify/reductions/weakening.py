"""What a predicate implies about token counts alone. Where that is unreachable, so is the predicate."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import assert_never

from tpn.net import predicates as p
from tpn.net.model import Net, Transition
from tpn.verify.reductions import clocks
from tpn.zones.bounds import WATCH

_LARGEST_SUM = 1 << 62
_MOST_GUARD_ATOMS = 200
"""Written out on counts, a chain of priorities doubles with each link."""


def at_least(terms: Iterable[tuple[str, int]], least: int) -> p.Compare:
    return p.Compare(p.Count(tuple((name, Fraction(n)) for name, n in terms), Fraction(-least)), ">=")


def weakened(net: Net, predicate: p.Predicate, affirmed: bool = True) -> p.Predicate:
    """Made of `and`, `or` and `at_least`. A predicate on counts alone keeps its meaning."""
    match predicate:
        case p.Not(operand):
            return weakened(net, operand, not affirmed)
        case p.And(operands) | p.Or(operands):
            parts = [weakened(net, operand, affirmed) for operand in operands]
            return _all(parts) if isinstance(predicate, p.And) == affirmed else _any(parts)
        case p.Compare():
            return _in_whole_numbers(predicate, affirmed)
        case p.Enabled(name):
            step = net.transition(name)
            implied = affirmed or (has_short_guard(net, step) and not clocks.choosy_arcs(net, step))
            return weakened(net, _has_tokens(net, step, {}), affirmed) if implied else p.TRUE
        case p.Aged(place, _) | p.Stayed(place, _):
            return p.marked(place) if affirmed and place != WATCH else p.TRUE
        case p.Expired(place):
            if not affirmed:
                return p.TRUE
            return p.marked(place) if clocks.expiry_bounds(net, place) else p.FALSE
        case p.Fired(name):
            step = net.transition(name)
            return weakened(net, _has_tokens(net, step, step.changes)) if affirmed else p.TRUE
        case p.Deadlock() | p.Timelock():
            return _stuck(net, must_stop=isinstance(predicate, p.Timelock)) if affirmed else p.TRUE
        case p.CanWaitForEver():
            return p.TRUE
        case _:
            assert_never(predicate)


def _all(parts: Iterable[p.Predicate]) -> p.Predicate:
    flat = dict.fromkeys(x for part in parts for x in (part.operands if isinstance(part, p.And) else [part]))
    return p.FALSE if p.FALSE in flat else next(iter(flat)) if len(flat) == 1 else p.And(tuple(flat))


def _any(parts: Iterable[p.Predicate]) -> p.Predicate:
    flat = dict.fromkeys(x for part in parts for x in (part.operands if isinstance(part, p.Or) else [part]))
    return p.TRUE if p.TRUE in flat else next(iter(flat)) if len(flat) == 1 else p.Or(tuple(flat))


def _in_whole_numbers(compare: p.Compare, affirmed: bool) -> p.Predicate:
    terms = compare.count.whole_weights()[0]
    negative = [(name, -weight) for name, weight in terms]
    low, high = compare.whole_range(_LARGEST_SUM)
    inside = affirmed != (compare.operator == "!=")
    parts = []
    if compare.operator not in ("<", "<="):
        parts.append(at_least(terms, low) if inside else at_least(negative, 1 - low))
    if compare.operator not in (">", ">="):
        parts.append(at_least(negative, -high) if inside else at_least(terms, high + 1))
    return _all(parts) if inside else _any(parts)


def enabling(net: Net, transition: Transition) -> p.Predicate:
    """What holds of the counts whenever the transition fires, `weakened`."""
    return weakened(net, _has_tokens(net, transition, {}))


def has_short_guard(net: Net, transition: Transition) -> bool:
    return not any(islice(p.literals(net.guard_on_counts(transition)), _MOST_GUARD_ATOMS, None))


def _has_tokens(net: Net, transition: Transition, since: Mapping[str, int]) -> p.Predicate:
    """The transition was enabled, clocks set aside, before the counts changed by `since`.

    A guard that is not short is left out.
    """

    def earlier(atom: p.Atom) -> p.Predicate:
        assert isinstance(atom, p.Compare)
        change = atom.count.value(since) - atom.count.constant
        return replace(atom, count=replace(atom.count, constant=atom.count.constant - change))

    guard = net.guard_on_counts(transition) if has_short_guard(net, transition) else p.TRUE
    needs = Counter[str]()
    for arc in transition.inputs:
        needs[arc.place] += arc.count
    blocks = [(arc.place, arc.count) for arc in transition.inhibitors]
    return p.And(
        (
            *(at_least([(place, 1)], count + since.get(place, 0)) for place, count in needs.items()),
            *(at_least([(place, -1)], 1 - count - since.get(place, 0)) for place, count in blocks),
            p.rewritten(guard, earlier),
        )
    )


def _stuck(net: Net, must_stop: bool) -> p.Predicate:
    """In a deadlock, each transition lacks tokens if it would otherwise fire after the longest delay.

    That delay is endless, or brings some token to a limit of its place.
    """
    at_once: list[p.Predicate] = []
    limited = [place.name for place in net.places if place.is_limited]
    at_limit: dict[tuple[str, clocks.Clock], list[p.Predicate]] = {
        (place.name, clock): [p.marked(place.name)] for place, clock in clocks.limits(net)
    }
    in_the_end: list[p.Predicate] = [at_least([(name, -1) for name in limited], 0)]
    for transition in (step for step in net.transitions if has_short_guard(net, step)):
        lacks = weakened(net, _has_tokens(net, transition, {}), False)
        choosy = clocks.choosy_arcs(net, transition)
        if not choosy:
            at_once.append(lacks)
        elif all(net.usable_ages(arc).high is None and arc.stayed.high is None for arc in choosy):
            in_the_end.append(lacks)
        for clock in clocks.CLOCKS if len(choosy) == 1 else ():
            if (choosy[0].place, clock) in at_limit and clocks.serves_limit(
                net, transition, choosy[0], clock
            ):
                at_limit[choosy[0].place, clock].append(lacks)
    ends = [*at_limit.values(), *([] if must_stop else [in_the_end])]
    return _all([*at_once, _any(map(_all, ends))])
