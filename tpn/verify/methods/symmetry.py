"""Finds the copies in a net, so that the zones can sort them."""

from dataclasses import replace

from tpn.verify.reductions.symmetry import Symmetry
from tpn.verify.searches.turns import Method, Turns


def by_symmetry(turns: Turns) -> Method:
    if turns.query.by_equality:  # Sorting the copies could close a loop that the net does not have.
        return
    symmetry = Symmetry(turns.net, turns.open_query().subjects)
    yield from turns.paced(symmetry.find())
    if not symmetry.families:
        yield from turns.paced(symmetry.find_colours())
    if symmetry.families:
        turns.insight = replace(turns.insight, symmetry=symmetry)
