"""Runs the kernel on one query, within the limits, and reads back what it found."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from tpn.limits import Limits, OnProgress, Progress, default_memory
from tpn.net import predicates as p
from tpn.net.interval import Interval
from tpn.net.model import Net
from tpn.net.questions import Response
from tpn.verify import formulas
from tpn.verify._kernel.cycles import Graph
from tpn.verify._kernel.explorer import Explorer
from tpn.verify._kernel.tables import Tables
from tpn.verify.bounds import WATCH
from tpn.verify.flat import INF, MOST_CLOCKS, FlatNet

_FIRST, _EARLIEST, _LARGEST = range(3)
_BREADTH_FIRST, _LARGE_ZONES_FIRST, _EARLIEST_FIRST, _MOST_TOKENS_FIRST = range(4)

DEFAULT_STATES = 50_000_000
DEFAULT_EXTRA_TOKENS = 1000
DEFAULT_EXTRA_CLOCKS = 100
SECOND_OF_WORK = 1_000_000_000
"""The kernel counts its work, so that where it gives up does not depend on the machine."""
_WORK_OF_A_STATE = 2000  # Storing one costs this much beyond what the kernel counts.


@dataclass(frozen=True)
class Effort:
    """The user's limits, and a cap on work for searches that only polish an answer."""

    limits: Limits = field(default_factory=Limits)
    on_progress: OnProgress | None = None
    most_work: int = INF


@dataclass(frozen=True)
class Query:
    """A goal is a predicate to reach or a count to maximise. See `_kernel/explorer.py` for the flags."""

    goals: tuple[p.Predicate | p.Count, ...] = ()
    horizon: Fraction | None = None
    earliest: bool = False
    observer: Response | None = None
    fires_all: bool = False
    links_markings: bool = False
    by_equality: bool = False
    tokens_wanted: int = 0
    whole: bool = False  # Go on after the first cycle.


class Move(NamedTuple):
    """A step of the kernel. `ranks` count the tokens of each place from the oldest."""

    transition: int
    delay: int
    ranks: list[int]


@dataclass(frozen=True)
class Hit:
    """A path to a goal; where ages matter, also the layout of the clocks and the zone to end in."""

    path: list[Move]
    value: int = 0
    first_clocks: list[int] = field(default_factory=list)
    zone: list[int] = field(default_factory=list)


class _Stop(Exception):
    """Ends the kernel's run. The argument names the limit, unless the search has its answer."""


class Search:
    """One finished search. `cut` names the limit that kept it from being complete, if one did."""

    def __init__(self, net: Net, query: Query, effort: Effort) -> None:
        self.query, self._effort = query, effort
        self._goals = [
            goal if isinstance(goal, p.Count) else formulas.lowered(net, goal) for goal in query.goals
        ]
        judged = [goal for goal in self._goals if not isinstance(goal, p.Count)]
        if query.horizon is not None:
            judged.append(p.Aged(WATCH, Interval(high=query.horizon)))
        self.flat = FlatNet(net, judged, halved=bool(query.observer and p.lapses_into(query.observer.goal)))
        self.cycle: tuple[list[Move], list[Move]] | None = None
        self.explorer = self._make_explorer(_EARLIEST_FIRST if query.earliest else _BREADTH_FIRST)
        self.cut = self._run()

    @property
    def states(self) -> int:
        return int(self.explorer.store.size)

    def hit(self, goal: int) -> Hit | None:
        if (found := self.explorer.goals.hits[goal]) is None:
            return None
        parent, (transition, _, *ranks), delay, value, first_clocks, zone = found
        path = [] if parent < 0 else [*self._path(parent), Move(transition, delay, ranks)]
        return Hit(path, value, first_clocks, zone)

    def longest_wait(self) -> Hit | None:
        """The path whose last step ends the longest wait; the value is the bound on that wait."""
        explorer = self.explorer
        if explorer.longest_wait < 0:
            return None
        last = self._move(explorer.longest_wait_step)
        return Hit([*self._path(explorer.longest_wait_node), last], explorer.longest_wait)

    def frontier(self) -> int:
        """Under `earliest`, minus the bound on the first time that the search has left unexplored."""
        return min(self.explorer.first_unexplored, INF if self.explorer.finished else self.explorer.priority)

    def has_cycle(self) -> bool:
        """Whether pending states form a cycle. Only `by_equality` proves it real; it then sets `cycle`."""
        found = Graph(self.explorer.edges, self.states).find_cycle()
        if found and self.query.by_equality:
            self.cycle = self._path(found[0]), [self._move(step) for step in found[1]]
        return found is not None

    def cycle_through(self, transition: int) -> tuple[list[Move], list[Move]] | None:
        """The stem and the steps of a real cycle that fires the transition. Needs `by_equality`."""
        import networkx as nx

        graph, wanted = nx.DiGraph(), []
        for source, target, step in Graph(self.explorer.edges, self.states).listed():
            graph.add_edge(source, target, step=step)
            if self._move(step).transition == transition:
                wanted.append((source, target, step))
        part = {node: n for n, nodes in enumerate(nx.strongly_connected_components(graph)) for node in nodes}
        for source, target, step in wanted:
            if part[source] == part[target]:
                back = [
                    graph.edges[edge]["step"] for edge in pairwise(nx.shortest_path(graph, target, source))
                ]
                return self._path(source), [self._move(each) for each in (step, *back)]
        return None

    def _path(self, node: int) -> list[Move]:
        return [self._move(step) for step in self.explorer.store.steps_to(node)]

    def _move(self, step: int) -> Move:
        transition, delay, *ranks = self.explorer.steps.listed(step)
        return Move(transition, delay, ranks)

    def _make_explorer(self, strategy: int) -> Explorer:
        flat, query, limits = self.flat, self.query, self._effort.limits
        program: list[int] = []

        def add(words: list[int]) -> int:
            program.extend(words)
            return len(program) - len(words)

        rows = []
        for goal in self._goals:
            if isinstance(goal, p.Count):
                rows.append((_LARGEST, add(formulas.encode_count(flat, goal)), False))
            else:
                on_steps = any(isinstance(atom, p.Fired) for atom in p.atoms(goal))
                rows.append(
                    (_EARLIEST if query.earliest else _FIRST, add(formulas.encode(flat, goal)), on_steps)
                )
        watched = (query.observer.trigger, query.observer.goal) if query.observer else (None, None)
        offsets = [
            -1 if predicate is None else add(formulas.encode(flat, predicate)) for predicate in watched
        ]

        explorer = Explorer(Tables(flat), program, rows)
        explorer.trigger, explorer.response = offsets
        explorer.strategy = strategy
        explorer.unfired = len(flat.net.transitions) if query.fires_all else 0
        explorer.links_markings = query.links_markings
        explorer.links_pending = query.observer is not None
        explorer.by_equality = query.by_equality
        if query.horizon is not None:
            explorer.horizon = flat.encode(Interval(high=query.horizon))[1]
        initial = sum(len(place.tokens) for place in flat.net.places)
        largest_put = max(
            (arc.count for step in flat.net.transitions for arc in step.arcs_of("put")), default=0
        )
        tokens = max(query.tokens_wanted, initial + largest_put + DEFAULT_EXTRA_TOKENS)
        clocks = max(query.tokens_wanted + 2, flat.initial_clocks + largest_put + DEFAULT_EXTRA_CLOCKS)
        explorer.max_states = min(limits.max_states or DEFAULT_STATES, 1 << 30)
        explorer.max_tokens = min(tokens if limits.max_tokens is None else limits.max_tokens, 1 << 30)
        explorer.max_clocks = min(clocks if limits.max_tokens is None else MOST_CLOCKS, MOST_CLOCKS)
        return explorer

    def _run(self) -> str | None:
        if self.flat.initial_clocks > MOST_CLOCKS:
            return f"the net starts with more than {MOST_CLOCKS:,} tokens whose ages matter"
        self._started = self._reported = time.monotonic()
        self._memory = self._effort.limits.max_memory or default_memory()
        self._next_probe, self._next_cycle_check = SECOND_OF_WORK // 4, 1000
        self._growth: tuple[str, int] | None = None
        return _run_until_stopped(self.explorer, self._poll)

    def _poll(self) -> None:
        explorer, effort = self.explorer, self._effort
        self._check_limits(explorer.memory())
        if explorer.net.work > effort.most_work:
            raise _Stop("the search for a better run was given up")
        if self.query.by_equality and not self.query.whole and self.states >= self._next_cycle_check:
            self._next_cycle_check = 2 * self.states
            if self.has_cycle():
                raise _Stop(None)
        if effort.limits.max_tokens is None and effort.limits.max_states is None:
            self._give_up_on_endless_growth()

    def _check_limits(self, memory: int) -> None:
        now, limits = time.monotonic(), self._effort.limits
        if limits.timeout is not None and now - self._started > limits.timeout:
            raise _Stop(f"the search reached the time limit of {limits.timeout:g} s (--timeout)")
        # The interpreter needs some of the allowance too.
        if memory > self._memory - min(40 << 20, self._memory // 2):
            raise _Stop(
                f"the search reached the memory limit of {self._memory / 2**20:,.0f} MB (--max-memory)"
            )
        if self._effort.on_progress and now - self._reported > 0.1:
            self._reported = now
            self._effort.on_progress(Progress(self.states, memory, now - self._started))

    def _give_up_on_endless_growth(self) -> None:
        """Once a run is known to pass the token limit no proof can come, so witnesses get one more try."""
        work = self.explorer.net.work + _WORK_OF_A_STATE * self.states
        if self._growth is None:
            reason = _token_cut(self.explorer)
            if reason is None and work > self._next_probe and self._can_grow():
                self._next_probe = 8 * work
                reason = self._probe(max(self.explorer.net.work, SECOND_OF_WORK // 4))
            self._growth = (reason, work + 2 * SECOND_OF_WORK) if reason else None
        elif work > self._growth[1]:
            raise _Stop(self._growth[0])

    def _can_grow(self) -> bool:
        return self.explorer.peak_tokens > sum(len(place.tokens) for place in self.flat.net.places) + 2

    def _probe(self, work: int) -> str | None:
        probe = self._make_explorer(_MOST_TOKENS_FIRST)

        def poll() -> None:
            self._check_limits(self.explorer.memory() + probe.memory())
            if _token_cut(probe) or probe.net.work > work:
                raise _Stop(None)

        _run_until_stopped(probe, poll)
        return _token_cut(probe)


def _token_cut(explorer: Explorer) -> str | None:
    if explorer.cut_by_tokens:
        return f"a run passed the limit of {explorer.max_tokens:,} tokens (--max-tokens)"
    if explorer.cut_by_clocks:
        return (
            f"a run passed the limit of {explorer.max_clocks - 1:,} tokens whose ages matter (--max-tokens)"
        )
    return None


def _run_until_stopped(explorer: Explorer, poll: Callable[[], None]) -> str | None:
    explorer.net.poll = poll
    try:
        explorer.run()
    except _Stop as stop:
        reason: str | None = stop.args[0]
        return reason
    except MemoryError:
        return "the machine has no more memory for the search (--max-memory)"
    except OverflowError:
        return "a run is too long for its times to be kept exactly"
    finally:
        explorer.close()
    if explorer.cut_by_states:
        return f"the search reached the limit of {explorer.max_states:,} states (--max-states)"
    return _token_cut(explorer)
