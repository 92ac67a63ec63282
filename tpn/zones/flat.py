"""A net in whole ticks and flat arrays, as the kernel reads it (see `_kernel/codes.pxd`)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple, assert_never

from tpn.budget import checkpoint
from tpn.net import predicates as p
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Arc, Net, Place, Transition
from tpn.zones import formulas
from tpn.zones.bounds import WATCH
from tpn.zones.layout import INF as INF
from tpn.zones.layout import MOST_TICKS as MOST_TICKS
from tpn.zones.layout import Layout

MOST_CLOCKS = 2000
ANY_TOKEN, AT_HEAD, PAIRED, SLOT = range(4)
_TAKEN, _READ = -1, -2
_PICK_WORDS = 6


class Pick(NamedTuple):
    """One choice that the kernel makes for an arc: a token of a lane, or a SLOT in the arc's target."""

    lane: str
    rule: int = ANY_TOKEN
    same_arc: bool = False


class FlatNet(Layout):
    """`goals` are the predicates that the search will judge; `halved` splits each tick in two.

    With `sharing`, the tokens of a place that all have one age have one clock. The counts of the `ignored`
    places never change.
    """

    def __init__(
        self,
        net: Net,
        goals: Sequence[p.Predicate],
        *,
        halved: bool = False,
        sharing: bool = True,
        local_bounds: bool = True,
        ignored: frozenset[str] = frozenset(),
    ) -> None:
        super().__init__(net, goals, halved=halved, sharing=sharing, local_bounds=local_bounds)
        self.ignored = ignored
        atoms = [atom for goal in goals for atom in p.atoms(goal)]
        self.exact = p.Deadlock() in atoms
        self.largest_lower = max(0, *(self.ticks(bound.lower) for bound in self.bounds.values()))
        self.largest_upper = max(0, *(self.ticks(bound.upper) for bound in self.bounds.values()))

        self.place_rows = [value for place in self.places for value in self._place_row(place)]
        self.initial_ages = self._initial_ages()
        self.urgent = [number for number, step in enumerate(net.transitions) if step.urgent]
        self.transition_rows: list[int] = []
        self.pairs: list[int] = []
        self.pick_rows: list[int] = []
        self.guards: list[int] = []
        self.most_picks = 0
        watched = {atom.transition for atom in atoms if isinstance(atom, p.Fired)}
        for transition in net.transitions:
            checkpoint()
            self._add_transition(transition, transition.name in watched)

    def picks(self, arc: Arc) -> int:
        """How many choices the kernel makes for an arc."""
        return len(self.picks_of(arc))

    def picks_of(self, arc: Arc) -> list[Pick]:
        """The tokens that it chooses by their clocks, and then their slots. Any will do for the others."""
        if not self.is_timed(arc.place):
            return []
        tests = self.tests(arc.place, arc.interval, arc.stayed)
        rule = AT_HEAD if arc.place in self.net.queues and not arc.anywhere else ANY_TOKEN
        picks: list[Pick] = []
        if arc.place in self.paired:
            if not self._is_blind(arc, arc.place, *tests.values()):
                for index in range(arc.count):
                    picks += Pick(arc.place, rule, index > 0), Pick(self.twins[arc.place], PAIRED)
        else:
            for lane, times in tests.items():
                if not self._is_blind(arc, lane, times):
                    picks += self._picks_in(lane, arc, ANY_TOKEN if lane in self.alike else rule)
        return picks + [Pick(WATCH, SLOT)] * arc.count if self._has_slots(arc) else picks

    def _is_blind(self, arc: Arc, lane: str, *tests: Interval) -> bool:
        """Whether it makes no difference which of the lane's tokens the arc uses."""
        in_line = arc.place in self.net.queues and lane not in self.alike
        return arc.reads and not in_line and all(times == ANY_AGE for times in tests)

    def _picks_in(self, lane: str, arc: Arc, rule: int) -> list[Pick]:
        if lane not in self.shared:
            return [Pick(lane, rule, index > 0) for index in range(arc.count)]
        # Tokens that share a clock each need their own once they move in among others.
        mingle = self._carries(arc, lane) and arc.target not in self.shared
        return [Pick(lane)] * (arc.count if mingle else 1)

    def _carries(self, arc: Arc, lane: str) -> bool:
        """Whether the lane's clocks go on to the arc's target."""
        return lane == self.age_lane.get(arc.place) and arc.target in self.age_lane

    def _has_slots(self, arc: Arc) -> bool:
        return arc.target in self.ordered and arc.target in self.net.queues

    def _place_row(self, lane: Place) -> tuple[int, ...]:
        checkpoint()
        name = lane.name
        return (
            self.ticks(self.bounds[name].lower),
            self.ticks(self.bounds[name].upper),
            self.encode(lane.limit)[1],
            name in self.shared,
            len(lane.tokens),
            self.place_number[self.twins.get(name, WATCH)],
            name in self.paired,
            name in self.ordered,
            name in self.keeping,
        )

    def _initial_ages(self) -> list[int]:
        """The first clock of each timed place, the number of clocks, and then the age of each clock."""
        first, ages = [1], [0, 0]
        for place in self.places[1 : self.timed_count]:
            first.append(len(ages))
            ages += map(self.ticks, self.clocked_ages(place))
        self.initial_clocks = len(ages)
        return [*first, len(ages), *ages]

    def _add_transition(self, transition: Transition, watched: bool) -> None:
        number, needs, puts = self.place_number, Counter[int](), Counter[int]()
        changes = [
            (number[lane], change)
            for place, change in transition.changes.items()
            for lane in (place, self.twins.get(place))
            if lane is not None and place not in self.ignored
        ]
        blocks: list[tuple[int, int]] = []
        first_pick = len(self.pick_rows) // _PICK_WORDS
        for arc in transition.arcs:
            match arc.kind:
                case "unless":
                    blocks.append((number[arc.place], arc.count))
                case "put":
                    pass
                case "take" | "read" | "move":
                    needs[number[arc.place]] += arc.count
                    self.pick_rows += (word for row in self._pick_rows(transition, arc) for word in row)
                case _:
                    assert_never(arc.kind)
            for lane in self._lanes_started_by(arc):
                puts[number[lane]] = min(puts[number[lane]] + arc.count, MOST_CLOCKS)
        for pairs in (needs.items(), blocks, changes, sorted(puts.items())):
            self.transition_rows.append(len(self.pairs))
            self.pairs += (value for pair in pairs for value in pair)
        last_pick = len(self.pick_rows) // _PICK_WORDS
        guarded = any(
            self.net.usable_ages(arc) != ANY_AGE or arc.stayed != ANY_AGE for arc in transition.inputs
        )
        self.transition_rows += (len(self.pairs), first_pick, last_pick, transition.urgent, guarded, watched)
        self.transition_rows.append(self._add_guard(transition.guard))
        self.most_picks = max(self.most_picks, last_pick - first_pick)

    def _add_guard(self, guard: p.Predicate) -> int:
        """Returns its offset. It keeps `enabled`, as a chain of priorities is huge when written out."""
        if guard == p.TRUE:
            return -1
        offset = len(self.guards)
        self.guards += formulas.encode(self, guard)
        return offset

    def _lanes_started_by(self, arc: Arc) -> set[str]:
        """Those in which the arc's tokens get new clocks."""
        if not arc.produces:
            return set()
        place = arc.target or arc.place
        lanes = self.stay_lane.get(place), self.age_lane.get(place) if arc.creates else None
        return {lane for lane in lanes if lane is not None}

    def _pick_rows(self, transition: Transition, arc: Arc) -> Iterator[tuple[int, ...]]:
        picks, number = self.picks_of(arc), self.place_number
        tests = self.tests(arc.place, self.net.usable_ages(arc), arc.stayed) if picks else {}
        ages = iter([at for at, pick in enumerate(picks) if pick.lane == arc.place])
        for at, (lane, rule, same_arc) in enumerate(picks):
            target = _READ if arc.reads else _TAKEN
            if rule == SLOT:
                bounds = at - next(ages), _newcomers(transition, str(arc.target))
            else:
                bounds = self.encode(tests[lane])
            if rule == SLOT or (self._carries(arc, lane) and not self._has_slots(arc)):
                target = number[str(arc.target)]
            yield number[lane], *bounds, target, same_arc, rule


def _newcomers(transition: Transition, place: str) -> int:
    put = sum(arc.count for arc in transition.creating if arc.place == place)
    return min(put, MOST_CLOCKS) + sum(arc.count for arc in transition.carrying if arc.target == place)
