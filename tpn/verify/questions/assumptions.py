"""Warnings about checks that hold because the model assumes what they ask."""

import math
from collections.abc import Callable, Iterator, Sequence

from tpn.errors import Diagnostic
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Arc, Net, Place
from tpn.net.results import Result
from tpn.net.wording import predicate_text
from tpn.verify.questions.progress.structure import obstacle_to_waiting
from tpn.verify.questions.reach import goal_of
from tpn.verify.reductions import clocks

_MOST_LISTED = 8
_STAY_CAUSES = {"place": "a stay limit", "lasting": "`lasting`", "assumption": "`assume deadlines`"}


def settled_by_limits(net: Net, check: q.Check) -> Iterator[Diagnostic]:
    """For a check that holds: the places where it looks for an age or a stay that a limit rules out."""
    settled = dict.fromkeys(_ruled_out(net, check.question))
    for clock in clocks.CLOCKS:
        if not (places := [net.place(name) for name, its in settled if its == clock]):
            continue
        if clock == "age":
            cause = "`assume deadlines`" if any(place.limit_assumed for place in places) else "an age limit"
        else:
            cause = " or ".join(dict.fromkeys(_STAY_CAUSES[place.stay_limit_from] for place in places))
        names = _by_family(net, places)
        listed = ", ".join(names[:_MOST_LISTED]) + (", ..." if len(names) > _MOST_LISTED else "")
        yield Diagnostic(
            f"this check holds by assumption in {listed}: {cause} keeps a token there from "
            + ("growing that old" if clock == "age" else "staying that long"),
            check.location,
            "check `time advances`, which fails where such a limit cannot be kept",
        )


def _by_family(net: Net, places: Sequence[Place]) -> list[str]:
    """Their names. A family that is there in full stands once."""
    given = {place.name for place in places}
    partial = {place.family.name for place in net.places if place.family and place.name not in given}
    return list(
        dict.fromkeys(
            place.family.name if place.family and place.family.name not in partial else place.name
            for place in places
        )
    )


def _ruled_out(net: Net, question: q.Question) -> Iterator[tuple[str, clocks.Clock]]:
    if isinstance(question, q.Threshold) and isinstance(oldest := question.quantity, q.Oldest):
        for name in oldest.places if question.operator in ("<", "<=") else ():
            high = clocks.limit_of(net.place(name), oldest.of).upper_end[0]
            if high < question.value or (high == question.value < math.inf and question.operator == "<="):
                yield name, oldest.of
    if not isinstance(question, q.NoExpiry | q.Reach) or (
        isinstance(question, q.Reach) and question.kind == "possible"
    ):
        return
    goal = goal_of(net, question)
    assert not isinstance(goal, p.Count)
    for atom, affirmed in p.literals(goal):
        if isinstance(atom, p.Aged | p.Stayed):
            clock: clocks.Clock = "age" if isinstance(atom, p.Aged) else "stay"
            limit, times = clocks.limit_of(net.place(atom.place), clock), atom.interval
            empty, whole = (times & limit).is_empty, times.high is not None and times & limit == limit
            if limit != ANY_AGE and (empty if affirmed else whole):
                yield atom.place, clock
        elif isinstance(atom, p.Expired) and affirmed:
            yield from ((atom.place, each) for each in _keeping_from_expiry(net, atom.place))


def _keeping_from_expiry(net: Net, name: str) -> list[clocks.Clock]:
    """The clocks whose limits alone keep every token of the place in time for one of its arcs."""
    place = net.place(name)
    for arc in clocks.expiry_bounds(net, name):
        ends = [
            (clock, times)
            for clock, times in zip(clocks.CLOCKS, (arc.interval, arc.stayed), strict=True)
            if times.high is not None
        ]
        if all(clocks.limit_of(place, clock).upper_end <= times.upper_end for clock, times in ends):
            return [clock for clock, _ in ends]
    return []


def stranded_tokens(
    net: Net, check: q.Check, answer: Callable[[Sequence[q.Check]], Sequence[Result]]
) -> Iterator[Diagnostic]:
    """For a check that rules out expiry: tokens that fit an arc, but are too old for its target."""
    question = check.question
    if isinstance(question, q.NoExpiry):
        asked, window = {question.place} if question.place else {place.name for place in net.places}, ANY_AGE
    elif isinstance(question, q.Reach) and question.kind != "possible":
        goal = goal_of(net, question)
        assert not isinstance(goal, p.Count)
        asked = {
            atom.place for atom, affirmed in p.literals(goal) if affirmed and isinstance(atom, p.Expired)
        }
        window = question.window
    else:
        return
    suspects = list(_too_old_to_move(net, asked))
    if not suspects:
        return
    probes = [q.Check("", q.Reach("never", stuck, window)) for stuck, _ in suspects]
    found = [pair for pair in zip(suspects, answer(probes), strict=True) if pair[1].verdict != "holds"]
    for (stuck, targets), result in found[:_MOST_LISTED]:
        can, outcome = ("can", "fails") if result.verdict == "fails" else ("may", "was not decided")
        yield Diagnostic(
            f"a token in {stuck.place} {can} grow too old to move to {' or '.join(targets)}, which does not "
            f"count as expiry: `never {predicate_text(stuck)}` {outcome}",
            check.location or net.place(stuck.place).location,
            "check that too, or write the age limit of the target on the `move` arc with `aged`",
        )


def _too_old_to_move(net: Net, places: set[str]) -> Iterator[tuple[p.Aged, list[str]]]:
    """The ages at which no arc can take a token that has not expired, and the places that refuse it."""
    ways: dict[str, list[Arc]] = {}
    for transition in net.transitions:
        for arc in transition.inputs:
            if arc.place in places:
                ways.setdefault(arc.place, []).append(arc)
    for place, arcs in ways.items():
        usable = [ages for ages in map(net.usable_ages, arcs) if not ages.is_empty]
        last = max(
            usable, key=lambda ages: ages.upper_end, default=Interval(high=ANY_AGE.low, high_open=True)
        )
        targets = {arc.target: None for arc in arcs if arc.target and arc.interval.upper_end > last.upper_end}
        if targets and last.high is not None and last.upper_end < net.place(place).limit.upper_end:
            yield p.Aged(place, Interval(last.high, low_open=not last.high_open)), list(targets)


def unchecked_limits(net: Net, checks: Sequence[q.Check]) -> list[Diagnostic]:
    """A warning if the net has limits and none of the checks rules out that they stop time."""
    limited = [place for place in net.places if place.is_limited]
    if not limited or any(rules_out_timelock(check.question) for check in checks):
        return []
    aged = any(place.limit != ANY_AGE for place in limited)
    # Stages that only last, and from which nothing can keep a token, assume nothing.
    only_lasting = not aged and all(place.stay_limit_from == "lasting" for place in limited)
    if only_lasting and obstacle_to_waiting(net) == p.FALSE:
        return []
    return [
        Diagnostic(
            f"this net has {'age' if aged else 'stay'} limits but does not check `time advances`; "
            "where a limit stops time, `never` and `always` say nothing of what would come later",
            limited[0].location,
            "add `check: time advances`",
        )
    ]


def rules_out_timelock(question: object) -> bool:
    spelled_out = [
        q.Reach(*form)
        for atom in (p.Deadlock(), p.Timelock())
        for form in (("never", atom), ("always", p.Not(atom)))
    ]
    return isinstance(question, q.Sound | q.TimeAdvances) or question in (
        q.NoDeadlock(),
        q.NoTimelock(),
        *spelled_out,
    )
