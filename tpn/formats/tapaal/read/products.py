"""Comparisons that multiply token counts, as conditions on single counts where that can be done."""

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction

from tpn.formats.xml_file import Element
from tpn.net import predicates as p

MAX_TERMS = 200
MAX_CASES = 1_000
_MAX_DEGREE = 20
_MAX_BITS = 200
_MIRRORED = {"<": ">", "<=": ">=", ">=": "<=", ">": "<"}

_Polynomial = dict[tuple[str, ...], Fraction]
"""The factor of each product of places. None is 0."""


class _Beyond(Exception):
    pass


def without_products(
    left: Element, operator: str, right: Element, count: Callable[[Element], p.Count]
) -> p.Predicate | None:
    """The comparison, if its products cancel, or if all its terms lie on one side of a small number."""
    try:
        difference = _sum([_expanded(left, count), _times(_expanded(right, count), {(): Fraction(-1)})])
        return _Cases().compare(difference, operator)
    except _Beyond:
        return None


def _expanded(element: Element, count: Callable[[Element], p.Count]) -> _Polynomial:
    if element.tag not in ("integer-sum", "integer-difference", "integer-product") or not element.children:
        linear = count(element)
        terms: _Polynomial = {(place,): weight for place, weight in linear.terms}
        return _sum([{(): linear.constant}, terms])
    first, *rest = (_expanded(child, count) for child in element.children)
    if element.tag == "integer-product":
        for factor in rest:
            first = _times(first, factor)
        return first
    if element.tag == "integer-sum":
        return _sum([first, *rest])
    return _sum([first if rest else {}, _times(_sum(rest or [first]), {(): Fraction(-1)})])


def _sum(parts: list[_Polynomial]) -> _Polynomial:
    total = defaultdict[tuple[str, ...], Fraction](Fraction)
    for part in parts:
        for places, factor in part.items():
            total[places] += factor
    if len(total) > MAX_TERMS or any(
        len(places) > _MAX_DEGREE or (factor.numerator * factor.denominator).bit_length() > _MAX_BITS
        for places, factor in total.items()
    ):
        raise _Beyond
    return {places: factor for places, factor in total.items() if factor}


def _times(left: _Polynomial, right: _Polynomial) -> _Polynomial:
    return _sum([{tuple(sorted(a + b)): x * y} for a, x in left.items() for b, y in right.items()])


class _Cases:
    def __init__(self) -> None:
        self.left = MAX_CASES

    def compare(self, sum_: _Polynomial, operator: str) -> p.Predicate:
        """`sum_ OPERATOR 0`, by the cases of one count. From some count on, they are all alike."""
        self.left -= 1
        constant = sum_.get((), Fraction(0))
        terms = {places: factor for places, factor in sum_.items() if places}
        if not terms:
            return p.TRUE if p.COMPARISONS[operator](constant, 0) else p.FALSE
        product = max(terms, key=len)
        if len(product) == 1:
            return p.Compare(
                p.Count(tuple((one, factor) for (one,), factor in terms.items()), constant), operator
            )
        if all(factor < 0 for factor in terms.values()):
            return self.compare(_times(sum_, {(): Fraction(-1)}), _MIRRORED.get(operator, operator))
        place = product[0]
        # With this many tokens, a term with the place is either 0 or enough to pass the number alone.
        many = max(0, -constant // min(factor for places, factor in terms.items() if place in places)) + 1
        if many > self.left or any(factor < 0 for factor in terms.values()):
            raise _Beyond
        cases: list[p.Predicate] = []
        for tokens in range(many + 1):
            rest = _sum(
                [
                    {tuple(one for one in places if one != place): factor * tokens ** places.count(place)}
                    for places, factor in sum_.items()
                ]
            )
            here = p.Compare(
                p.Count(((place, Fraction(1)),), Fraction(-tokens)), "==" if tokens < many else ">="
            )
            if (there := self.compare(rest, operator)) != p.FALSE:
                cases.append(here if there == p.TRUE else p.And((here, there)))
        return cases[0] if len(cases) == 1 else p.Or(tuple(cases))
