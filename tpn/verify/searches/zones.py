"""One search over zones, which can be paused, and what it has found."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from tpn.limits import Limits
from tpn.net import predicates as p
from tpn.net.interval import Interval
from tpn.net.model import Net
from tpn.net.trace import Trace
from tpn.verify._kernel.cycles import Graph
from tpn.verify._kernel.explorer import Explorer
from tpn.verify.meter import Meter, Stop, run_kernel
from tpn.verify.query import HUNT, SECOND_OF_WORK, UNREACHED, Hit, Move, Query
from tpn.verify.searches.wait_bounds import WaitBounds
from tpn.zones import formulas
from tpn.zones._kernel.tables import Tables
from tpn.zones.bounds import WATCH
from tpn.zones.flat import INF, MOST_CLOCKS, FlatNet

if TYPE_CHECKING:
    from tpn.verify.reductions.symmetry import Symmetry

_BREADTH_FIRST, _EARLIEST_FIRST, _MOST_TOKENS_FIRST = range(3)

DEFAULT_EXTRA_TOKENS = 1000
DEFAULT_EXTRA_CLOCKS = 100
_WORK_OF_A_STATE = 2000  # In a large store, a state costs this much beyond what the kernel counts.


@dataclass(frozen=True)
class Insight:
    """What is known of a net that makes its search smaller, and loses nothing."""

    ignored: frozenset[str] = frozenset()
    spare: tuple[tuple[str, bool], ...] = ()  # Places with spare tokens, and whether those are useful.
    symmetry: "Symmetry | None" = None
    timelock_free: bool = False
    stubborn: bool = False

    @property
    def spare_and_copies(self) -> set[str]:
        """The places whose tokens may be compared as spare ones, once the copies are sorted."""
        places = {place for place, _ in self.spare}
        alike = self.symmetry.alike() if self.symmetry else ()
        return places.union(*(same for same in alike if not places.isdisjoint(same)))


class Search:
    """Once it is `over`, `cut` names the limit that kept it from being complete, if one did.

    `outgrown` says that it was the default limit on tokens. Other methods may `cap` a goal, or find a path
    for it to `adopt`.
    """

    def __init__(
        self, net: Net, query: Query, meter: Meter, insight: Insight, waits: WaitBounds | None = None
    ) -> None:
        self.query, self.meter, self.insight = query, meter, insight
        self._goals = [
            goal if isinstance(goal, p.Count) else formulas.lowered(net, goal, insight.timelock_free)
            for goal in query.goals
        ]
        judged = [goal for goal in self._goals if not isinstance(goal, p.Count)]
        if query.horizon is not None:
            judged.append(p.Aged(WATCH, Interval(high=query.horizon)))
        self.flat = FlatNet(
            net,
            judged,
            halved=bool(query.observer and p.lapses_into(query.observer.goal)),
            sharing=meter.limits.allows("shared-clocks"),
            local_bounds=meter.limits.allows("local-bounds"),
            ignored=insight.ignored,
        )
        self.cycle: tuple[list[Move], list[Move]] | None = None
        self.over, self.outgrown = False, False
        self.cut: str | None = None
        self.ceilings: dict[int, tuple[int, str]] = {}
        self.waits = waits or WaitBounds()
        if self.waits.run:
            meter.keep_time_for(0, self.waits.run)
        self.bounded = False  # The bounds on the waits have answered the query.
        self.seen_to_fire: set[int] = set()  # The transitions of the runs that other methods have found.
        self._adopted: dict[int, Hit] = {}
        self._longest: Hit | None = None
        self._next_probe, self._next_cycle_check = SECOND_OF_WORK // 4, 1000
        self._growth: tuple[str, int] | None = None
        self.explorer = self._make_explorer(_EARLIEST_FIRST if query.earliest else _BREADTH_FIRST)

    @property
    def states(self) -> int:
        """Those of every search that served the query."""
        return self.meter.states

    def advance(self, work: int) -> None:
        """Goes on until it has done that much work in all."""
        if self.flat.initial_clocks > MOST_CLOCKS:
            self.cut = f"the net starts with more than {MOST_CLOCKS:,} tokens whose ages matter"
            self.over = self.outgrown = True
        if self.query.earliest and self.is_settled(0):
            self.over, self.outgrown, self.cut = True, False, None
        if self.over:
            return
        if self.seen_to_fire and not self.unfired():
            self.explorer.unfired = 0
        self.over, self.cut = run_kernel(self.explorer, work, self._poll)
        if self.over and self.explorer.cut_by_states:
            self.cut = f"the search reached the limit of {self.meter.max_states:,} states (--max-states)"
        elif self.over:
            self.cut = self.cut or token_cut(self.explorer)
        if self.over:
            self.explorer.close()
        self.outgrown = "--max-tokens" in (self.cut or "") and self.meter.limits.max_tokens is None

    def end(self, cut: str | None) -> None:
        """Stops the zones from outside, and keeps what they have found."""
        self.over, self.outgrown, self.cut = True, False, cut
        self.explorer.close()

    def close(self) -> None:
        """Lets go of a search that is not needed any more."""
        self.meter.remove(self.explorer)
        self.explorer.close()

    def best(self, goal: int) -> int:
        own, adopted = self.explorer.goals.hits[goal], self._adopted.get(goal)
        return int(max(own[3] if own else UNREACHED, adopted.value if adopted else UNREACHED))

    def bounds(self, goal: int) -> tuple[Fraction | float, Fraction | float]:
        """What runs have shown and methods have proved of a count, or of the longest wait."""
        if self.query.observer:
            return self.waits.least, self.waits.most
        low, high = self.best(goal), self.ceilings.get(goal, (INF,))[0]
        return -math.inf if low == UNREACHED else Fraction(low), math.inf if high == INF else Fraction(high)

    def unfired(self) -> list[int]:
        return [number for number in self.explorer.unfired_transitions() if number not in self.seen_to_fire]

    def is_settled(self, goal: int) -> bool:
        enough = INF if self.query.earliest or isinstance(self._goals[goal], p.Count) else 0
        return self.best(goal) >= self.ceilings.get(goal, (enough,))[0]

    def cap(self, goal: int, ceiling: int, method: str) -> None:
        """Takes note that the method has proved that no state gives the goal a greater value."""
        assert self.best(goal) <= ceiling, f"a run contradicts the {method}"
        if not self.is_settled(goal) and ceiling < self.ceilings.get(goal, (INF,))[0]:
            self.ceilings[goal] = ceiling, method
            self.explorer.goals.cap(goal, UNREACHED if self.is_settled(goal) else ceiling)

    def adopt(self, goal: int, hit: Hit) -> None:
        if hit.value > self.best(goal):
            self._adopted[goal] = hit
            self.meter.keep_time_for(goal, hit.run)
        if self.is_settled(goal):
            self.explorer.goals.cap(goal, UNREACHED)

    def adopt_waits(self, longest: Hit) -> None:
        """Ends the search: whole steps have shown that every wait ends. The longest is in their ticks."""
        bound = self.flat.encode(Interval(high=longest.value * longest.flat.tick))[1]
        self._longest = replace(longest, value=bound)
        self.ceilings[0] = UNREACHED, "whole-steps"
        self.over, self.outgrown, self.cut = True, False, None

    def offer_wait(self, run: Trace, length: Fraction, by: str = HUNT) -> None:
        """Takes a run that ends at the last instant of a wait. It settles a deadline that it passes."""
        self.waits.offer(run, length)
        self.meter.keep_time_for(0, self.waits.run)
        if self.query.within is not None and length > self.query.within:
            self.adopt(0, Hit(self.flat, [], 0, run=run, by=by))
        self.end_if_bounded()

    def end_if_bounded(self, *, patient: bool = True) -> None:
        """Ends the search if the bounds on the waits answer it. The `patient` want to see a wait first."""
        waits, query = self.waits, self.query
        if not waits.method or self.is_settled(0) or (self.over and not self.cut):
            return
        assert query.observer
        seen = waits.run or self.explorer.longest_wait >= 0 or query.observer.trigger is None
        kept = query.within is None or waits.most <= query.within
        is_measured = waits.is_exact or (waits.most == 0 and not seen and not patient)
        if is_measured if query.measures else kept and (seen or not patient):
            self.ceilings[0] = UNREACHED, waits.method
            self.bounded = True
            self.end(None)

    def inherit(self, other: "Search") -> None:
        """Takes over what an earlier search for the same query knows."""
        self.ceilings, self.seen_to_fire = other.ceilings, other.seen_to_fire
        for goal, (ceiling, _) in self.ceilings.items():
            self.explorer.goals.cap(goal, ceiling)
        for goal in range(len(self._goals)):
            if hit := other.hit(goal):
                self.adopt(goal, hit)

    def cut_for(self, goal: int) -> str | None:
        return None if self.is_settled(goal) else self.cut

    def method(self, goal: int) -> str | None:
        """The reduction that settled the goal, if the zones did not."""
        if not self.is_settled(goal):
            return None
        if goal in self.ceilings:
            return self.ceilings[goal][1]
        adopted = self._adopted.get(goal)
        return adopted.by if adopted and adopted.run and self.hit(goal) is adopted else None

    def hit(self, goal: int) -> Hit | None:
        found = self.explorer.goals.hits[goal]
        if found is None or found[3] < self.best(goal):
            return self._adopted.get(goal)
        parent, (transition, _, *rest), delay, value, first_clocks, zone = found
        path, places = self._moves([] if parent < 0 else [*self._steps(parent), [transition, delay, *rest]])
        clocks = [
            (place, end - start) for place, (start, end) in zip(places, pairwise(first_clocks), strict=False)
        ]
        return Hit(self.flat, path, value, clocks, zone)

    def longest_wait(self) -> Hit | None:
        """The path whose last step ends the longest wait; the value is the bound on that wait."""
        explorer = self.explorer
        if self._longest:
            return self._longest if self._longest.path else None
        if explorer.longest_wait < 0:
            return None
        steps = [*self._steps(explorer.longest_wait_node), explorer.steps.listed(explorer.longest_wait_step)]
        return Hit(self.flat, self._moves(steps)[0], explorer.longest_wait)

    def frontier(self) -> int:
        """Under `earliest`, minus the bound on the first time that the search has left unexplored."""
        return min(self.explorer.first_unexplored, INF if self.explorer.finished else self.explorer.priority)

    def has_cycle(self) -> bool:
        """Whether pending states form a cycle. Only `by_equality` proves it real; it then sets `cycle`."""
        found = (
            None
            if self._longest or self.bounded
            else Graph(self.explorer.edges, self.explorer.size).find_cycle()
        )
        if found and self.query.by_equality:
            self.cycle = self.path_to(found[0]), [self._move(step) for step in found[1]]
        return found is not None

    def cycle_through(self, transition: int) -> tuple[list[Move], list[Move]] | None:
        """The stem and the steps of a real cycle that fires the transition. Needs `by_equality`."""
        import networkx as nx

        graph, wanted = nx.DiGraph(), []
        for source, target, step in Graph(self.explorer.edges, self.explorer.size).listed():
            graph.add_edge(source, target, step=step)
            if self._move(step).transition == transition:
                wanted.append((source, target, step))
        part = {node: n for n, nodes in enumerate(nx.strongly_connected_components(graph)) for node in nodes}
        for source, target, step in wanted:
            if part[source] == part[target]:
                back = [
                    graph.edges[edge]["step"] for edge in pairwise(nx.shortest_path(graph, target, source))
                ]
                return self.path_to(source), [self._move(each) for each in (step, *back)]
        return None

    def _steps(self, node: int) -> list[list[int]]:
        return [self.explorer.steps.listed(step) for step in self.explorer.store.steps_to(node)]

    def _moves(self, steps: list[list[int]]) -> tuple[list[Move], list[str]]:
        """The real moves, and the real place that each of the kernel's stands for in the end."""
        moves = [move for step in steps for move in self._unrolled(step)]
        if self.insight.symmetry:
            path, places = self.insight.symmetry.unsorted(self.flat, moves)
            number, twins = self.flat.place_number, self.flat.twins
            for place, twin in twins.items():
                places[number[twin]] = twins[places[number[place]]]
            return path, places
        return moves, [place.name for place in self.flat.places]

    def _unrolled(self, step: list[int]) -> list[Move]:
        """With the steps before it whose states were not stored."""
        steps = [step]
        while steps[-1][-1] >= 0:
            steps.append(self.explorer.steps.listed(steps[-1][-1]))
        return [Move(transition, delay, rest) for transition, delay, *rest, _ in reversed(steps)]

    def path_to(self, node: int) -> list[Move]:
        return self._moves(self._steps(node))[0]

    def _move(self, step: int) -> Move:
        (move,) = self._unrolled(self.explorer.steps.listed(step))
        return move

    def _make_explorer(self, strategy: int) -> Explorer:
        flat, query, limits, symmetry = self.flat, self.query, self.meter.limits, self.insight.symmetry
        program = formulas.Program(flat, self._goals, earliest=query.earliest)
        offsets = program.add_observer(query.observer)
        families = [
            [[flat.place_number[place] for place in copy] for copy in family]
            for family in (symmetry.families if symmetry else ())
        ]
        orbits = symmetry.orbits if symmetry else range(len(flat.net.transitions))
        pairs = [
            [flat.place_number[place] if place else -1 for row in table for place in row]
            for table in (symmetry.tables if symmetry else ())
        ]
        is_ring = bool(symmetry and symmetry.is_ring)
        explorer = Explorer(Tables(flat), program.words, program.rows, families, orbits, pairs, is_ring)
        self.meter.add(explorer)
        explorer.trigger, explorer.response = offsets
        explorer.strategy = strategy
        explorer.unfired = len(set(orbits)) if query.fires_all else 0
        explorer.links_markings = query.links_markings
        explorer.links_pending = query.observer is not None
        explorer.by_equality = query.by_equality
        explorer.no_inclusion = not self.meter.limits.allows("inclusion")
        if query.horizon is not None:
            explorer.horizon = flat.encode(Interval(high=query.horizon))[1]
        spare = [(flat.place_number[place], useful) for place, useful in self.insight.spare]
        explorer.store.compare_spare_tokens(
            *([n for n, use in spare if use == kind] for kind in (True, False))
        )
        explorer.max_states = self.meter.max_states
        explorer.max_tokens, explorer.max_clocks = token_limits(flat, limits, query.tokens_wanted)
        if self.insight.stubborn and strategy != _MOST_TOKENS_FIRST:
            from tpn.verify.reductions.stubborn.tables import StubbornTables

            explorer.reduce(
                StubbornTables(
                    flat, self._goals, query.observer, query.fires_all, spare=self.insight.spare_and_copies
                )
            )
        return explorer

    def _poll(self) -> None:
        explorer, limits = self.explorer, self.meter.limits
        self.meter.check()
        if explorer.net.work > self.meter.effort.most_work:
            raise Stop("the search for a better run was given up")
        if self.query.by_equality and not self.query.whole and explorer.size >= self._next_cycle_check:
            self._next_cycle_check = 2 * explorer.size
            if self.has_cycle():
                raise Stop(None)
        is_brief = self.meter.effort.most_work < SECOND_OF_WORK // 4
        if limits.max_tokens is None and limits.max_states is None and not is_brief:
            self._give_up_on_endless_growth()

    def _give_up_on_endless_growth(self) -> None:
        """Once a run is known to pass the token limit no proof can come, so witnesses get one more try."""
        work = self.explorer.net.work + _WORK_OF_A_STATE * self.explorer.size
        if self._growth is None:
            reason = token_cut(self.explorer)
            if reason is None and work > self._next_probe and self._can_grow():
                self._next_probe = 8 * work
                reason = self._probe(max(self.explorer.net.work, SECOND_OF_WORK // 4))
            self._growth = (reason, work + 2 * SECOND_OF_WORK) if reason else None
        elif work > self._growth[1]:
            raise Stop(self._growth[0])

    def _can_grow(self) -> bool:
        return self.explorer.peak_tokens > sum(len(place.tokens) for place in self.flat.net.places) + 2

    def _probe(self, work: int) -> str | None:
        probe = self._make_explorer(_MOST_TOKENS_FIRST)

        def poll() -> None:
            self.meter.check()
            if token_cut(probe):
                raise Stop(None)

        run_kernel(probe, work, poll)
        self.meter.remove(probe)
        probe.close()
        return token_cut(probe)


def token_limits(flat: FlatNet, limits: Limits, wanted: int = 0) -> tuple[int, int]:
    """The most tokens in a state, and the most clocks. By default a state may hold the `wanted` number."""
    if limits.max_tokens is not None:
        return min(limits.max_tokens, 1 << 30), MOST_CLOCKS
    initial = sum(len(place.tokens) for place in flat.net.places)
    largest_put = max((arc.count for step in flat.net.transitions for arc in step.creating), default=0)
    tokens = max(wanted, initial + largest_put + DEFAULT_EXTRA_TOKENS)
    entering = (arc for step in flat.net.transitions for arc in step.producing)
    stays = max((arc.count for arc in entering if (arc.target or arc.place) in flat.stay_lane), default=0)
    extra = max(DEFAULT_EXTRA_CLOCKS, flat.timed_count)
    clocks = max(wanted + 2, flat.initial_clocks + largest_put + stays + extra)
    return min(tokens, 1 << 30), min(clocks, MOST_CLOCKS)


def token_cut(explorer: Any) -> str | None:
    """Which of the `token_limits` a kernel has met."""
    if explorer.cut_by_tokens:
        return f"a run passed the limit of {explorer.max_tokens:,} tokens (--max-tokens)"
    if explorer.cut_by_clocks:
        return (
            f"a run passed the limit of {explorer.max_clocks - 1:,} tokens whose ages matter (--max-tokens)"
        )
    return None
