"""A guard as words for the kernel. A node is its kind, its length, and then its operands or its terms."""

from tpn.errors import input_error
from tpn.net import predicates as p
from tpn.net.model import Transition
from tpn.unfold.full.layout import Layout
from tpn.zones.flat import INF

ALL, ANY, NONE, WITHIN = range(4)
"""As in `_kernel/search.pxd`. WITHIN has the least and the greatest sum, and then places with weights."""

MOST_WEIGHT = 1 << 31


def guard_words(layout: Layout, transition: Transition) -> list[int]:
    def node(kind: int, words: list[int]) -> list[int]:
        return [kind, len(words) + 2, *words]

    def encoded(predicate: p.Predicate) -> list[int]:
        match predicate:
            case p.Not(operand):
                return node(NONE, encoded(operand))
            case p.And(operands) | p.Or(operands):
                words = [word for operand in operands for word in encoded(operand)]
                return node(ALL if isinstance(predicate, p.And) else ANY, words)
        assert isinstance(predicate, p.Compare)
        terms = predicate.count.whole_weights()[0]
        if any(abs(weight) > MOST_WEIGHT for _, weight in terms):
            message = f"the factors in the `when` of {transition.name} are too large or too fine to unfold"
            raise input_error(message, transition.location, "round them to fewer digits")
        pairs = [word for place, weight in terms for word in (layout.index[place], weight)]
        within = node(WITHIN, [*predicate.whole_range(INF), *pairs])
        return node(NONE, within) if predicate.operator == "!=" else within

    return encoded(layout.net.guard_on_counts(transition))
