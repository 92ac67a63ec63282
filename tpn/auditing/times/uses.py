"""Each use of a bound in the runs of a log's cases, and the breaches and shares that follow from them."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tpn.auditing.times.bounds import is_derived
from tpn.auditing.times.replaying import Replayer
from tpn.auditing.times.results import BoundShare, Breach
from tpn.logs.events.log import Ints

CASE, BOUND, FLAGS, VALUE, EXCESS, TRANSITION, STEP, TOKEN = range(8)
MEASURED, LATE, EARLY = 1, 2, 4
_KEPT, _UNSEEN, _SUSPECTED, _TOO_EARLY, _TOO_LATE = range(5)
"""How a bound fared in a case: the greatest of its uses counts."""


class Uses(Mapping[int, tuple[Breach, ...]]):
    """As a mapping, the breaches of each mistimed case. They are made when they are asked for."""

    def __init__(self, replayer: Replayer, recorded: Sequence[int], mistimed: Sequence[int]) -> None:
        self.net, self.bounds, self.ticks = replayer.automaton.net, replayer.automaton.bounds, replayer.ticks
        rows, chains = (np.frombuffer(table, dtype=np.int64) for table in replayer.ledger.tables())
        rows, chains = rows.reshape(-1, 8), chains.reshape(-1, 2)
        # A limit may have ended the last case halfway through its rows.
        self.rows = rows[: np.searchsorted(rows[:, CASE], recorded[-1] if recorded else -1, side="right")]
        self.chains = chains[chains[:, 0] < len(self.rows)]
        self._ways_out = replayer.automaton.ways_out
        self._blame_ways_out()
        every = np.array(recorded, dtype=np.int64)
        offsets = replayer.automaton.cases.log.offsets
        every = every[offsets[every + 1] > offsets[every]]
        excess = replayer.starts[every] - 2 * replayer.tolerance
        early = every[excess > 0]
        if len(early):
            more = np.full((len(every), 8), -1, dtype=np.int64)
            more[:, CASE], more[:, BOUND] = every, len(self.bounds) - 1
            more[:, FLAGS] = MEASURED | EARLY * (excess > 0)
            more[:, VALUE], more[:, STEP], more[:, EXCESS] = -replayer.starts[every], 0, np.maximum(excess, 0)
            self.rows = np.concatenate([self.rows, more])
        self._tolerance = replayer.tolerance
        self._nodes = replayer.automaton.nodes
        self._silent = {self.net.transitions[number].name for number in replayer.automaton.cases.silent}
        self._mistimed = dict.fromkeys(sorted({*mistimed, *early.tolist()}))
        self._times: dict[int, Fraction] = {}

    def _blame_ways_out(self) -> None:
        """A token that still waits past a derived limit is late for the arcs that made it."""
        if not self._ways_out:
            return
        rows = self.rows = self.rows.copy()
        waits = rows[:, TRANSITION] < 0
        chains = [self.chains.copy()]
        for limit, arcs in self._ways_out.items():
            own = rows[:, BOUND] == limit
            late = np.flatnonzero(own & waits)
            rows[late, BOUND] = arcs[0]
            chains += [np.column_stack([late, np.full(len(late), arc)]) for arc in arcs[1:]]
            # On a chain the limit stands for itself only if a token left by an arc that does not repeat it.
            on_chain = chains[0][:, 1] == limit
            on_chain &= ~np.isin(rows[chains[0][:, 0], CASE], rows[own & ~waits, CASE])
            sharing = chains[0][on_chain, 0]
            chains[0] = chains[0][~on_chain]
            chains += [np.column_stack([sharing, np.full(len(sharing), arc)]) for arc in arcs]
        joined = np.concatenate(chains)
        self.chains = joined[joined[:, 1] != rows[joined[:, 0], BOUND]]

    def __len__(self) -> int:
        return len(self._mistimed)

    def __iter__(self) -> Iterator[int]:
        return iter(self._mistimed)

    def __getitem__(self, case: int) -> tuple[Breach, ...]:
        if case not in self._mistimed:
            raise KeyError(case)
        return tuple(map(self.breach, self.broken.get(case, ())))

    @cached_property
    def broken(self) -> dict[int, list[int]]:
        """The rows of each case's breaches."""
        found: dict[int, list[int]] = {}
        rows = np.flatnonzero(self.rows[:, FLAGS] > MEASURED)
        for row, case in zip(rows.tolist(), self.rows[rows, CASE].tolist(), strict=True):
            found.setdefault(case, []).append(row)
        return found

    @cached_property
    def _sharing(self) -> dict[int, set[int]]:
        found: dict[int, set[int]] = {}
        for row, bound in self.chains.tolist():
            found.setdefault(row, set()).add(bound)
        return found

    def breach(self, row: int) -> Breach:
        _, bound, flags, value, excess, transition, _, _ = self.rows[row].tolist()
        return Breach(
            self.bounds[bound],
            "late" if flags & LATE else "early",
            self._time(value),
            self._time(excess),
            bool(flags & MEASURED),
            tuple(self.bounds[other] for other in sorted(self._sharing.get(row, ()))),
            None if transition < 0 else self.net.transitions[transition].name,
        )

    def _time(self, ticks: int) -> Fraction:
        if (time := self._times.get(ticks)) is None:
            time = self._times[ticks] = ticks / self.ticks
        return time

    @cached_property
    def _by_case(self) -> tuple[Ints, Ints, Ints, Ints, NDArray[np.bool_]]:
        """For each bound and case that used it: how it fared, its greatest value, and if that is sure."""
        rows, shared = self.rows, self.chains[:, 0]
        flags = rows[:, FLAGS]
        fared = np.select([flags & LATE > 0, flags & EARLY > 0, flags == 0], [_TOO_LATE, _TOO_EARLY, _UNSEEN])
        fared[(flags == MEASURED) & self._too_close()] = _UNSEEN
        fared[shared] = _SUSPECTED
        others = len(shared)
        case = np.concatenate([rows[:, CASE], rows[shared, CASE]])
        bound = np.concatenate([rows[:, BOUND], self.chains[:, 1]])
        fared = np.concatenate([fared, np.full(others, _SUSPECTED)])
        value = np.concatenate([rows[:, VALUE], np.full(others, np.iinfo(np.int64).min)])
        sure = np.concatenate([flags & MEASURED > 0, np.ones(others, dtype=np.bool_)])
        if not len(case):
            return bound, case, fared, value, sure
        key = bound * (int(case.max()) + 1) + case
        order = np.argsort(key, kind="stable")
        firsts = np.flatnonzero(np.diff(key[order], prepend=-1))
        value = np.maximum.reduceat(value[order], firsts)
        sure = np.logical_and.reduceat(sure[order], firsts) & (value > np.iinfo(np.int64).min)
        return (
            bound[order[firsts]],
            case[order[firsts]],
            np.maximum.reduceat(fared[order], firsts),
            value,
            sure,
        )

    def _too_close(self) -> NDArray[np.bool_]:
        """The rows whose true time may lie outside their bound, given the tolerance of both stamps."""
        if not self._tolerance:
            return np.zeros(len(self.rows), dtype=np.bool_)
        ends = np.tile(np.array([np.iinfo(np.int64).min, np.iinfo(np.int64).max]), (len(self.bounds), 1))
        for number, bound in enumerate(self.bounds):
            times = bound.interval
            if times.low or times.low_open:  # Events keep their order, so no time is below 0.
                ends[number, 0] = int(times.low * self.ticks) + times.low_open + 2 * self._tolerance
            if times.high is not None and not (bound.kind == "urgent" and bound.transition in self._silent):
                ends[number, 1] = int(times.high * self.ticks) - times.high_open - 2 * self._tolerance
        least, most = ends[self.rows[:, BOUND]].T
        close: NDArray[np.bool_] = (self.rows[:, VALUE] < least) | (self.rows[:, VALUE] > most)
        return close

    def shares(
        self, group_of: Ints, groups: int, left: Sequence[Ints], finished: NDArray[np.bool_]
    ) -> list[tuple[BoundShare, ...]]:
        """The table of bounds for each group of cases. `left` is what `left_waiting` gives."""
        bound, case, fared, value, sure = self._by_case
        count = len(self.bounds)
        used = set(np.flatnonzero(np.bincount(bound)).tolist())
        blamed = set(np.flatnonzero(np.bincount(bound[fared >= _SUSPECTED])).tolist())
        listed = [number for number in range(count) if self._is_listed(number, used, blamed)]
        waiting, unended = np.zeros((2, groups, count), dtype=np.int64)
        for number in listed:
            cases = left[number]
            waiting[:, number] = np.bincount(group_of[cases[~finished[cases]]], minlength=groups)
            if self._binds_a_wait(number):  # Such a case would count had it waited longer, so it counts now.
                unended[:, number] = np.bincount(group_of[cases[finished[cases]]], minlength=groups)
        key = group_of[case] * count + bound
        order = np.argsort(key, kind="stable")
        edges = np.searchsorted(key[order], np.arange(groups * count + 1)).tolist()
        fared, value, sure = fared[order], value[order], sure[order]

        def share(number: int, cell: int) -> BoundShare:
            own = slice(edges[cell], edges[cell + 1])
            waits, more = int(waiting.flat[cell]), int(unended.flat[cell])
            if own.start == own.stop:
                return BoundShare(self.bounds[number], more, 0, 0, 0, more, waiting=waits)
            kept, unseen, suspected, early, late = np.bincount(fared[own], minlength=5).tolist()
            values = np.sort(value[own][sure[own]]).tolist()
            ranks = (-(-len(values) * part // 100) for part in (95, 99))
            most, nearly_all = (self._time(values[rank - 1]) if values else None for rank in ranks)
            counts = own.stop - own.start + more, kept, early + late, suspected, unseen + more
            return BoundShare(self.bounds[number], *counts, early, len(values), most, nearly_all, waits)

        return [tuple(share(number, group * count + number) for number in listed) for group in range(groups)]

    def left_waiting(self, last_nodes: Mapping[int, int]) -> list[Ints]:
        """For each bound, the cases that ended inside its stage, and say nothing of how long it took."""
        cases = np.array(list(last_nodes), dtype=np.int64)
        numbers, node_of = np.unique(np.array(list(last_nodes.values()), dtype=np.int64), return_inverse=True)
        nodes = [self._nodes[number] for number in numbers.tolist()]
        places = {place.name: number for number, place in enumerate(self.net.places)}
        steps = self.net.transitions
        bound_of, case_of = self._by_case[:2]
        left = []
        for number, bound in enumerate(self.bounds):
            if bound.place is None:
                inside = [
                    any(steps[step].name == bound.transition for step, _ in node.urgent) for node in nodes
                ]
            else:
                inside = [node.counts[places[bound.place]] > 0 for node in nodes]
            counted = case_of[slice(*np.searchsorted(bound_of, [number, number + 1]))]
            left.append(np.setdiff1d(cases[np.array(inside, dtype=np.bool_)[node_of]], counted))
        return left

    def _binds_a_wait(self, number: int) -> bool:
        """Whether a token that nothing has taken yet can break it."""
        if self.bounds[number].kind in ("age", "stay"):
            return any(number in arcs for arcs in self._ways_out.values())
        return number not in self._ways_out

    def _is_listed(self, number: int, used: set[int], blamed: set[int]) -> bool:
        bound = self.bounds[number]
        if bound.kind == "urgent" and bound.transition in self._silent:
            return number in blamed
        return number in used or (bound.kind not in ("start", "urgent") and not is_derived(self.net, bound))
