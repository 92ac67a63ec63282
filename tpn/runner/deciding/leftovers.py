"""The places in which rules leave tokens for ever."""

from collections.abc import Iterator
from dataclasses import replace

from tpn.errors import Diagnostic
from tpn.limits import Limits
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.model import Net
from tpn.net.results import Verdict
from tpn.verify.checks import verify

_LEAST_STATES = 10_000
_HINT = "if they must leave, add a check that says so, such as `can ensure eventually` all are done"


def leftovers(free: Net, ruled: Net, limits: Limits, proof: int) -> Iterator[tuple[str | None, Diagnostic]]:
    """Each such place with its warning. A warning without a place says that a search was cut.

    Tokens also stay in the places where a procedure ends or keeps its spares. So a place counts only if the
    rules are to blame: free choice could always empty it, or the run ends with a decision about it not taken.
    """
    emptied = {place for step in free.transitions for place, change in step.changes.items() if change < 0}
    # Free choice may have no end of states, so these searches get no more than a multiple of the `proof`'s.
    limits = replace(limits, max_states=limits.max_states or max(_LEAST_STATES, 10 * proof))
    unsure = []
    for place in (place for place in free.places if place.name in emptied):
        empties = q.AlwaysPossible(p.Not(p.marked(place.name)))
        if (verdict := _verdict(ruled, empties, limits)) == "unknown":
            unsure.append(place.name)
        elif verdict == "fails" and (
            _is_passed_over(free, ruled, place.name, limits) or _verdict(free, empties, limits) != "fails"
        ):
            message = f"the rules can leave tokens in {free.place_title(place.name)} for ever"
            yield place.name, Diagnostic(message, place.location, _HINT)
    if unsure:
        listed = ", ".join(unsure[:8]) + ", ..." * (len(unsure) > 8)
        yield None, Diagnostic(f"a search was cut, so it is not known if the rules leave tokens in {listed}")


def _is_passed_over(free: Net, ruled: Net, place: str, limits: Limits) -> bool:
    options = tuple(
        p.And(
            (
                *(p.at_least(arc.place, arc.count) for arc in step.inputs),
                *(p.Not(p.at_least(arc.place, arc.count)) for arc in step.inhibitors),
                free.guard_on_counts(step),
            )
        )
        for step in free.transitions
        if step.controlled and step.changes.get(place, 0) < 0
    )
    ends_so = q.Reach("possible", p.And((p.Deadlock(), p.Or(options))))
    ends_empty = q.Reach("possible", p.And((p.Deadlock(), p.Not(p.marked(place)))))
    return (
        bool(options)
        and _verdict(ruled, ends_so, limits) != "fails"
        and _verdict(free, ends_empty, limits) != "fails"
    )


def _verdict(net: Net, question: q.Question, limits: Limits) -> Verdict:
    return verify(net, [q.Check("", question)], limits)[0].verdict
