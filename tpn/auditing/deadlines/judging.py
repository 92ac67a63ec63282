"""Judges each of a net's checks on the cases, or says why it cannot."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from tpn.auditing.alignment import Alignment
from tpn.auditing.cases import Cases
from tpn.auditing.deadlines import results as r
from tpn.auditing.deadlines.demands import Demand, Journey, demand_of
from tpn.auditing.deadlines.followers import JourneyFollower, ResponseFollower
from tpn.auditing.deadlines.replay import DEVIATES, Replayed, Slots, replayed, slots_of
from tpn.auditing.deadlines.stamps import is_on_firings, lacking_trigger, stamped_waits, why_not_on_stamps
from tpn.auditing.deadlines.timeline import Timeline, timeline_of
from tpn.budget import budgeted
from tpn.limits import Limits
from tpn.net.questions import Check, Response

UNKNOWN = "the search for its run was cut"
AMBIGUOUS = "the answer depends on when a silent step fired, or on which run it was"
TOO_CLOSE = "it is too close to the deadline to tell, given the tolerance"
NO_TRIGGER = "the step that triggers it is missing"
UNDATED = "it has no start to count from"
FROM_FIRST_EVENT = (
    "The log does not say when a case starts, so this counts from its first event. "
    "The real waits may be longer, and fewer cases kept: --start gives the start. "
    "If cases do begin with their first event, name the column of times there."
)
BY_CASE = "This counts cases, not tokens: a case is kept only if all its tokens are in time."


def deadlines(
    cases: Cases, alignments: Sequence[Alignment], as_of: int | None = None, limits: Limits | None = None
) -> r.Deadlines:
    """`as_of` is in the log's microseconds, and its last stamp by default. Later events are not seen."""
    judge = _Judge(cases, alignments, cases.log.last_stamp if as_of is None else as_of, limits or Limits())
    judged, not_judged = [], []
    with budgeted(judge.limits):
        for check in cases.net.checks:
            if isinstance(demand := demand_of(cases.net, check.question), str):
                not_judged.append(r.NotJudged(check, demand))
            else:
                judged.append(judge.deadline(check, demand))
    return r.Deadlines(tuple(judged), tuple(not_judged), judge.as_of)


class _Judge:
    def __init__(self, cases: Cases, alignments: Sequence[Alignment], as_of: int, limits: Limits) -> None:
        self.cases, self.as_of, self.limits = cases, as_of, limits
        self.alignments = alignments
        variant = np.array(cases.variant_of, np.int64)
        # A case that goes on after `as_of` may have deviated only then, so it is replayed anew.
        whole = np.ones(len(variant), bool)
        whole[np.searchsorted(cases.log.offsets, np.flatnonzero(cases.log.time > as_of), "right") - 1] = False
        self._not_replayed = {
            reason: np.flatnonzero(
                np.array([own.verdict == verdict for own in alignments], bool)[variant] & whole
            )
            for reason, verdict in ((DEVIATES, "deviates"), (UNKNOWN, "unknown"))
        }

    @cached_property
    def timeline(self) -> Timeline:
        return timeline_of(self.cases, self.as_of)

    @cached_property
    def slots(self) -> Slots:
        chosen = ~self.timeline.future
        for cases in self._not_replayed.values():
            chosen[cases] = False
        return slots_of(self.timeline, chosen, len(self.cases.steps))

    def deadline(self, check: Check, demand: Demand) -> r.Deadline:
        cases, timeline, wait = self.cases, self.timeline, demand.wait
        notes, on_stamps = [], False
        if isinstance(wait, Response) and is_on_firings(wait):
            if obstacle := why_not_on_stamps(cases, wait):
                notes.append(f"This is judged on the replay, not on the stamps alone, as {obstacle}.")
            on_stamps = obstacle is None
        found = self._waits(wait, on_stamps)
        within = demand.within * cases.unit
        outcome = found.waits.outcomes(within, demand.strict, cases.tolerance)
        left_out = [(TOO_CLOSE if on_stamps else AMBIGUOUS, np.flatnonzero(outcome == r.LEFT_OUT))]
        if on_stamps and isinstance(wait, Response) and wait.trigger is not None:
            lacking = lacking_trigger(cases, self.alignments, wait.trigger)
            left_out.append((NO_TRIGGER, np.flatnonzero(lacking & (outcome == r.NOT_TRIGGERED))))
        if cases.tolerance:
            clear = found.waits.outcomes(within, demand.strict, 0) != r.LEFT_OUT
            left_out.append((TOO_CLOSE, np.flatnonzero((outcome == r.LEFT_OUT) & clear)))
        if unstarted := found.from_start and cases.log.starts is None:
            notes.append(FROM_FIRST_EVENT)
            # If the first event itself ends the wait, nothing at all was measured.
            sizes = np.append(np.diff(timeline.first_event, append=len(timeline.activity)), 0)
            at_once = (
                (outcome == r.KEPT) & (found.waits.longest[1] == 0) & (sizes[timeline.offsets[:-1]] == 1)
            )
            left_out.append((UNDATED, np.flatnonzero(timeline.undated | at_once)))
        if demand.required is not None and isinstance(wait, Journey):
            notes.append(BY_CASE)
        left_out += found.left_out.items()
        left_out += () if on_stamps else self._not_replayed.items()
        reasons = tuple(dict.fromkeys(text for text, chosen in left_out if len(chosen)))
        reason = np.zeros(len(outcome), np.int8)
        for text, chosen in left_out:
            if len(chosen):
                outcome[chosen], reason[chosen] = r.LEFT_OUT, reasons.index(text)
        outcome[timeline.future] = r.NOT_TRIGGERED
        basis: r.Basis = "stamps" if on_stamps else "replay"
        took = found.waits.took(outcome)
        return r.Deadline(
            check,
            demand.within,
            basis,
            outcome,
            took,
            reason,
            reasons,
            tuple(notes),
            demand.required,
            unstarted,
        )

    def _waits(self, wait: Response | Journey, on_stamps: bool) -> Replayed:
        net = self.cases.net
        if isinstance(wait, Response) and on_stamps:
            return Replayed(stamped_waits(self.cases, self.timeline, wait), {}, wait.trigger is None)
        follower = ResponseFollower(net, wait) if isinstance(wait, Response) else JourneyFollower(net, wait)
        return replayed(self.cases, self.timeline, self.slots, follower, self.limits)
