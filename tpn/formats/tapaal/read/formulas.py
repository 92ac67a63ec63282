"""Turns the formula of a TAPAAL query into one of our questions."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, assert_never

from tpn.errors import Diagnostic, InputError
from tpn.formats.tapaal import comparisons
from tpn.formats.tapaal.read.values import did_you_mean, literal, quoted
from tpn.formats.xml_file import Element
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.interval import ANY_AGE
from tpn.net.measures import Probability
from tpn.net.model import Net, Transition

_PATHS = {"exists-path": "E", "all-paths": "A"}
_TIMES = {"finally": "F", "globally": "G"}
_SHORTHANDS = {"possibility": "EF", "invariant": "AG"}
_TEMPORAL = {*_PATHS, *_TIMES, *_SHORTHANDS, "impossibility"}
_OPPOSITES = {"EF": "AG", "AG": "EF", "EG": "AF", "AF": "EG"}
_MAX_EQUIVALENCES = 6  # Each level of them doubles a predicate.
_MAX_NUMBER = 10**60
_NO_STEP_BOUND = 2**31 - 1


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


def _unsupported(element: Element, message: str) -> Unsupported:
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

    def question(self, formula: Element) -> q.Claim | q.Quantity:
        if formula.tag == "control":
            return self._ensured(_operands(formula, 1)[0])
        if formula.tag == "place-bound":
            return q.Extreme("max", self._sum([self.count(place) for place in formula.children]))
        affirmed = True
        while formula.tag == "negation":
            affirmed, formula = not affirmed, _operands(formula, 1)[0]
        if formula.tag == "impossibility":
            affirmed, formula = not affirmed, Element("possibility", {}, formula.location, formula.children)
        quantifier, body = self._quantified(formula)
        if quantifier == "AG" and affirmed and (response := self._response(body)):
            return response
        predicate = self._predicate(body)
        if not affirmed:
            quantifier, predicate = _OPPOSITES[quantifier], negated(predicate)
        if quantifier == "AF":
            return q.LeadsTo(None, self._by_counts(predicate, body))
        if quantifier == "EG":
            return q.Persists(self._by_counts(predicate, body))
        if quantifier == "AG" and predicate == p.Not(p.Deadlock()):
            return q.NoDeadlock()
        return q.Reach("possible" if quantifier == "EF" else "always", predicate)

    def estimate(self, formula: Element, settings: Element) -> Probability | q.Threshold:
        if formula.tag not in _TIMES:
            raise _unsupported(
                formula, f"a statistical query has `finally` or `globally`, not {quoted(formula.tag)}"
            )
        steps, within, least = (
            _setting(settings, name) for name in ("step-bound", "time-bound", "compare-to")
        )
        if steps is not None and steps < _NO_STEP_BOUND:
            raise _unsupported(settings, "it has a step bound, and tpn bounds runs by time alone")
        if within is None:
            raise _unsupported(settings, "it has no time bound")
        if least is not None and least > 1:
            raise settings.error("`compare-to` must be a probability, from 0 to 1")
        (body,) = _operands(formula, 1)
        predicate = self._by_counts(self._predicate(body), body)
        chance = Probability(predicate, within, always=formula.tag == "globally")
        return chance if least is None else q.Threshold(chance, ">=", least)

    def _ensured(self, formula: Element) -> q.Ensure:
        match self.question(formula):
            case q.Reach("always") | q.LeadsTo(None) as claim:
                return q.Ensure(claim)
            case q.NoDeadlock():
                return q.Ensure(q.Reach("never", p.Deadlock()))
        raise _unsupported(formula, "a game's query has one AG or AF, as in TAPAAL")

    def _quantified(self, formula: Element) -> tuple[str, Element]:
        if formula.tag in _SHORTHANDS:
            return _SHORTHANDS[formula.tag], _operands(formula, 1)[0]
        if formula.tag in _PATHS and (inner := _operands(formula, 1)[0]).tag in _TIMES:
            return _PATHS[formula.tag] + _TIMES[inner.tag], _operands(inner, 1)[0]
        self._predicate(
            formula.children[0] if formula.tag in _PATHS else formula
        )  # Names what is in the way.
        raise _unsupported(formula, "it does not start with EF, AG, EG or AF")

    def _response(self, body: Element) -> q.LeadsTo | None:
        """`AG (P or AF Q)` and `AG AF Q`, in CTL or LTL."""
        parts = body.children if body.tag == "disjunction" else [body]
        for part in parts:
            inner = _operands(part, 1)[0] if part.tag == "all-paths" else part
            if inner.tag == "finally":
                others = [self._predicate(other) for other in parts if other is not part]
                trigger = _joined(p.And, [negated(other) for other in others])
                goal = self._predicate(_operands(inner, 1)[0])
                return q.LeadsTo(self._by_counts(trigger, body), self._by_counts(goal, body))
        return None

    def _predicate(self, element: Element, equivalences: int = 0) -> p.Predicate:
        tag = element.tag
        if tag in ("true", "false", "deadlock"):
            return p.Deadlock() if tag == "deadlock" else p.TRUE if tag == "true" else p.FALSE
        if tag == "negation":
            return negated(self._predicate(_operands(element, 1)[0], equivalences))
        if tag in ("conjunction", "disjunction"):
            operands = [self._predicate(operand, equivalences) for operand in _operands(element)]
            return _joined(p.And if tag == "conjunction" else p.Or, operands)
        if tag in ("implication", "equivalence", "exclusive-disjunction"):
            equivalences += tag != "implication"
            if equivalences > _MAX_EQUIVALENCES:
                raise element.error(f"equivalences are nested deeper than the limit of {_MAX_EQUIVALENCES}")
            left, right = (self._predicate(operand, equivalences) for operand in _operands(element, 2))
            if tag == "implication":
                return _joined(p.Or, [negated(left), right])
            right = right if tag == "equivalence" else negated(right)
            return p.Or((p.And((left, right)), p.And((negated(left), negated(right)))))
        if tag == "is-fireable":
            return _joined(p.Or, [self._enabled(transition) for transition in _operands(element)])
        if operator := comparisons.SIGNS.get(tag.removeprefix("integer-")):
            first, second = map(self.count, _operands(element, 2))
            count = self._sum([first, _scaled(second, Fraction(-1))])
            if count.terms:
                return p.Compare(count, operator)
            return p.TRUE if p.COMPARISONS[operator](count.constant, 0) else p.FALSE
        if tag in _TEMPORAL:
            raise _unsupported(element, "it nests temporal operators, as in `AG EF`")
        if tag == "control":
            raise _unsupported(element, "`control` stands only at the start of a game's query")
        if tag in ("next", "until", "path-scope"):
            raise _unsupported(element, f"tpn has no `{tag}`")
        if tag == "place" or tag.startswith(("integer-", "tokens-")):
            raise element.error(
                f"{quoted(element.text or tag)} is no condition", "compare it, as in `P >= 1`"
            )
        raise element.error(f"unknown query element {quoted(tag)}")

    def _enabled(self, element: Element) -> p.Predicate:
        name = _looked_up(element, self.vocabulary.transitions, "transition")
        if name in self.vocabulary.members:
            return _joined(p.Or, [p.Enabled(binding) for binding in self.vocabulary.members[name]])
        if name not in self.transitions:
            raise _unsupported(element, f"the transition {quoted(name)} was left out")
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
        first, *rest = map(self.count, _operands(element))
        if element.tag == "integer-difference":
            minus = [_scaled(count, Fraction(-1)) for count in rest or [first]]
            return self._sum([first, *minus] if rest else minus)
        if element.tag != "integer-product":
            return self._sum([first, *rest])
        for factor in rest:
            if first.terms and factor.terms:
                raise _unsupported(element, "it multiplies token counts with each other, which is not linear")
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

    def _by_counts(self, predicate: p.Predicate, element: Element) -> p.Predicate:
        """Questions about runs see only token counts. Without intervals, these say what is enabled."""
        match predicate:
            case p.Not(operand):
                return negated(self._by_counts(operand, element))
            case p.And(operands) | p.Or(operands):
                return _joined(type(predicate), [self._by_counts(operand, element) for operand in operands])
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
            raise _unsupported(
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


def _operands(element: Element, count: int | None = None) -> list[Element]:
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
