"""One case as a process, and the counts of each step. Times are exact, and in the net's unit."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from typing import Literal

from tpn.auditing.deadlines.results import Outcome
from tpn.auditing.times.results import Breach
from tpn.net.model import Net

Kind = Literal["logged", "silent", "missing", "extra", "ahead", "end"]
"""As in an alignment. A step `ahead` would finish an unfinished case. `end` holds what still waited then."""


@dataclass(frozen=True)
class Stay:
    """A token that a step used. `producer` indexes the story's steps, and is None for an initial token.

    The model lets the step use it from `earliest` to `latest`. Both are None where it sets no such bound, and
    in a case whose times are not judged.
    """

    token: int
    place: str
    producer: int | None
    entered: Fraction
    read: bool = False
    earliest: Fraction | None = None
    latest: Fraction | None = None
    breaches: tuple[Breach, ...] = ()


@dataclass(frozen=True)
class StoryStep:
    """Only a logged step and an extra event have a `stamp`. The `time` of any other is a guess.

    An extra event has its `activity`, and a `transition` only if it can be no other. `breaches` holds those
    of the stays too. `puts` has the number and the place of each new token.
    """

    kind: Kind
    transition: str | None
    time: Fraction
    activity: str | None = None
    stamp: datetime | None = None
    stays: tuple[Stay, ...] = ()
    puts: tuple[tuple[int, str], ...] = ()
    breaches: tuple[Breach, ...] = ()
    misplaced: bool = False  # It is extra here and missing elsewhere, or the reverse.


@dataclass(frozen=True)
class CaseDeadline:
    """How the case met a check. `start` is when the wait began, where one step shows that."""

    name: str
    outcome: Outcome
    within: Fraction
    took: Fraction | None
    start: Fraction | None
    reason: str | None = None


@dataclass(frozen=True)
class Story:
    """Time 0 is `origin`: the case's start if that is `given`, or else its first event."""

    net: Net
    file: str
    case: str
    verdict: str
    reason: str | None
    origin: datetime | None
    dated: bool
    given: bool
    steps: tuple[StoryStep, ...]
    deadlines: tuple[CaseDeadline, ...]


@dataclass(frozen=True)
class StepCounts:
    """How often each transition had each part in a case, by name.

    `extra` and the two kinds of bad timing are keyed by all the transitions that may be meant. A step is
    `suspected` if it shares the blame for a breach with others.
    `timed` counts the cases whose times were judged.
    """

    net: Net
    file: str
    cases: int
    unknown: int
    timed: int
    silent: frozenset[str]
    taken: Mapping[str, int]
    skipped: Mapping[str, int]
    misplaced: Mapping[str, int]
    ahead: Mapping[str, int]
    extra: Mapping[frozenset[str], int]
    late: Mapping[frozenset[str], int]
    early: Mapping[frozenset[str], int]
    suspected: Mapping[frozenset[str], int]
