"""Reads what a TAPAAL query says of one marking, and the statistical queries."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, assert_never

from tpn.errors import Diagnostic, InputError
from tpn.formats.tapaal import comparisons
from tpn.formats.tapaal.read.products import without_products
from tpn.formats.tapaal.read.values import did_you_mean, literal, quoted
from tpn.formats.xml_file import Element
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.interval import ANY_AGE
from tpn.net.measures import Probability
from tpn.net.model import Net, Transition

MAX_EQUIVALENCES = 6  # Each level of them doubles a predicate.
_MAX_NUMBER = 10**60
_NO_STEP_BOUND = 2**31 - 1
_NAMING_A_RUN = ("exists-path", "all-paths", "path-scope")


class Vocabulary(NamedTuple):
    """The name in the net for each spelling of a place and of a transition.

    In a coloured net that is the name of a family with these `members`. `of_colour` gives those of a
    family of places that a `place` element with a colour means.
    """

    places: Mapping[str, str]
    transitions: Mapping[str, str]
    members: Mapping[str, Sequence[str]] = {}
    of_colour: Callable[[str, Element], Sequence[str]] | None = None

    def places_of(self, element: Element) -> Sequence[str]:
        if element.children and self.of_colour:
            return self.of_colour(_looked_up(replace(element, children=[]), self.places, "place"), element)
        name = _looked_up(element, self.places, "place")
        return self.members.get(name, (name,))


class Unsupported(InputError):
    """The query is well formed, but tpn cannot ask it."""


def unsupported(element: Element, message: str) -> Unsupported:
    return Unsupported(Diagnostic(message, element.location))


def negated(predicate: p.Predicate) -> p.Predicate:
    match predicate:
        case p.Not(operand):
            return operand
        case p.Compare(count, operator):
            opposite = {"<": ">=", "<=": ">", "==": "!=", "!=": "==", ">=": "<", ">": "<="}[operator]
            return p.Compare(count, opposite)
    return p.Not(predicate)


def ignores_ages(net: Net, transition: Transition) -> bool:
    return all(net.usable_ages(arc) == ANY_AGE for arc in transition.inputs)


class FormulaReader:
    def __init__(self, net: Net, vocabulary: Vocabulary) -> None:
        self.net, self.vocabulary = net, vocabulary
        self.transitions = {transition.name for transition in net.transitions}

    def estimate(self, formula: Element, settings: Element) -> Probability | q.Threshold:
        if formula.tag not in ("finally", "globally"):
            raise unsupported(
                formula, f"a statistical query has `finally` or `globally`, not {quoted(formula.tag)}"
            )
        steps, within, least = (
            _setting(settings, name) for name in ("step-bound", "time-bound", "compare-to")
        )
        if steps is not None and steps < _NO_STEP_BOUND:
            raise unsupported(settings, "it has a step bound, and tpn bounds runs by time alone")
        if within is None:
            raise unsupported(settings, "it has no time bound")
        if least is not None and least > 1:
            raise settings.error("`compare-to` must be a probability, from 0 to 1")
        (body,) = operands_of(formula, 1)
        predicate = self.by_counts(self.predicate(body), body)
        chance = Probability(predicate, within, always=formula.tag == "globally")
        return chance if least is None else q.Threshold(chance, ">=", least)

    def predicate(self, element: Element, equivalences: int = 0) -> p.Predicate:
        tag = element.tag
        if tag in ("true", "false", "deadlock"):
            return p.Deadlock() if tag == "deadlock" else p.TRUE if tag == "true" else p.FALSE
        if tag in ("negation", "not"):
            return negated(self.predicate(operands_of(element, 1)[0], equivalences))
        if tag in ("conjunction", "and", "disjunction", "or"):
            operands = [self.predicate(operand, equivalences) for operand in operands_of(element)]
            return _joined(p.And if tag in ("conjunction", "and") else p.Or, operands)
        if tag in ("implication", "equivalence", "exclusive-disjunction"):
            equivalences += tag != "implication"
            if equivalences > MAX_EQUIVALENCES:
                raise element.error(f"equivalences are nested deeper than the limit of {MAX_EQUIVALENCES}")
            left, right = (self.predicate(operand, equivalences) for operand in operands_of(element, 2))
            if tag == "implication":
                return _joined(p.Or, [negated(left), right])
            right = right if tag == "equivalence" else negated(right)
            return p.Or((p.And((left, right)), p.And((negated(left), negated(right)))))
        if tag == "is-fireable":
            return _joined(p.Or, [self._enabled(transition) for transition in operands_of(element)])
        if operator := comparisons.SIGNS.get(tag.removeprefix("integer-")):
            return self._comparison(element, operator)
        if tag == "control":
            raise unsupported(element, "`control` stands only at the start of a game's query")
        if tag in ("exists-path", "all-paths", "finally", "globally", "next", "until", "path-scope"):
            raise unsupported(element, f"`{tag}` stands where a condition on one marking belongs")
        if tag == "place" or tag.startswith(("integer-", "tokens-")):
            raise element.error(
                f"{quoted(element.text or tag)} is no condition", "compare it, as in `P >= 1`"
            )
        raise element.error(f"unknown query element {quoted(tag)}")

    def _comparison(self, element: Element, operator: str) -> p.Predicate:
        left, right = operands_of(element, 2)
        try:
            count = self._sum([self.count(left), _scaled(self.count(right), Fraction(-1))])
        except Unsupported:
            if (cases := without_products(left, operator, right, self.count)) is None:
                raise
            return cases
        if count.terms and left.tag.endswith("-constant"):  # `1 <= q` reads better as `q >= 1`.
            return p.Compare(_scaled(count, Fraction(-1)), operator.translate(str.maketrans("<>", "><")))
        if count.terms:
            return p.Compare(count, operator)
        return p.TRUE if p.COMPARISONS[operator](count.constant, 0) else p.FALSE

    def total(self, elements: list[Element]) -> p.Count:
        return self._sum([self.count(element) for element in elements])

    def _enabled(self, element: Element) -> p.Predicate:
        name = _looked_up(element, self.vocabulary.transitions, "transition")
        if name in self.vocabulary.members:
            return _joined(p.Or, [p.Enabled(binding) for binding in self.vocabulary.members[name]])
        if name not in self.transitions:
            raise unsupported(element, f"the transition {quoted(name)} was left out")
        return p.Enabled(name)

    def count(self, element: Element) -> p.Count:
        if element.tag == "place":
            return p.Count(tuple((place, Fraction(1)) for place in self.vocabulary.places_of(element)))
        if element.tag in ("integer-constant", "real-constant"):
            if (number := literal(element.text)) is None:
                raise element.error(f"{quoted(element.text)} is no number of up to 30 digits")
            return p.Count((), number)
        if element.tag not in ("tokens-count", "integer-sum", "integer-difference", "integer-product"):
            raise element.error(f"{quoted(element.tag)} stands where a count of tokens or a number belongs")
        first, *rest = map(self.count, operands_of(element))
        if element.tag == "integer-difference":
            minus = [_scaled(count, Fraction(-1)) for count in rest or [first]]
            return self._sum([first, *minus] if rest else minus)
        if element.tag != "integer-product":
            return self._sum([first, *rest])
        for factor in rest:
            if first.terms and factor.terms:
                raise unsupported(element, "it multiplies token counts with each other, which is not linear")
            first = _scaled(first, factor.constant) if first.terms else _scaled(factor, first.constant)
            for number in (first.constant, *(weight for _, weight in first.terms)):
                if max(abs(number.numerator), number.denominator) > _MAX_NUMBER:
                    raise element.error("this product has more than the limit of 60 digits")
        return first

    @staticmethod
    def _sum(counts: list[p.Count]) -> p.Count:
        weights: dict[str, Fraction] = {}
        for place, weight in (term for count in counts for term in count.terms):
            weights[place] = weights.get(place, 0) + weight
        constant = sum((count.constant for count in counts), Fraction(0))
        return p.Count(tuple(term for term in weights.items() if term[1]), constant)

    def by_counts(self, predicate: p.Predicate, element: Element) -> p.Predicate:
        """Questions about runs see only token counts. Without intervals, these say what is enabled."""
        match predicate:
            case p.Not(operand):
                return negated(self.by_counts(operand, element))
            case p.And(operands) | p.Or(operands):
                return _joined(type(predicate), [self.by_counts(operand, element) for operand in operands])
            case p.Deadlock():
                return _joined(
                    p.And, [negated(self._has_tokens(one, element)) for one in self.net.transitions]
                )
            case p.Enabled(name):
                return self._has_tokens(self.net.transition(name), element)
            case (
                p.Compare()
                | p.Fired()
                | p.Aged()
                | p.Stayed()
                | p.Expired()
                | p.Timelock()
                | p.CanWaitForEver()
            ):
                return predicate
            case _:
                assert_never(predicate)

    def _has_tokens(self, transition: Transition, element: Element) -> p.Predicate:
        if not ignores_ages(self.net, transition):
            raise unsupported(
                element, "in a net with intervals, `deadlock` and `is-fireable` work only under EF and AG"
            )
        needed = Counter[str]()
        for arc in transition.inputs:
            needed[arc.place] += arc.count
        bounds = [(place, ">=", count) for place, count in needed.items()]
        bounds += [(arc.place, "<", arc.count) for arc in transition.inhibitors]
        counts = [
            p.Compare(p.Count(((place, Fraction(1)),), Fraction(-n)), sign) for place, sign, n in bounds
        ]
        return _joined(p.And, [*counts, self.net.guard_on_counts(transition)])


def refuse_attributes(element: Element) -> None:
    """An attribute that is left out could be a bound. Only HyperLTL's runs and a place's colour have any."""
    for name in element.attributes:
        if not name.startswith("xmlns") and not (name == "name" and element.tag in _NAMING_A_RUN):
            raise unsupported(element, f"{quoted(element.tag)} has the unknown attribute {quoted(name)}")
    for child in () if element.tag == "place" else element.children:
        refuse_attributes(child)


def operands_of(element: Element, count: int | None = None) -> list[Element]:
    if not element.children or count not in (None, len(element.children)):
        raise element.error(
            f"`{element.tag}` has {len(element.children)} operands, but needs {count or 'some'}"
        )
    return element.children


def _joined(kind: type[p.And | p.Or], operands: list[p.Predicate]) -> p.Predicate:
    flat = tuple(part for one in operands for part in (one.operands if isinstance(one, kind) else (one,)))
    return flat[0] if len(flat) == 1 else kind(flat)


def _scaled(count: p.Count, factor: Fraction) -> p.Count:
    return p.Count(
        tuple((place, weight * factor) for place, weight in count.terms if factor), count.constant * factor
    )


def _looked_up(element: Element, names: Mapping[str, str], kind: str) -> str:
    if element.children:
        raise element.error(f"this {kind} has a colour, which only a place of a coloured net can have")
    if element.text not in names:
        hint = did_you_mean(element.text, names)
        raise element.error(f"there is no {kind} {quoted(element.text)} in the net", hint)
    return names[element.text]


def _setting(settings: Element, name: str) -> Fraction | None:
    text = settings.get(name)
    number = None if text is None else literal(text)
    if text is not None and (number is None or number < 0):
        raise settings.error(f"`{name}` is {quoted(text)}, but must be a number of 0 or more")
    return number
