"""All the runs that a case may have been, with time set aside, summed up slot by slot.

A *slot* is an instant at which events were logged, or the gap after one. Silent steps fire in either. The
sets of states between slots form an automaton, which is built as cases need it and then only looked up.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cache, reduce
from operator import and_, or_
from typing import Generic, NamedTuple, TypeVar

from tpn.auditing.cases import Cases, Variant
from tpn.auditing.deadlines import followers as f
from tpn.budget import Stop, checkpoint
from tpn.limits import Limits
from tpn.net.predicates import holds_in

GAP = -1
"""Any other slot is the index of an instant."""

# What a slot does to one lane: it takes in the NEW waits, or keeps its own; one of them ends; one ends or
# goes on. Above the lanes' bits lie those of the whole slot.
BEGINS, CARRIES, ENDS, LASTS = 1, 2, 4, 8
LANE_BITS = 4
WITHIN, TRIGGERED, LOST, UNMET, SOME_LASTS = (1 << (LANE_BITS * f.MOST_LANES + bit) for bit in range(5))

_MOST_STATES, _MOST_STATES_IN_A_SLOT = 1_000_000, 50_000
_REPLAY = "its replay"

T = TypeVar("T", bound=Hashable)


class Summary(NamedTuple):
    """The bits that all runs have in a slot, and those that some run has."""

    must: int
    may: int


class State(NamedTuple):
    marking: f.Marking
    held: f.Held
    marks: int


class Numbering(Generic[T]):
    def __init__(self) -> None:
        self.items: list[T] = []
        self._numbers: dict[T, int] = {}

    def __call__(self, item: T) -> int:
        if (number := self._numbers.setdefault(item, len(self.items))) == len(self.items):
            self.items.append(item)
        return number


class Runs:
    def __init__(
        self, cases: Cases, follower: f.Follower, instants: Sequence[Variant], limits: Limits
    ) -> None:
        self.summaries = Numbering[Summary]()
        self._cases, self._follower, self._instants = cases, follower, instants
        self._most = limits.max_states or _MOST_STATES
        self._most_in_a_slot = limits.max_states or _MOST_STATES_IN_A_SLOT
        self._visited = 0
        self._index = {place.name: index for index, place in enumerate(cases.net.places)}
        self._states, self._sets = Numbering[State](), Numbering[frozenset[int]]()
        self._marking_after = cache(self._find_marking_after)
        self._edges, self._forward = cache(self._find_edges), cache(self._find_forward)
        self._backward, self._ending = cache(self._find_backward), cache(self._find_ending)
        marking = tuple(len(place.tokens) for place in cases.net.places)
        self._initial = State(marking, *follower.initial(marking))
        self._first = self._sets(frozenset({self._states(self._initial)}))

    def counts_from_start(self) -> bool:
        """Whether a wait can begin before the first logged event."""
        states = self._slot_ends(self._initial, ())
        return any(token.origin for state in states for tokens in state.held for token in tokens)

    def summed_up(self, instants: Sequence[int]) -> list[int] | str | None:
        """The summaries' numbers for each instant, its gap, and the end; or why not; None if no run fits."""
        before, forward, backward = [], self._forward, self._backward
        reached = self._first
        for instant in instants:
            before.append(reached)
            if isinstance(after := forward(reached, instant), str):
                return after
            reached = after
        if not self._sets.items[reached]:
            return None
        summaries = [self._ending(reached)]
        for instant in reversed(instants):
            reached, both = backward(before.pop(), instant, reached)
            summaries += both
        return summaries[::-1]

    def _find_forward(self, before: int, instant: int) -> int | str:
        try:
            return self._after(self._after(before, instant), GAP)
        except Stop as stop:
            return str(stop)

    def _find_backward(self, before: int, instant: int, after: int) -> tuple[int, tuple[int, int]]:
        between, of_gap = self._leading_to(self._after(before, instant), GAP, after)
        leading, of_instant = self._leading_to(before, instant, between)
        return leading, (of_gap, of_instant)

    def _after(self, before: int, slot: int) -> int:
        edges = (self._edges(state, slot) for state in self._sets.items[before])
        return self._sets(frozenset(after for own in edges for after, _ in own))

    def _leading_to(self, before: int, slot: int, after: int) -> tuple[int, int]:
        """The states that lead on to the rest of the case, and the summary of their ways."""
        ends = self._sets.items[after]
        ways = [
            (state, bits)
            for state in self._sets.items[before]
            for end, bits in self._edges(state, slot)
            if end in ends
        ]
        return self._sets(frozenset(state for state, _ in ways)), self._summary({bits for _, bits in ways})

    def _find_ending(self, reached: int) -> int:
        def bits(state: State) -> int:
            waiting = _lane_bits(_origins(state.held, waiting=True), LASTS)
            lost = bool(state.marks & f.LOST)
            return (
                waiting
                | TRIGGERED * (state.marks & f.TRIGGERED)
                | LOST * lost
                | UNMET * (lost or waiting > 0)
            )

        return self._summary({bits(self._states.items[state]) for state in self._sets.items[reached]})

    def _summary(self, bits: set[int]) -> int:
        return self.summaries(Summary(reduce(and_, bits), reduce(or_, bits)))

    def _find_edges(self, number: int, slot: int) -> set[tuple[int, int]]:
        state = self._states.items[number]
        ends = self._slot_ends(state, None if slot == GAP else self._instants[slot])
        return {self._leaving_slot(end) for end in ends}

    def _leaving_slot(self, state: State) -> tuple[int, int]:
        """Lets time pass, and gives the new waits a lane."""
        held, marks = self._follower.delayed(state.held, state.marking)
        marks |= state.marks
        origins = _origins(held)
        over = {origin for origin in range(f.NEW, marks.bit_length()) if marks & f.ended(origin)}
        bits = _lane_bits(origins, CARRIES) | _lane_bits(over, ENDS) | WITHIN * (f.NEW in over)
        lasting = _lane_bits(over | _origins(held, waiting=True), LASTS)
        bits |= lasting | SOME_LASTS * (lasting > 0)
        if f.NEW in origins:
            lane = min(set(range(f.FIRST_LANE, f.FIRST_LANE + len(origins))) - origins)
            if lane >= f.FIRST_LANE + f.MOST_LANES:
                raise Stop(f.TOO_MANY_TOKENS)
            bits |= _lane_bits({lane}, BEGINS)
            held = self._follower.tidy(
                tuple(tuple(t._replace(origin=lane) if t.origin == f.NEW else t for t in own) for own in held)
            )
        return self._states(State(state.marking, held, marks & (f.TRIGGERED | f.LOST))), bits

    def _slot_ends(self, state: State, groups: Variant | None) -> list[State]:
        """The states after all events of an instant, or after a gap (None), with any silent steps."""

        def onward(state: State, left: Variant) -> Iterator[tuple[State, Variant]]:
            yield from ((after, left) for after in self._firings(state, self._cases.silent))
            if groups is None:
                held, marks = self._follower.delayed(state.held, state.marking)
                yield State(state.marking, held, state.marks | marks), left
            for activity in set(left[0]) if left else ():
                at = left[0].index(activity)
                rest = (left[0][:at] + left[0][at + 1 :], *left[1:]) if len(left[0]) > 1 else left[1:]
                yield from ((after, rest) for after in self._firings(state, self._cases.steps[activity]))

        return [end for end, left in self._closure((state, groups or ()), onward) if not left]

    def _closure(
        self,
        first: tuple[State, Variant],
        onward: Callable[[State, Variant], Iterator[tuple[State, Variant]]],
    ) -> set[tuple[State, Variant]]:
        seen, pending = {first}, [first]
        while pending:
            checkpoint(_REPLAY)
            self._visited += 1
            if self._visited > self._most or len(seen) > self._most_in_a_slot:
                most = self._most if self._visited > self._most else self._most_in_a_slot
                raise Stop(f"{_REPLAY} reached the limit of {most:,} states (--max-states)")
            new = set(onward(*pending.pop())) - seen
            seen |= new
            pending += new
        return seen

    def _firings(self, state: State, steps: Iterable[int]) -> Iterator[State]:
        for step in steps:
            if (marking := self._marking_after(state.marking, step)) is not None:
                for held, marks in self._follower.fired(
                    state.held, self._cases.net.transitions[step], marking
                ):
                    yield State(marking, held, state.marks | marks)

    def _find_marking_after(self, marking: f.Marking, step: int) -> f.Marking | None:
        net, index = self._cases.net, self._index
        transition, needed = net.transitions[step], Counter[str]()
        for arc in transition.inputs:
            needed[arc.place] += arc.count
        if (
            any(marking[index[place]] < count for place, count in needed.items())
            or any(marking[index[arc.place]] >= arc.count for arc in transition.inhibitors)
            or not holds_in(net.guard_on_counts(transition), dict(zip(index, marking, strict=True)))
        ):
            return None
        return tuple(
            count + transition.changes.get(place, 0) for place, count in zip(index, marking, strict=True)
        )


def _origins(held: f.Held, *, waiting: bool = False) -> set[int]:
    return {token.origin for tokens in held for token in tokens if token.waiting or not waiting}


def _lane_bits(origins: set[int], bit: int) -> int:
    return sum(bit << LANE_BITS * (origin - f.FIRST_LANE) for origin in origins if origin >= f.FIRST_LANE)
