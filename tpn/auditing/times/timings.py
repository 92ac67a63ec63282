"""Judges the times of every case whose order fits."""

from collections.abc import Sequence

import numpy as np

from tpn.auditing.alignment import Alignment
from tpn.auditing.cases import Cases
from tpn.auditing.times.bounds import bounds_of
from tpn.auditing.times.replaying import Replayer, TooFine
from tpn.auditing.times.results import TimedVerdict, Timings
from tpn.auditing.times.uses import Uses
from tpn.budget import OverBudget, budgeted, resident_memory
from tpn.limits import Limits, OnProgress, Progress

_TOO_FINE = "the model's bounds have too many digits to be compared exactly with these stamps; round them"


def timings(
    cases: Cases, alignments: Sequence[Alignment], limits: Limits, progress: OnProgress | None = None
) -> Timings:
    """`progress` counts cases as its states."""
    fitting = [alignment.verdict in ("fits", "unfinished") for alignment in alignments]
    asked = [case for case, variant in enumerate(cases.variant_of) if fitting[variant]]
    untimed = len(bounds_of(cases.net)) == 1 and cases.log.starts is None
    unasked: TimedVerdict = "conforms" if untimed else "unknown"
    verdicts = [unasked if fitting[variant] else None for variant in cases.variant_of]
    names = sorted(set(cases.log.groups or ()))
    if untimed:
        return Timings(tuple(verdicts), {}, {}, (), dict.fromkeys(names, ()))
    reasons, recorded, done = dict[int, str](), list[int](), 0
    last_nodes: dict[int, int] = {}
    with budgeted(limits) as budget:
        try:
            replayer = Replayer(cases, limits, budget)
        except TooFine:
            return Timings(tuple(verdicts), {}, dict.fromkeys(asked, _TOO_FINE), (), dict.fromkeys(names, ()))
        reported = budget.elapsed
        try:
            for done, case in enumerate(asked):
                verdicts[case], reason, has_run = replayer.replay(case)
                if reason:
                    reasons[case] = reason
                if has_run:
                    recorded.append(case)
                    last_nodes[case] = replayer.ledger.last_node()
                if progress and budget.elapsed > reported + 0.1:
                    reported = budget.elapsed
                    progress(Progress(done, resident_memory(), reported))
        except OverBudget as stop:
            reasons |= dict.fromkeys(asked[done:], str(stop))
    uses = Uses(replayer, recorded, [case for case in asked if verdicts[case] == "mistimed"])
    for case in uses:
        verdicts[case] = "mistimed"
    finished = np.array([each.verdict == "fits" for each in alignments], np.bool_)[list(cases.variant_of)]
    left = uses.left_waiting(last_nodes)
    (whole,) = uses.shares(np.zeros(len(verdicts), dtype=np.int64), 1, left, finished)
    numbers = {name: number for number, name in enumerate(names)}
    group_of = np.array([numbers[name] for name in cases.log.groups or ()], dtype=np.int64)
    by_group = (
        dict(zip(names, uses.shares(group_of, len(names), left, finished), strict=True)) if names else {}
    )
    return Timings(tuple(verdicts), uses, reasons, whole, by_group)
