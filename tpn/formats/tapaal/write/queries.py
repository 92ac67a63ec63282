"""A net's checks as TAPAAL's queries. A query is satisfied exactly when its check holds."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import assert_never
from xml.etree.ElementTree import Element, SubElement

from tpn.formats.tapaal import comparisons
from tpn.formats.tapaal.write.timers import is_stochastic
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.branching import Formula, Nested, nested, with_predicates
from tpn.net.interval import ANY_AGE
from tpn.net.measures import Mean, Passage, Probability, Quantile, Share
from tpn.net.model import Net
from tpn.net.wording import Spell, predicate_text

LARGEST = 2**30 - 2
"""TAPAAL's zones keep a bound and its strictness in one signed 32-bit number."""

_CONNECTIVES = {"not": "negation", "and": "conjunction", "or": "disjunction"}
_TEMPORAL = {"E": "exists-path", "A": "all-paths", "X": "next", "F": "finally", "G": "globally", "U": "until"}

Term = tuple[int, str | None]
"""A factor above 0 and its place; without a place, a number."""


@dataclass(frozen=True)
class Query:
    """A statistical query has a time bound, `within`, and the quantifier F or G. A game's has `control`.

    A nested query has its `formula`, and no quantifier.
    """

    name: str
    quantifier: str
    predicate: p.Predicate
    within: Fraction | None = None
    at_least: Fraction | None = None
    capacity: int | None = None
    control: bool = False
    formula: Formula | None = None


class _Unsayable(Exception):
    """Its argument is what TAPAAL's queries lack."""


def is_written_untimed(net: Net) -> bool:
    """Only TAPAAL's untimed nets take nested queries. A net with such is written as one if it can be."""
    return (
        any(isinstance(check.question, q.Branching) for check in net.checks)
        and not any(isinstance(check.question, q.Ensure) or check.estimated for check in net.checks)
        and all(place.limit == ANY_AGE for place in net.places)
        and all(arc.interval == ANY_AGE for step in net.transitions for arc in step.inputs)
        and not is_stochastic(net)
    )


def tapaal_queries(net: Net, losses: list[str], *, untimed: bool) -> list[Query]:
    queries = []
    for check in net.checks:
        if isinstance(check.question, q.Refused):
            losses.append(f'the refused query "{check.name}" is left out: {check.question.reason}')
            continue
        try:
            query = (_untimed_query if untimed else _query)(check.name, check.question, net)
            predicate = _over_counts(query.predicate, net)
            queries.append(replace(query, predicate=predicate, capacity=check.capacity))
        except _Unsayable as lack:
            losses.append(f'the check "{check.name}" is left out: TAPAAL\'s queries have no {lack}')
    return queries


def _untimed_query(name: str, question: q.Question, net: Net) -> Query:
    match question:
        case q.Branching(formula):
            pass
        case q.AlwaysPossible(goal):
            formula = nested("AG", nested("EF", goal))
        case q.LeadsTo() | q.Persists() if not all(step.urgent for step in net.transitions):
            raise _Unsayable("runs that wait in an untimed net, and the nested checks need one")
        case _:
            return _query(name, question, net)
    return Query(name, "", p.TRUE, formula=with_predicates(formula, lambda one: _over_counts(one, net)))


def _query(name: str, question: q.Question, net: Net) -> Query:
    match question:
        case q.Ensure(claim):
            return replace(_query(name, claim, net), control=True)
        case q.Reach(kind, predicate, window) if window == ANY_AGE:
            quantifier = "EF" if kind == "possible" else "AG"
            return Query(name, quantifier, _negated(predicate) if kind == "never" else predicate)
        case q.LeadsTo(None, goal, None):
            return Query(name, "AF", goal)
        case q.Reach() | q.LeadsTo(None):
            raise _Unsayable("time bounds")
        case q.Persists(predicate):
            return Query(name, "EG", predicate)
        case q.NoDeadlock():
            return Query(name, "AG", p.Not(p.Deadlock()))
        case q.Bounded(tokens):
            total = p.Count(tuple((place.name, Fraction(1)) for place in net.places), Fraction(-tokens))
            return Query(name, "AG", p.Compare(total, "<="))
        case q.Threshold(q.Extreme(kind, count), "<" | "<=" | ">=" | ">" as operator, Fraction() as value):
            quantifier = "AG" if (kind == "max") == operator.startswith("<") else "EF"
            return Query(
                name, quantifier, p.Compare(replace(count, constant=count.constant - value), operator)
            )
        case Probability(predicate, within, always):
            return Query(name, "G" if always else "F", predicate, within)
        case q.Threshold(Probability(predicate, within, always), ">=", Fraction() as value):
            return Query(name, "G" if always else "F", predicate, within, value)
        case q.Threshold(Probability(predicate, within, always), "<=", Fraction() as value):
            return Query(name, "F" if always else "G", _negated(predicate), within, 1 - value)
        case q.Threshold(Probability(), operator):
            raise _Unsayable(f"`{operator}` for a probability; write `<=` or `>=`")
        case q.Each() | Passage() | q.Threshold(Passage()):
            raise _Unsayable("way to follow one token")
        case q.Best() | q.Threshold(q.Best()):
            raise _Unsayable("`best`")
        case q.TimeAdvances():
            raise _Unsayable("`time advances`")
        case q.AlwaysPossible():
            raise _Unsayable("`always possible`")
        case q.Branching():
            raise _Unsayable("nested formulas on a timed or stochastic net, or in a game")
        case q.Sound():
            raise _Unsayable("soundness; use its workflow analysis")
        case q.LeadsTo() | q.NoTimelock() | q.NoExpiry() | q.NoDeadTransition() | q.Threshold() | q.Refused():
            raise _Unsayable("such question")
        case q.Earliest() | q.Response() | q.Extreme() | q.Oldest() | Mean() | Quantile() | Share():
            raise _Unsayable("such question")
        case _:
            assert_never(question)


def _negated(predicate: p.Predicate) -> p.Predicate:
    return predicate.operand if isinstance(predicate, p.Not) else p.Not(predicate)


def _over_counts(predicate: p.Predicate, net: Net) -> p.Predicate:
    """The same predicate, with no atoms but comparisons and `deadlock`."""
    match predicate:
        case p.Not(operand):
            return p.Not(_over_counts(operand, net))
        case p.And(operands) | p.Or(operands):
            parts = tuple(_over_counts(operand, net) for operand in operands)
            return parts[0] if len(parts) == 1 else type(predicate)(parts)
        case p.Compare():
            if any(factor > LARGEST for side in _sides(predicate) for factor, _ in side):
                raise _Unsayable(f"numbers above {LARGEST:,}")
            return predicate
        case p.Deadlock():
            return predicate
        case p.Enabled(name) if all(net.usable_ages(arc) == ANY_AGE for arc in net.transition(name).inputs):
            needed = Counter[str]()
            for arc in net.transition(name).inputs:
                needed[arc.place] += arc.count
            tests = [_count(place, ">=", count) for place, count in needed.items()]
            tests += [_count(arc.place, "<", arc.count) for arc in net.transition(name).inhibitors]
            return _over_counts(p.And(tuple(tests)), net)
        case (
            p.Fired() | p.Aged() | p.Stayed() | p.Enabled() | p.Expired() | p.Timelock() | p.CanWaitForEver()
        ):
            raise _Unsayable(f"`{predicate_text(predicate)}`")
        case _:
            assert_never(predicate)


def _count(place: str, operator: str, tokens: int) -> p.Compare:
    return p.Compare(p.Count(((place, Fraction(1)),), Fraction(-tokens)), operator)


def _sides(comparison: p.Compare) -> tuple[list[Term], list[Term]]:
    """The comparison's two sides as sums, since TAPAAL has neither fractions nor negative numbers."""
    weights = [*comparison.count.terms, (None, comparison.count.constant)]
    common = math.lcm(*(weight.denominator for _, weight in weights))
    left = [(int(weight * common), place) for place, weight in weights if weight > 0]
    right = [(int(-weight * common), place) for place, weight in weights if weight < 0]
    return left or [(0, None)], right or [(0, None)]


def query_text(query: Query, spell: Spell) -> str:
    def term(factor: int, place: str | None) -> str:
        return str(factor) if place is None else spell(place) if factor == 1 else f"{factor} * {spell(place)}"

    def operand(part: p.Predicate) -> str:
        # The engines give `and` and `or` one precedence.
        return f"({text(part)})" if isinstance(part, p.And | p.Or) else text(part)

    def text(predicate: p.Predicate) -> str:
        match predicate:
            case p.Not(part):
                return f"!({text(part)})"
            case p.And(parts):
                return " and ".join(map(operand, parts)) or "true"
            case p.Or(parts):
                return " or ".join(map(operand, parts)) or "false"
            case p.Compare(_, operator):
                left, right = (" + ".join(term(*part) for part in side) for side in _sides(predicate))
                return f"{left} {'=' if operator == '==' else operator} {right}"
            case p.Deadlock():
                return "deadlock"
            case (
                p.Fired()
                | p.Aged()
                | p.Stayed()
                | p.Enabled()
                | p.Expired()
                | p.Timelock()
                | p.CanWaitForEver()
            ):
                raise AssertionError(f"{predicate} is not over counts")
            case _:
                assert_never(predicate)

    return f"{query.quantifier} {text(query.predicate)}"


def statistical_elements(query: Query, spell: Spell, scale: int) -> list[Element]:
    """The settings and the formula of a statistical query, which both forms write alike."""
    settings = {"time-bound": str((query.within or 0) * scale)}
    if query.at_least is None:
        settings |= {"confidence": "0.95", "interval-width": "0.01"}
    else:
        # The test needs room on both sides of the threshold.
        indifference = min(Fraction(1, 100), query.at_least / 10, (1 - query.at_least) / 10)
        settings |= {"compare-to": repr(float(query.at_least)), "indifference": repr(float(indifference))}
        settings |= {"false-positives": "0.01", "false-negatives": "0.01"}
    path = _node("finally" if query.quantifier == "F" else "globally", _formula(query.predicate, spell))
    return [Element("smc", settings), _node("formula", path)]


def untimed_formula(query: Query, spell: Spell) -> Element:
    """The `formula` of a query of an untimed net, which TAPAAL keeps as XML."""

    def element(formula: Formula) -> Element:
        if not isinstance(formula, Nested):
            return _formula(formula, spell)
        parts = [element(operand) for operand in formula.operands]
        if formula.operator in _CONNECTIVES:
            return _node(_CONNECTIVES[formula.operator], *parts)
        return quantified(formula.operator, parts)

    def quantified(operator: str, parts: list[Element]) -> Element:
        if operator[1] == "U":
            parts = [_node("before", parts[0]), _node("reach", parts[1])]
        return _node(_TEMPORAL[operator[0]], _node(_TEMPORAL[operator[1]], *parts))

    if query.formula is None:
        return _node("formula", quantified(query.quantifier, [element(query.predicate)]))
    return _node("formula", element(query.formula))


def _node(tag: str, *children: Element) -> Element:
    element = Element(tag)
    element.extend(children)
    return element


def _formula(predicate: p.Predicate, spell: Spell) -> Element:
    def term(factor: int, place: str | None) -> Element:
        number, tokens = Element("integer-constant"), Element("tokens-count")
        number.text = str(factor)
        if place is None:
            return number
        SubElement(tokens, "place").text = spell(place)
        return tokens if factor == 1 else _node("integer-product", number, tokens)

    def total(side: list[Term]) -> Element:
        terms = [term(*part) for part in side]
        return terms[0] if len(terms) == 1 else _node("integer-sum", *terms)

    match predicate:
        case p.Not(part):
            return _node("negation", _formula(part, spell))
        case p.And(parts) | p.Or(parts):
            tag, empty = ("conjunction", "true") if isinstance(predicate, p.And) else ("disjunction", "false")
            return _node(tag if parts else empty, *(_formula(part, spell) for part in parts))
        case p.Compare(_, operator):
            return _node(f"integer-{comparisons.TAGS[operator]}", *map(total, _sides(predicate)))
        case p.Deadlock():
            return Element("deadlock")
        case (
            p.Fired() | p.Aged() | p.Stayed() | p.Enabled() | p.Expired() | p.Timelock() | p.CanWaitForEver()
        ):
            raise AssertionError(f"{predicate} is not over counts")
        case _:
            assert_never(predicate)
