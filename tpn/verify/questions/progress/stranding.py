"""Finds a reachable state from which a goal is out of reach, in dense time.

The zone graph is built forwards. Then the points that can reach the goal are gathered backwards, as in the
algorithm for timed games of Cassez and others. Both sets are unions of regions, so a point that only
widening added is stranded just when a real one is.
"""

from itertools import pairwise

from tpn.net import predicates as p
from tpn.net.model import Net
from tpn.net.trace import Trace
from tpn.verify._kernel.backward import Backward
from tpn.verify._kernel.zone_graph import ZoneGraph
from tpn.verify.meter import Meter, Stop, run_kernel
from tpn.verify.query import SECOND_OF_WORK, Hit, Move, Query
from tpn.verify.reductions.slicing import idle_places
from tpn.verify.runs.schedule import ANY_DELAY, Schedule
from tpn.verify.searches.zones import Insight, Search, token_cut, token_limits
from tpn.zones import formulas
from tpn.zones._kernel.tables import Tables
from tpn.zones.flat import INF, MOST_CLOCKS, FlatNet

_GROWTH = 4
"""Of the work between two backward searches. Those before the last find an early fault in a large net."""


class Stranding:
    """The `goal` is on token counts; None stands for letting time pass.

    Once it is `over`, `run` leads to a stranded state, or `cut` names a limit, or there is no such state.
    """

    def __init__(self, net: Net, goal: p.Predicate | None, meter: Meter) -> None:
        self._meter, limits = meter, meter.limits
        idle = idle_places(net, [goal or p.TRUE]) if limits.allows("slicing") else frozenset()
        # Asking for deadlocks gives the bounds under which states of one region have the same futures.
        self._flat = flat = FlatNet(
            net,
            [p.Deadlock()],
            sharing=limits.allows("shared-clocks"),
            local_bounds=limits.allows("local-bounds"),
            ignored=idle,
        )
        self._formula = [] if goal is None else formulas.encode(flat, goal)
        self._graph = graph = ZoneGraph(Tables(flat))
        graph.max_states, graph.no_inclusion = meter.max_states, not limits.allows("inclusion")
        graph.max_tokens, graph.max_clocks = token_limits(flat, limits)
        meter.add(graph)
        self.run: Trace | None = None
        self.cut: str | None = None
        self.over = flat.initial_clocks > MOST_CLOCKS
        if self.over:
            self.cut = f"the net starts with more than {MOST_CLOCKS:,} tokens whose ages matter"

    def advance(self, work: int) -> None:
        """Explores until it has done that much work in all, and then judges what it has explored."""
        if self.over:
            return
        self.over, self.cut = run_kernel(self._graph, work, self._poll)
        if self.cut:
            return
        backward = Backward(self._graph, self._formula)
        self._meter.add(backward)
        _, self.cut = run_kernel(backward, INF, self._poll)
        if not self.cut and backward.stranded:
            self.run = self._run_to(backward)
        elif not self.cut and self._graph.cut_by_states:
            self.cut = f"the search reached the limit of {self._meter.max_states:,} states (--max-states)"
        elif not self.cut and self.over:
            self.cut = token_cut(self._graph)
        self._meter.remove(backward)
        self.over = self.over or bool(self.run or self.cut)

    def finish(self) -> None:
        limits, work = self._meter.limits, max(self._graph.net.work, self._meter.effort.first_round)
        scout: Search | None = None
        while not self.over:
            work *= _GROWTH
            self.advance(work)
            if self.over or work < SECOND_OF_WORK // 4 or limits.max_tokens or limits.max_states:
                continue
            # An ordinary search notices soon that a net grows without end, and then no proof can come.
            scout = scout or Search(
                self._flat.net, Query((p.FALSE,)), self._meter, Insight(self._flat.ignored)
            )
            scout.advance(work // 2)
            if cut := token_cut(self._graph) or (scout.cut if scout.outgrown else None):
                self.over, self.cut = True, cut
        if scout:
            scout.close()

    def _poll(self) -> None:
        self._meter.check()
        if self._graph.net.work > self._meter.effort.most_work:
            raise Stop("the search was given up")

    def _run_to(self, backward: Backward) -> Trace | None:
        flat, tables = self._flat, self._graph.net
        tables.poll = self._meter.check
        try:
            steps, first_clocks = self._graph.follow(backward.stranded)
            zone = backward.stranded_zone()
        except Stop as stop:
            self.cut = stop.args[0]
            return None
        finally:
            tables.poll = None
        path = [Move(transition, ANY_DELAY, ranks) for transition, ranks in steps]
        clocks = [
            (place.name, end - start)
            for place, (start, end) in zip(flat.places, pairwise(first_clocks), strict=False)
        ]
        schedule = Schedule(flat, path)
        schedule.end_in(Hit(flat, path, 0, clocks, zone))
        return schedule.solve()
