"""Counts what the replay found: for the whole log, for each group and for each case."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tpn.auditing.causes import Wrong, breach_text, deviations_of, order_text
from tpn.auditing.deadlines.demands import demand_of
from tpn.auditing.deadlines.results import LATE, LEFT_OUT, NEVER, OUTCOMES, Deadline
from tpn.auditing.results import (
    VERDICTS,
    Audit,
    AuditedBound,
    AuditedCheck,
    AuditedGroup,
    Deviation,
    Replay,
    UnjudgedCheck,
)
from tpn.auditing.times.results import Bound, BoundShare, Breach
from tpn.logs.events.log import EventLog, Ints
from tpn.logs.periods import NO_GROUP, WEEKDAYS
from tpn.net.interval import ANY_AGE
from tpn.net.model import Net
from tpn.net.predicates import Aged, Stayed, atoms
from tpn.net.questions import Check, Reach

_CUT, _UNREAD = "a limit cut the search", "its rows cannot all be read"
_UNKNOWN = VERDICTS.index("unknown")


def summarised(replay: Replay, unmatched: Mapping[str, int], by: str | None) -> Audit:
    cases, log = replay.cases, replay.cases.log
    verdicts = _verdicts(replay)
    wrongs = [deviations_of(cases, variant, each) for variant, each in enumerate(replay.alignments)]
    broken, worst = _breaches(replay)
    per_case = _per_case(replay, verdicts, wrongs, broken)
    undecided = Counter(per_case["cause"][verdicts == _UNKNOWN]) + Counter({_UNREAD: len(log.unread)})
    others = replay.deadlines.not_judged
    return Audit(
        net=cases.net,
        log=log.file,
        cases=len(log.cases) + len(log.unread),
        events=len(log.activity),
        variants=len(cases.variants),
        filtered=log.filtered,
        repeats=cases.repeats,
        later_events=cases.later_events,
        later_cases=cases.later_cases,
        verdicts=_counts(verdicts, len(log.unread)),
        checks=tuple(_explained(each, log) for each in replay.deadlines.judged),
        bounds=tuple(_bound(each, *worst.get(each.bound, ())) for each in replay.timings.bounds),
        deviations=_deviations(replay, wrongs),
        silent=tuple(cases.net.transitions[number].name for number in cases.silent),
        unmatched=dict(unmatched),
        undecided=dict(undecided.most_common()),
        unjudged=tuple(
            UnjudgedCheck(e.check, e.check.name, e.reason) for e in others if has_deadline(cases.net, e.check)
        ),
        without_deadline=tuple(each.check.name for each in others if not has_deadline(cases.net, each.check)),
        by=by,
        groups=tuple(_groups(replay, verdicts)),
        warnings=(*log.warnings, *(warning for check in cases.net.checks for warning in check.warnings)),
        per_case=_with_unread(per_case, log),
        _replay=replay,
    )


def has_deadline(net: Net, check: Check) -> bool:
    """Whether a reader would take the check for a deadline, even if a log cannot answer it."""
    question = check.question
    if isinstance(question, Reach) and question.kind != "possible":
        ages = any(isinstance(atom, Aged | Stayed) for atom in atoms(question.predicate))
        return ages or question.window != ANY_AGE
    return not isinstance(demand_of(net, question), str)


def _verdicts(replay: Replay) -> Ints:
    """For each case, an index into VERDICTS."""
    of_order = [each.verdict for each in replay.alignments]
    number = {verdict: at for at, verdict in enumerate(VERDICTS)}
    pairs = zip(replay.cases.variant_of, replay.timings.verdicts, strict=True)
    said = ((timed or "unknown") if of_order[v] == "fits" else of_order[v] for v, timed in pairs)
    return np.array([number[verdict] for verdict in said], np.int64)


def _counts(verdicts: Ints, unread: int) -> dict[str, int]:
    counts = np.bincount(verdicts, minlength=len(VERDICTS))
    counts[_UNKNOWN] += unread
    return dict(zip(VERDICTS, counts.tolist(), strict=True))


def _check(deadline: Deadline, outcomes: NDArray[np.int8], unread: int) -> AuditedCheck:
    counts = np.bincount(outcomes, minlength=len(OUTCOMES))
    counts[LEFT_OUT] += unread
    check = AuditedCheck(
        deadline.check, deadline.check.name, deadline.within, deadline.basis, *counts.tolist()
    )
    return replace(check, from_first_event=deadline.from_first_event)


def _explained(deadline: Deadline, log: EventLog) -> AuditedCheck:
    late, never = (np.flatnonzero(deadline.outcome == each) for each in (LATE, NEVER))
    case = late[deadline.took[late].argmax()] if len(late) else never[0] if len(never) else None
    return replace(
        _check(deadline, deadline.outcome, len(log.unread)),
        example=None if case is None else log.cases[case],
        reasons=deadline.left_out() | ({_UNREAD: len(log.unread)} if log.unread else {}),
        notes=deadline.notes,
        required=deadline.required,
    )


def _bound(share: BoundShare, example: str | None = None, worst: Fraction | None = None) -> AuditedBound:
    return AuditedBound(**vars(share), example=example, worst=worst)


def _breaches(replay: Replay) -> tuple[dict[int, str], dict[Bound, tuple[str, Fraction | None]]]:
    """What each case broke, in words; and each bound's worst case, with its time. One pass serves both.

    A case that broke a bound alone is a better example than one that shares the blame.
    """
    unit, names = replay.cases.net.unit, replay.cases.log.cases
    texts: dict[int, str] = {}
    worst: dict[int, tuple[tuple[bool, float], int, Breach, Bound]] = {}  # By id, as a bound is slow to hash.
    for case, breaches in replay.timings.breaches.items():
        said = []
        for breach in breaches:
            by = float(breach.by)
            said.append(breach_text(breach, by, unit))
            rank = not breach.shared_with, by
            for bound in breach.blamed:
                if (held := worst.get(id(bound))) is None or rank > held[0]:
                    worst[id(bound)] = rank, case, breach, bound
        texts[case] = "; ".join(said)
    return texts, {
        bound: (names[case], breach.value if breach.measured and not breach.shared_with else None)
        for _, case, breach, bound in sorted(worst.values(), key=lambda held: held[0])
    }


def _deviations(replay: Replay, wrongs: Sequence[list[Wrong]]) -> tuple[Deviation, ...]:
    """The example of each is a case in which least else is wrong."""
    cases = replay.cases
    variants, firsts, sizes = np.unique(cases.variant_of, return_index=True, return_counts=True)
    counts: Counter[Wrong] = Counter()
    examples: dict[Wrong, tuple[int, int]] = {}
    for variant, first, size in zip(variants.tolist(), firsts.tolist(), sizes.tolist(), strict=True):
        wrong = wrongs[variant]
        for key in set(wrong):
            counts[key] += size
            examples[key] = min(examples.get(key, (len(wrong), first)), (len(wrong), first))
    ranked = sorted(counts, key=lambda key: (-counts[key], key))
    return tuple(Deviation(*key, counts[key], cases.log.cases[examples[key][1]]) for key in ranked)


def _groups(replay: Replay, verdicts: Ints) -> Iterator[AuditedGroup]:
    log = replay.cases.log
    unread = Counter(case.group for case in log.unread if case.group is not None)
    members: dict[str, list[int]] = {name: [] for name in unread}
    for case, name in enumerate(log.groups or ()):
        members.setdefault(name, []).append(case)
    for name in sorted(members, key=_group_order):
        among, others = np.array(members[name], np.int64), unread[name]
        checks = tuple(_check(each, each.outcome[among], others) for each in replay.deadlines.judged)
        bounds = tuple(map(_bound, replay.timings.by_group.get(name, ())))
        yield AuditedGroup(name, len(among) + others, _counts(verdicts[among], others), checks, bounds)


def _group_order(name: str) -> tuple[int, list[str]]:
    """Weekdays in their order, and `ward 2` before `ward 10`."""
    day = WEEKDAYS.index(name) if name in WEEKDAYS else len(WEEKDAYS) + (name == NO_GROUP)
    return day, [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]


def _with_unread(frame: pd.DataFrame, log: EventLog) -> pd.DataFrame:
    if not log.unread:
        return frame
    own = {
        "case": [each.name for each in log.unread],
        "verdict": "unknown",
        "cause": [f"line {each.line}: {each.cause}" for each in log.unread],
    }
    if log.groups is not None:
        own["group"] = [each.group or NO_GROUP for each in log.unread]
    longer = frame.reindex(range(len(frame) + len(log.unread)))
    for name in frame.select_dtypes(exclude="number").columns:
        longer.loc[len(frame) :, name] = own.get(name, OUTCOMES[LEFT_OUT])
    return longer


def _per_case(
    replay: Replay, verdicts: Ints, wrongs: Sequence[list[Wrong]], broken: Mapping[int, str]
) -> pd.DataFrame:
    cases = replay.cases
    variant_of = np.array(cases.variant_of, np.int64)
    of_order = list(map(order_text, wrongs, replay.alignments))
    causes = np.array(of_order, object)[variant_of]
    for case, text in broken.items():
        causes[case] = f"{causes[case]}; {text}" if causes[case] else text
    for case in np.flatnonzero(verdicts == _UNKNOWN).tolist():
        causes[case] = causes[case] or replay.timings.reasons.get(case, _CUT)
    columns: dict[str, object] = {
        "case": np.array(cases.log.cases, object),
        "verdict": np.array(VERDICTS, object)[verdicts],
        "cost": pd.array([each.cost for each in replay.alignments], dtype="Int64")[variant_of],
        "cause": causes,
    }
    if cases.log.groups is not None:
        columns["group"] = np.array(cases.log.groups, object)
    for deadline in replay.deadlines.judged:
        name = deadline.check.name
        while name in columns or f"{name}: took" in columns:
            name += " (check)"
        columns[name] = np.array(OUTCOMES, object)[deadline.outcome]
        columns[f"{name}: took"] = np.where(deadline.took < 0, np.nan, deadline.took / float(cases.unit))
    return pd.DataFrame(columns)
