"""What a predicate implies about token counts alone. Where that is unreachable, so is the predicate."""

from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import assert_never

from tpn.budget import checkpoint
from tpn.net import predicates as p
from tpn.net.interval import ANY_AGE
from tpn.net.model import Arc, Net, Transition
from tpn.zones.bounds import WATCH

_LARGEST_SUM = 1 << 62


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
            implied = affirmed or not _guards(net, step)
            return weakened(net, _has_tokens(step, {}), affirmed) if implied else p.TRUE
        case p.Aged(place, _) | p.Expired(place):
            if not affirmed or place == WATCH:
                return p.TRUE
            return p.marked(place) if net.ages_sought(predicate) else p.FALSE
        case p.Fired(name):
            step = net.transition(name)
            return weakened(net, _has_tokens(step, step.changes)) if affirmed else p.TRUE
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


def _has_tokens(transition: Transition, since: Mapping[str, int]) -> p.Predicate:
    """The transition was enabled, ages set aside, before the counts changed by `since`."""
    needs = Counter[str]()
    for arc in transition.inputs:
        needs[arc.place] += arc.count
    blocks = [(arc.place, arc.count) for arc in transition.inhibitors]
    return p.And(
        (
            *(at_least([(place, 1)], count + since.get(place, 0)) for place, count in needs.items()),
            *(at_least([(place, -1)], 1 - count - since.get(place, 0)) for place, count in blocks),
        )
    )


def _guards(net: Net, transition: Transition) -> list[Arc]:
    """The arcs that some token in their place might not fit."""
    checkpoint()
    limits = [net.place(arc.place).limit for arc in transition.inputs]
    return [
        arc
        for arc, ages in zip(transition.inputs, limits, strict=True)
        if net.usable_ages(arc) & ages != ages
    ]


def _stuck(net: Net, must_stop: bool) -> p.Predicate:
    """In a deadlock, each transition lacks tokens if it would otherwise fire after the longest delay.

    That delay is endless, or brings some token to the age limit of its place.
    """
    at_once: list[p.Predicate] = []
    limited = [place.name for place in net.places if place.limit != ANY_AGE]
    at_limit: dict[str, list[p.Predicate]] = {name: [p.marked(name)] for name in limited}
    in_the_end: list[p.Predicate] = [at_least([(name, -1) for name in limited], 0)]
    for transition in net.transitions:
        lacks, guards = weakened(net, _has_tokens(transition, {}), False), _guards(net, transition)
        if not guards:
            at_once.append(lacks)
        elif all(net.usable_ages(arc).high is None for arc in guards):
            in_the_end.append(lacks)
        if len(guards) == 1 and guards[0].count == 1 and guards[0].place in at_limit:
            limit = net.place(guards[0].place).limit
            ages = net.usable_ages(guards[0]) & limit
            if not ages.is_empty and ages.upper_end == limit.upper_end:
                at_limit[guards[0].place].append(lacks)
    ends = [*at_limit.values(), *([] if must_stop else [in_the_end])]
    return _all([*at_once, _any(map(_all, ends))])
