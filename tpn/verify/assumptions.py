"""Warnings about checks that hold because the model assumes what they ask."""

from collections.abc import Iterator, Sequence

from tpn.errors import Diagnostic
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.interval import ANY_AGE
from tpn.net.model import Net
from tpn.verify.reach import goal_of


def settled_by_limits(net: Net, check: q.Check) -> Iterator[Diagnostic]:
    """For a check that holds: the places where it looks for an age that a limit rules out."""
    question = check.question
    if not isinstance(question, q.NoExpiry | q.Reach) or (
        isinstance(question, q.Reach) and question.kind == "possible"
    ):
        return
    goal = goal_of(net, question)
    assert not isinstance(goal, p.Count)
    places: dict[str, None] = {}
    for atom, affirmed in p.literals(goal):
        if isinstance(atom, p.Aged | p.Expired):
            limit = net.place(atom.place).limit
            ages = atom.interval if isinstance(atom, p.Aged) else net.expired_ages(atom.place)
            if ages is None or limit == ANY_AGE:
                continue
            if (ages & limit).is_empty if affirmed else ages.high is not None and ages & limit == limit:
                places[atom.place] = None
    if places:
        assumed = any(net.place(place).limit_assumed for place in places)
        cause = "`assume deadlines`" if assumed else "an age limit"
        listed = ", ".join(list(places)[:8]) + (", ..." if len(places) > 8 else "")
        yield Diagnostic(
            f"this check holds by assumption in {listed}: {cause} keeps a token there from growing that old",
            check.location,
            "check `no timelock`, which fails where such a limit cannot be kept",
        )


def unchecked_limits(net: Net, checks: Sequence[q.Check]) -> list[Diagnostic]:
    """A warning if the net has age limits and none of the checks rules out that they stop time."""
    limited = [place for place in net.places if place.limit != ANY_AGE]
    if not limited or any(_rules_out_timelock(check.question) for check in checks):
        return []
    return [
        Diagnostic(
            "this net has age limits but checks neither `no timelock` nor `no deadlock`; "
            "where a limit stops time, `never` and `always` say nothing of what would come later",
            limited[0].location,
            "add `check: no timelock`",
        )
    ]


def _rules_out_timelock(question: object) -> bool:
    spelled_out = [
        q.Reach(*form)
        for atom in (p.Deadlock(), p.Timelock())
        for form in (("never", atom), ("always", p.Not(atom)))
    ]
    return isinstance(question, q.Sound) or question in (q.NoDeadlock(), q.NoTimelock(), *spelled_out)
