"""Priorities, as guards."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from tpn.errors import input_error
from tpn.net import predicates as p
from tpn.net.model import Transition

MAX_GUARD_TERMS = 100_000
# `enabled(T)` includes T's own guard, so written out it doubles with each rank.
_MOST_RANKS_BY_NAME = 3


def with_priorities(steps: Sequence[Transition], ranks: Mapping[str, Fraction]) -> list[Transition]:
    """A transition that has a rank waits while one of a higher rank is enabled."""
    levels = sorted(set(ranks.values()), reverse=True)
    by_name = len(levels) <= _MOST_RANKS_BY_NAME
    members: dict[Fraction, list[Transition]] = {level: [] for level in levels}
    for step in steps:
        if step.name in ranks:
            members[ranks[step.name]].append(step)
    guarded: dict[str, Transition] = {}
    higher: list[p.Predicate] = []
    size = total = 0
    for level in levels:
        own = members[level]
        if (total := total + size * len(own)) > MAX_GUARD_TERMS:
            message = f"the priorities need guards of more than the limit of {MAX_GUARD_TERMS:,} terms"
            raise input_error(message, own[0].location)
        guarded |= {step.name: also_when(step, *higher) for step in own}
        higher += [p.Not(p.Enabled(step.name) if by_name else _can_fire(step)) for step in own]
        size += sum(1 + len(step.arcs) + size * by_name for step in own)
    return [guarded.get(step.name, step) for step in steps]


def also_when(step: Transition, *conditions: p.Predicate) -> Transition:
    return replace(step, guard=_all([*_conjuncts(step.guard), *conditions]))


def needed_tokens(step: Transition) -> Counter[str]:
    needed = Counter[str]()
    for arc in step.inputs:
        needed[arc.place] += arc.count
    return needed


def _can_fire(step: Transition) -> p.Predicate:
    present = (p.at_least(place, count) for place, count in needed_tokens(step).items())
    free = (p.Not(p.at_least(arc.place, arc.count)) for arc in step.inhibitors)
    return _all([*present, *free, *_conjuncts(step.guard)])


def _conjuncts(guard: p.Predicate) -> tuple[p.Predicate, ...]:
    return guard.operands if isinstance(guard, p.And) else (guard,)


def _all(parts: list[p.Predicate]) -> p.Predicate:
    return parts[0] if len(parts) == 1 else p.And(tuple(parts))
