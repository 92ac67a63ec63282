"""What a check demands of one case, whichever way it is written."""

from dataclasses import dataclass, replace
from fractions import Fraction

from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.interval import ANY_AGE
from tpn.net.measures import Estimated, Mean, Passage, Probability, Quantile, Share, TimeUntil
from tpn.net.model import Net

_OF_DECISIONS = "it asks what the right decisions could achieve, not what each case must"
_NO_DEADLINE = "it has no deadline"
_NO_UPPER_BOUND = "it sets no upper bound on a wait"


@dataclass(frozen=True)
class Journey:
    """Each token makes the passage. Where that has no goal, each token leaves the place that it is in."""

    passage: Passage
    by_age: bool = False


@dataclass(frozen=True)
class Demand:
    """Each wait ends `within` so long, or with `strict` in less. An estimate has a `required` share."""

    wait: q.Response | Journey
    within: Fraction
    strict: bool = False
    required: Fraction | None = None


def demand_of(net: Net, question: q.Question) -> Demand | str:
    """The demand, or else why the question makes none of a single case."""
    match question:
        case q.LeadsTo(trigger, goal, within) if within is not None:
            return Demand(q.Response(trigger, goal), within)
        case q.Each(passage, within, by_age) if within is not None:
            return Demand(Journey(passage, by_age), within)
        case q.Reach("never", predicate, window) if window == ANY_AGE:
            return _never_older(predicate)
        case q.Reach("always", p.Not(predicate), window) if window == ANY_AGE:
            return _never_older(predicate)
        case q.Reach("possible"):
            return "it asks what some run can do, not what each case must"
        case q.Threshold(quantity, operator, value) if not isinstance(value, float):
            if isinstance(quantity, Estimated):
                return _of_estimate(net, quantity, operator, value)
            return _of_quantity(quantity, operator, value)
        case q.Branching():
            return "it is a formula of CTL, about the runs that are possible and not about one case"
        case q.Ensure():
            return _OF_DECISIONS
        case q.Refused(reason):
            return reason
    if isinstance(question, q.Quantity | Estimated):
        return "it shows a value, and claims nothing"
    return _NO_DEADLINE


def _of_quantity(quantity: q.Quantity, operator: str, value: Fraction) -> Demand | str:
    wait: q.Response | Journey
    match quantity:
        case q.Response():
            wait = quantity
        case Passage():
            wait = Journey(quantity)
        case q.Oldest(of, places):
            wait = Journey(Passage(places), of == "age")
        case q.Earliest():
            return "it asks what some run can do, not what each case must"
        case q.Best():
            return _OF_DECISIONS
        case q.Extreme():
            return _NO_DEADLINE
    return Demand(wait, value, operator == "<") if operator in ("<", "<=") else _NO_UPPER_BOUND


def _of_estimate(net: Net, estimate: Estimated, operator: str, value: Fraction) -> Demand | str:
    at_least = operator in (">", ">=")
    match estimate:
        case Probability(goal, within, always=False) if at_least:
            return Demand(q.Response(None, goal), within, required=value)
        case Share(_, "<" | "<=" as comparison, within) if at_least:
            strict, required = comparison == "<", value
        case Quantile(_, required) if not at_least:
            within, strict = value, operator == "<"
        case Mean():
            return "a mean sets no deadline for a single case"
        case _:
            return _NO_UPPER_BOUND
    observed = estimate.inline or next(m.observed for m in net.measures if m.name == estimate.measure)
    match observed:
        case TimeUntil(goal):
            return Demand(q.Response(None, goal), within, strict, required)
        case Passage():
            return Demand(Journey(observed), within, strict, required)
    return "of the measures, only `time until` and `passage` are judged"


def _never_older(predicate: p.Predicate) -> Demand | str:
    """`never P aged (T, inf)`, or `stayed`, for one place or several."""
    timed = [atom for atom in p.atoms(predicate) if isinstance(atom, p.Aged | p.Stayed)]
    if not timed:
        return _NO_DEADLINE
    first, ages = timed[0], timed[0].interval
    alike = all(replace(atom, place=first.place) == first for atom in timed)
    if ages.high is not None or not alike or not _is_any_of_ages(predicate):
        return "of the checks on ages, only `never P aged (T, inf)` is judged, or the same with `stayed`"
    places = tuple(dict.fromkeys(atom.place for atom in timed))
    return Demand(Journey(Passage(places), isinstance(first, p.Aged)), ages.low, not ages.low_open)


def _is_any_of_ages(predicate: p.Predicate) -> bool:
    if isinstance(predicate, p.Or):
        return all(map(_is_any_of_ages, predicate.operands))
    return isinstance(predicate, p.Aged | p.Stayed)
