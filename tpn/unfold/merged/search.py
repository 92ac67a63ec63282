"""Searches one net for its merged process."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import chain

from tpn.net import predicates as p
from tpn.net.interval import Interval
from tpn.net.model import Net
from tpn.unfold.full.budget import Incomplete, LimitName
from tpn.unfold.merged._kernel.layers import Layers
from tpn.unfold.merged._kernel.steps import Steps
from tpn.unfold.merged.counting import counter_of, tallies, uses, with_counters
from tpn.unfold.merged.endless import LongRun, Scout, runs_out
from tpn.unfold.merged.findings import Findings
from tpn.verify.meter import Meter, Stop, run_kernel
from tpn.verify.query import SECOND_OF_WORK
from tpn.verify.reductions.slicing import idle_places
from tpn.verify.reductions.stubborn.scope import can_stop_time
from tpn.verify.reductions.stubborn.tables import StubbornTables
from tpn.verify.reductions.symmetry import Family, Symmetry
from tpn.verify.searches.zones import token_cut, token_limits
from tpn.zones import formulas
from tpn.zones._kernel.tables import Tables
from tpn.zones.bounds import WATCH, age_bounds
from tpn.zones.flat import INF, MOST_CLOCKS, MOST_TICKS, FlatNet

NEEDS_UNTIL = "so the merged process needs --until"
_FIRST_ROUND = SECOND_OF_WORK // 100
_SCOUTS_SHARE = 8
_GLIMPSE_WORK, _GLIMPSE_STEPS = SECOND_OF_WORK // 4, 100
"""How far an endless process is followed, to show how it begins."""


def search(
    net: Net, until: Fraction | None, max_events: int, meter: Meter, pools: Mapping[str, str] | None = None
) -> Findings:
    """Without `until` the stopwatch tells times apart up to a guess, which grows until it holds them all.

    With `pools`, each transition is counted under the name given there, and no arcs are noted.
    """
    tick = FlatNet(net, ()).tick
    bounds = sum((max(each.largest, Fraction(0)) for each in age_bounds(net, ()).values()), Fraction(0))
    longest = MOST_TICKS * tick
    reach = min(max(16 * bounds, tick), longest) if until is None else until
    while True:
        attempt = _Attempt(net, until, reach, max_events, meter, pools)
        findings = attempt.run()
        if not attempt.outran_watch or until is not None or reach == longest:
            return findings
        reach = min(64 * reach, longest)


class _Attempt:
    def __init__(
        self,
        net: Net,
        until: Fraction | None,
        reach: Fraction,
        max_events: int,
        meter: Meter,
        pools: Mapping[str, str] | None,
    ) -> None:
        self._net, self._until, self._max_events, self._meter = net, until, max_events, meter
        counted_as = pools or {step.name: step.name for step in net.transitions}
        self._names = [counted_as[step.name] for step in net.transitions]
        counted, allows = with_counters(net, counted_as), meter.limits.allows
        timelock = p.And((formulas.lowered(net, p.Timelock()), p.Aged(WATCH, Interval(high=until))))
        self._ends: list[p.Predicate] = [p.CanWaitForEver(), timelock]
        # The watch is bounded from both sides, so a zone that covers another loses neither end of a window.
        on_time = p.Aged(WATCH, Interval(high=reach))
        self._flat = FlatNet(
            counted,
            [*self._ends, on_time, p.Not(on_time)],
            sharing=allows("shared-clocks"),
            local_bounds=allows("local-bounds"),
            ignored=idle_places(net, ()) if allows("slicing") else frozenset(),
        )
        self._uses = [[] if pools else uses(net, transition) for transition in net.transitions]
        self._families: list[Family] = []
        self._stubborn: StubbornTables | None = None
        self._analysed = False
        self._start()

    @property
    def outran_watch(self) -> bool:
        return bool(self._layers.outran_watch)

    def run(self) -> Findings:
        scout = None
        try:
            if self._flat.initial_clocks > MOST_CLOCKS:
                raise Stop(f"the net starts with more than {MOST_CLOCKS:,} tokens whose ages matter")
            if not runs_out(self._net):
                scout = Scout(self._net, self._until, self._max_events, self._meter)
            incomplete = self._in_rounds(scout)
        except Stop as stop:
            incomplete = _named(stop.args[0])
        finally:
            self._meter.remove(self._layers)
            if scout:
                scout.close()
        return self._findings(incomplete)

    def _start(self) -> None:
        flat, totals = self._flat, tallies(self._net) if any(self._uses) else {}
        number, tables = flat.place_number, Tables(flat)
        horizon = flat.encode(Interval(high=self._until))[1]
        self._steps = Steps(tables, horizon, *token_limits(flat, self._meter.limits))
        pairs = {
            key: [*chain.from_iterable((number[counter], weight) for counter, weight in weights.items())]
            for key, weights in totals.items()
        }
        self._layers = Layers(
            self._steps,
            formulas.Program(flat, self._ends).words,
            [[[number[place] for place in copy] for copy in family] for family in self._families],
            [number[counter_of(name)] for name in self._names],
            [[pairs[use.side == "puts", use.place] for use in own] for own in self._uses],
        )
        self._layers.max_states, self._layers.max_events = self._meter.max_states, self._max_events
        if self._stubborn:
            self._layers.reduce(self._stubborn)
        self._meter.add(self._layers)

    def _in_rounds(self, scout: Scout | None) -> Incomplete | None:
        work = _FIRST_ROUND
        while True:
            if scout and (long_run := scout.advance(work // _SCOUTS_SHARE)):
                self._layers.max_depth = min(long_run.steps + 1, _GLIMPSE_STEPS)
                self._advance(_GLIMPSE_WORK)
                return self._endless(long_run)
            if self._advance(work):
                return self._limit_met()
            if not self._analysed:
                self._reduce()
            work += work // 2

    def _advance(self, work: int) -> bool:
        over, cut = run_kernel(self._layers, work, self._meter.check)
        if cut:
            raise Stop(cut)
        return over

    def _reduce(self) -> None:
        """Starts again with the reductions that apply. A search that ends at once never pays for this."""
        self._analysed, allows = True, self._meter.limits.allows
        if allows("symmetry"):
            self._families = self._copies()
        if allows("stubborn") and can_stop_time(self._flat):
            self._stubborn = StubbornTables(self._flat, (), numbered=True)
        if self._families or self._stubborn:
            self._meter.remove(self._layers)
            self._start()

    def _copies(self) -> list[Family]:
        spent = 0
        # As a goal, their sum keeps the counters from being exchanged with places of the net.
        counters = p.marked(*map(counter_of, dict.fromkeys(self._names)))
        symmetry = Symmetry(self._flat.net, [counters])
        for work in symmetry.find():
            self._meter.check()
            if (spent := spent + work) > 2 * SECOND_OF_WORK:
                break
        return symmetry.families

    def _endless(self, run: LongRun) -> Incomplete:
        if self._until is not None:
            return Incomplete("events", "a loop can fire for ever while time stands still or nearly so")
        if run.loops:
            return Incomplete("events", f"some runs never end, {NEEDS_UNTIL}")
        passed = "the limit on tokens (--max-tokens)" if run.grows else f"{self._max_events:,} events"
        message = f"a run passes {passed} and may never end, {NEEDS_UNTIL}"
        return Incomplete("tokens" if run.grows else "events", message)

    def _limit_met(self) -> Incomplete | None:
        if self._layers.cut_by_states:
            return _named(f"the search reached the limit of {self._meter.max_states:,} states (--max-states)")
        if self._layers.cut_by_events:
            return too_many_events(self._max_events)
        if self._layers.outran_watch:
            return _named("a run is too long for its times to be kept exactly")
        return _named(cut) if (cut := token_cut(self._steps)) else None

    def _findings(self, incomplete: Incomplete | None) -> Findings:
        layers, names = self._layers, self._names
        found = Findings(fewest=dict(zip(names, layers.fewest_firings(), strict=True)), incomplete=incomplete)
        assert INF not in found.fewest.values(), "no run ends"
        found.timelocks = layers.timelocks
        events: dict[int, tuple[int, int]] = {}
        for event, (earliest, latest) in enumerate(layers.event_windows()):
            if latest != -INF:
                transition, before = events[event] = layers.events.listed(event)
                low, low_open = self._flat.decode(earliest)
                high, high_open = (None, True) if latest == INF else self._flat.decode(latest)
                found.widen((names[transition], before + 1), Interval(-low, high, low_open, high_open))
        for event, index, counted in map(layers.arcs.listed, range(layers.arcs.size)):
            if event in events:
                transition, before = events[event]
                side, place, count, skipped = self._uses[transition][index]
                numbers = range(counted + skipped + 1, counted + skipped + count + 1)
                found.arcs.update(((names[transition], before + 1), side, place, j) for j in numbers)
        found.spread_over(self._families)
        return found


def too_many_events(max_events: int) -> Incomplete:
    return Incomplete("events", f"the search reached the limit of {max_events:,} events (--max-events)")


def _named(reason: str) -> Incomplete:
    limits: tuple[LimitName, ...] = ("timeout", "memory", "tokens")
    return Incomplete(next((limit for limit in limits if limit in reason), "states"), reason)
