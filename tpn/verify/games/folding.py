"""Solves a game for its verdict alone, where positions that differ by an exchange of like copies are one."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.model import Net
from tpn.verify.games.solution import Solution
from tpn.verify.games.tables import Claim, atoms_of
from tpn.verify.query import SECOND_OF_WORK, Effort
from tpn.verify.reductions.symmetry import Family, Symmetry

_MOST_WORK = SECOND_OF_WORK // 10


def solve_folded(net: Net, claims: Sequence[Claim], effort: Effort, tick: Fraction | None = None) -> Solution:
    """If it `is_folded`, its moves do not chain to a run of the net."""
    families = _families(net, claims) if effort.limits.allows("symmetry") else []
    return Solution(net, claims, effort, tick, families)


def _families(net: Net, claims: Sequence[Claim]) -> list[Family]:
    # A position remembers such a transition by its number, which an exchange would have to change.
    if any(isinstance(atom, p.Fired) for atom in atoms_of(claims)):
        return []
    symmetry, spent = Symmetry(net, [goal for claim in claims for goal in _goals(claim)]), 0
    for work in symmetry.find():
        if (spent := spent + work) > _MOST_WORK:
            break
    return symmetry.families


def _goals(claim: Claim) -> Iterator[p.Predicate]:
    """What an exchange must leave as it is."""
    if isinstance(claim, q.Reach):
        yield claim.predicate
    elif isinstance(claim, q.LeadsTo):
        yield from (claim.trigger or p.TRUE, claim.goal)
    else:
        for places in claim.passage.sources, claim.passage.places:
            yield p.Or(tuple(map(p.marked, places)))
        yield p.Or(tuple(map(p.Fired, claim.passage.transitions)))
