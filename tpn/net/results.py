"""The answers to questions about a net."""

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import field, replace
from fractions import Fraction
from typing import Literal

from tpn.errors import Diagnostic
from tpn.net.display import Displayed
from tpn.net.interval import Interval, format_number
from tpn.net.model import Net
from tpn.net.questions import Check, Each, Earliest, Extreme, Threshold
from tpn.net.trace import Trace
from tpn.records import Record

Verdict = Literal["holds", "fails", "unknown", "shown"]


class Result(Displayed, Record, kw_only=True):
    """The answer to one check.

    `value` is the quantity's value, a fraction or `math.inf`. Where a limit cut the search there is no
    value, and `interval` holds the bounds that were found. `attained` is False for a time that runs
    only approach. For a deadline that is `unknown`, `interval` bounds the longest wait, and `trace` is the
    worst run seen. `reason` names the limit behind an `unknown`, or explains a verdict that has no trace.
    `settled_by` names the reduction that gave the proof or the run, where the search over zones did not.

    An estimate has `runs`, and its `interval` has the given `confidence`. With `censored` samples it may be
    only a `lower_bound`. `coverage` lists the stages that a proof sees only through a `span`.

    A sound workflow has its least and greatest `durations`, and `time_model` says how time was taken to pass.
    A game is played in whole steps of one `tick`.
    `net` is the net that was asked. `seconds` is this check's part of the time of its search or simulation.
    """

    check: Check
    verdict: Verdict
    value: Fraction | float | None = None
    interval: tuple[Fraction | float, Fraction | float] | None = None
    attained: bool | None = None
    states: int | None = None
    reason: str | None = None
    trace: Trace | None = None
    warnings: tuple[Diagnostic, ...] = ()
    coverage: tuple["SpanCoverage", ...] = ()
    runs: int | None = None
    confidence: float | None = None
    censored: int | None = None
    lower_bound: bool = False
    durations: tuple[Fraction | float, Fraction | float] | None = None
    time_model: Literal["dense", "whole steps"] | None = None
    settled_by: str | None = None
    tick: Fraction | None = None
    seconds: float = field(default=0.0, compare=False, repr=False)
    net: Net | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        value = "" if self.value is None else f" value={format_number(self.value)}"
        return f"<Result {self.check.name!r} {self.verdict}{value}{' estimated' * self.estimated}>"

    @property
    def estimated(self) -> bool:
        return self.runs is not None


class Results(list[Result], Displayed):
    """A list that a notebook shows as one table."""


def alike(results: Sequence[Result]) -> list[list[int]]:
    """The indices of the results, in the groups that people see as one.

    The checks of a loop stand together. A group has one verdict and, if it fails, fails in one way.
    Its first has the most extreme value, and gives the run that is shown.
    """
    loops: dict[Hashable, dict[Hashable, list[int]]] = {}
    for index, result in enumerate(results):
        turn = result.check.round
        loop = (
            (id(result.net), result.check.location, turn.name, turn.text, len(turn.values)) if turn else index
        )
        loops.setdefault(loop, {}).setdefault(_manner(result) if turn else None, []).append(index)
    groups = (group for manners in loops.values() for group in manners.values())
    return [sorted(group, key=lambda index: _mildness(results[index])) for group in groups]


def _mildness(result: Result) -> Fraction | float:
    """The least for the most extreme value that a run shows."""
    trace, question = result.trace, result.check.question
    if trace and trace.followed and isinstance(question, Each):
        entered = trace.followed.entered
        entry = Fraction(0) if entered is None else trace.steps[entered].time
        return entry - trace.end - trace.followed.age * question.by_age
    if trace is None or result.value is None:
        return 0
    if isinstance(question, Threshold):
        return result.value if question.operator in (">", ">=") else -result.value
    least = isinstance(question, Earliest) or (isinstance(question, Extreme) and question.kind == "min")
    return result.value if least else -result.value


def _manner(result: Result) -> Hashable:
    """How a result comes about, whatever its indices and times. A reason must agree word for word."""
    trace = result.trace
    run: Hashable = trace and trace.ending
    if trace is not None and result.verdict == "fails":
        last = range(len(trace.steps))[-1:] if trace.ending == "reached" else ()
        telling = sorted(trace.followed.steps) if trace.followed else last
        steps = tuple(trace.steps[index].transition.partition("[")[0] for index in telling)
        run = trace.ending, steps, re.sub(r"\[[^]]*]|\d+([./]\d+)?|s\b", "", trace.explanation)
    return result.verdict, result.estimated, result.reason, run


def was_too_large(result: Result) -> bool:
    """Whether a search was cut that might end on a smaller net."""
    flags = ("--timeout", "--max-memory", "--max-states")
    cut = result.verdict == "unknown" and any(flag in (result.reason or "") for flag in flags)
    return cut and not result.check.estimated


def timed(results: Sequence[Result], seconds: float) -> list[Result]:
    """Results that took this long together."""
    return [replace(result, seconds=seconds / len(results)) for result in results]


def with_net(net: Net | None, results: Iterable[Result]) -> Results:
    """The net has their unit and labels. It is added last, so that workers need not send it back."""
    return Results(replace(result, net=net) for result in results)


class SpanCoverage(Record):
    """The interval that stands for a stage's timing in proofs, and the share of the timing inside it."""

    transition: str
    place: str
    interval: Interval
    share: float


class MarkingGraph(Record):
    """The reachable markings, the initial one first, and the firings between them.

    A marking lists its marked places with their counts. An edge is (source, transition, target), by index.
    `reason` names the limit that cut the search; it is None for a complete graph.
    """

    markings: tuple[tuple[tuple[str, int], ...], ...]
    edges: tuple[tuple[int, str, int], ...]
    reason: str | None = None

    @property
    def most_in_place(self) -> int:
        """Each member of a family is a place of its own."""
        return max((count for marking in self.markings for _, count in marking), default=0)

    @property
    def most_in_marking(self) -> int:
        return max((sum(count for _, count in marking) for marking in self.markings), default=0)
