"""A branching timed process: an occurrence net with read arcs, whose events carry time constraints."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING

from tpn.limits import Limits
from tpn.net.display import Displayed
from tpn.net.trace import Trace
from tpn.unfold.full.budget import Incomplete
from tpn.unfold.full.occurrence_net import OccurrenceNet
from tpn.unfold.full.relations import Relation, events_of, relation
from tpn.unfold.full.runs.run import Run

if TYPE_CHECKING:
    import networkx as nx

MAX_RUNS = 10

WIDE_WINDOWS = "windows may be too wide"
NARROW_WINDOWS = "windows are those of the runs shown, and may be wider in others"
"""The parts of `inexact` that still matter once a prefix is known to be complete."""


@dataclass(frozen=True)
class Runs(Displayed):
    """Longest runs, and whether there are `more`. If `incomplete`, some may be missing or not the longest."""

    process: "BranchingProcess" = field(repr=False)
    runs: tuple[Run, ...]
    more: bool
    since: Fraction | None = None
    incomplete: Incomplete | None = None

    def __repr__(self) -> str:
        return f"<Runs runs={len(self.runs)} more={self.more}{' incomplete' * bool(self.incomplete)}>"

    @property
    def in_span(self) -> tuple[int, ...]:
        """The events that can fall at or after `since` in any run, be it a longest one or not."""
        start = self.since or Fraction(0)
        return tuple(event.id for event in self.process.events if not event.window.ends_before(start))


@dataclass(frozen=True)
class BranchingProcess(OccurrenceNet, Displayed):
    """The events and conditions of an unfolding, without ⊥. With neither `until` nor `depth`, the prefix.

    `inexact` holds a sentence for each way in which the result may differ from what the net can do.
    `lacking` names the transitions that have no event here. A prefix is `complete` where it was shown that
    all its events can occur, and that its runs reach every reachable marking and fire all that can fire.
    """

    depth: int | None = None
    inexact: tuple[str, ...] = ()
    lacking: tuple[str, ...] = ()
    incomplete: Incomplete | None = None
    complete: bool = False

    def __repr__(self) -> str:
        size = f"events={len(self.events)} conditions={len(self.conditions)}"
        return f"<BranchingProcess {self.net.name!r} {size} exact={self.exact}>"

    @property
    def exact(self) -> bool:
        return not self.inexact and self.incomplete is None

    def relation(self, one: int, other: int, /) -> Relation:
        """How the first event stands to the second, with time set aside."""
        return relation(self, one, other)

    def is_run(self, events: Iterable[int], /) -> bool:
        """Whether the net can fire just these events, by the time `until` if there is one."""
        return self.schedule(events) is not None

    def schedule(self, events: Iterable[int], /) -> dict[int, Fraction] | None:
        """The earliest times of the events, in the order of firing; None if they are not a run."""
        from tpn.unfold.full.runs.runs import schedule

        return schedule(self, events)

    def runs(
        self,
        *,
        since: Fraction | float | None = None,
        max_runs: int = MAX_RUNS,
        limits: Limits | None = None,
    ) -> Runs:
        """Up to `max_runs` runs that no other contains. With `since`, of those with an event from then on."""
        from tpn.unfold.full.runs.runs import checked_request, longest_runs

        start = checked_request(since, self.until, max_runs)
        runs, more, incomplete = longest_runs(self, self.incomplete, start, max_runs, limits or Limits())
        return Runs(self, runs, more, start, incomplete)

    def events_of(self, trace: Trace, /) -> tuple[int, ...]:
        """The events that a run of the net passes through, in its order, as far as the process holds them."""
        return events_of(self, trace)

    def to_networkx(self) -> "nx.DiGraph[str]":
        """The graph of the nodes `e0`, `e1`, … and `c1`, …. Each node and edge has a `kind`."""
        from tpn.unfold.full.network import to_networkx

        return to_networkx(self, exact=self.exact)
