"""The events and conditions of one run, with their times, and the path that its end waited for."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from tpn.net.display import Displayed
from tpn.net.model import Net
from tpn.net.trace import Trace

START = 0
"""The event that makes the initial conditions, at time 0."""


class Cause(NamedTuple):
    """What an event waited for: `event` put its last token, ended an inhibition, began a wait, removed the
    token ahead in a queue, or made its guard true.

    `condition` is the token, if there is one. `place` is its place, or the one that held the event up.
    """

    event: int
    kind: Literal["token", "inhibition", "wait", "queue", "guard"]
    place: str | None = None
    condition: int | None = None


@dataclass(frozen=True)
class RunEvent:
    """A step of the run. Its `causes` tie; the one that came last in the run stands first."""

    id: int
    transition: str
    time: Fraction
    takes: tuple[int, ...]
    reads: tuple[int, ...]
    puts: tuple[int, ...]
    causes: tuple[Cause, ...]


@dataclass(frozen=True)
class RunCondition:
    """A token's stay in a place, from `entered` until `left`, which is None if it stays to the end.

    `born` is the time at which its age was 0. A moved token was the condition `moved_from` before.
    """

    id: int
    place: str
    producer: int
    entered: Fraction
    born: Fraction
    moved_from: int | None = None
    consumer: int | None = None
    left: Fraction | None = None


@dataclass(frozen=True)
class Link:
    """A piece of the critical path. It ends in `event`, or with None in the wait at the end of the run.

    `ties` are the other causes that came as late as `cause`. `waited` has the event's other conditions, each
    with how long it had been in its place.
    """

    event: int | None
    time: Fraction
    length: Fraction
    cause: Cause
    ties: tuple[Cause, ...] = ()
    waited: tuple[tuple[int, Fraction], ...] = ()


@dataclass(frozen=True, repr=False)
class RunProcess(Displayed):
    """One run as a process. Event n is `events[n - 1]`, and likewise for conditions.

    The lengths of the `links` add up to `end`. `critical` holds their events, and those of the paths that
    tie. `followed` lists the stays of the token that the path's last step moves, or that waits at its end.
    `deadline` is when the check was due. `roles` are those to show; empty for all.
    """

    net: Net
    trace: Trace
    events: tuple[RunEvent, ...]
    conditions: tuple[RunCondition, ...]
    links: tuple[Link, ...]
    critical: frozenset[int]
    followed: tuple[int, ...] = ()
    deadline: Fraction | None = None
    name: str = "a run"
    roles: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<RunProcess events={len(self.events)} links={len(self.links)} end={self.end}>"

    @property
    def critical_path(self) -> tuple[int, ...]:
        """The ids of its events, from first to last."""
        return tuple(link.event for link in self.links if link.event is not None)

    @property
    def end(self) -> Fraction:
        """The time at which the critical path ends."""
        return self.links[-1].time if self.links else Fraction(0)

    def event(self, number: int) -> RunEvent:
        return self.events[number - 1]

    def condition(self, number: int) -> RunCondition:
        return self.conditions[number - 1]
