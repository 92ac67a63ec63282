"""Final markings as a check, which is how the language says them: `possible done == 1 and a + b == 0`."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from tpn.errors import Diagnostic
from tpn.net import predicates as p
from tpn.net.interval import ANY_AGE
from tpn.net.model import Marking, Net
from tpn.net.questions import Check, Reach

FINAL_CHECK = "final marking"


def with_final_check(net: Net) -> Net:
    """The net with the check that states its final markings, if it has some and lacks that."""
    if not net.final_markings or any(check.name == FINAL_CHECK for check in net.checks):
        return net
    options = tuple(p.And(tuple(_comparisons(marking, net))) for marking in net.final_markings)
    return replace(net, checks=(*net.checks, Check(FINAL_CHECK, Reach("possible", p.Or(options)))))


def with_final_markings(net: Net) -> Net:
    """The net with the final markings that its check states, or with a warning of why it states none."""
    check = next((check for check in net.checks if check.name == FINAL_CHECK), None)
    if check is None:
        return net
    question, options = check.question, []
    if isinstance(question, Reach) and question.kind == "possible" and question.window == ANY_AGE:
        options = [_counts(option) for option in _parts(question.predicate, p.Or)]
    known = [counts for counts in options if counts is not None]
    if not known or len(known) < len(options):
        reason = "it is not of the form `possible done == 1 and a + b == 0`"
    elif free := [place.name for place in net.places if any(place.name not in counts for counts in known)]:
        reason = f"it gives no count for `{free[0]}`"
    else:
        markings = (tuple(sorted(pair for pair in counts.items() if pair[1])) for counts in known)
        return replace(net, final_markings=tuple(dict.fromkeys(markings)))
    message = f"an audit will not take this check for the final marking: {reason}"
    warning = Diagnostic(message, check.location, "fix the count of every place, or rename the check")
    return replace(net, warnings=(*net.warnings, warning))


def _comparisons(marking: Marking, net: Net) -> Iterator[p.Compare]:
    counts = dict(marking)
    for place, count in marking:
        yield p.Compare(p.Count(((place, Fraction(1)),), Fraction(-count)), "==")
    if empty := tuple((place.name, Fraction(1)) for place in net.places if place.name not in counts):
        yield p.Compare(p.Count(empty), "==")


def _parts(predicate: p.Predicate, junction: type[p.And] | type[p.Or]) -> Iterator[p.Predicate]:
    waiting = [predicate]
    while waiting:
        part = waiting.pop()
        if isinstance(part, p.And | p.Or) and isinstance(part, junction):
            waiting += reversed(part.operands)
        else:
            yield part


def _counts(predicate: p.Predicate) -> dict[str, int] | None:
    """The token counts that a conjunction fixes; None if it says anything else."""
    counts: dict[str, int] = {}
    for part in _parts(predicate, p.And):
        match part:
            case p.Compare(p.Count([(place, 1)], value), "==") if value <= 0 and value.denominator == 1:
                fixed = {place: int(-value)}
            case p.Compare(p.Count(terms, value), "==") if not value and all(term[1] > 0 for term in terms):
                fixed = {place: 0 for place, _ in terms}
            case _:
                return None
        if any(counts.setdefault(place, count) != count for place, count in fixed.items()):
            return None
    return counts
