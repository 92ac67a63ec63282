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
        early = np.array(recorded, dtype=np.int64)
        early = early[replayer.starts[early] > 2 * replayer.tolerance]
        if len(early):
            more = np.full((len(early), 8), -1, dtype=np.int64)
            more[:, CASE], more[:, BOUND], more[:, FLAGS] = early, len(self.bounds) - 1, MEASURED | EARLY
            more[:, VALUE], more[:, STEP] = -replayer.starts[early], 0
            more[:, EXCESS] = replayer.starts[early] - 2 * replayer.tolerance
            self.rows = np.concatenate([self.rows, more])
        self._nodes = replayer.automaton.nodes
        self._mistimed = dict.fromkeys(sorted({*mistimed, *early.tolist()}))
        self._times: dict[int, Fraction] = {}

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

    def shares(
        self, group_of: Ints, groups: int, last_nodes: Mapping[int, int]
    ) -> list[tuple[BoundShare, ...]]:
        """The table of bounds for each group of cases. `last_nodes` has where each unfinished case ended."""
        bound, case, fared, value, sure = self._by_case
        count = len(self.bounds)
        used = set(np.flatnonzero(np.bincount(bound)).tolist())
        listed = [number for number in range(count) if number in used or self._is_always_listed(number)]
        waiting = self._waiting(group_of, groups, last_nodes)
        key = group_of[case] * count + bound
        order = np.argsort(key, kind="stable")
        edges = np.searchsorted(key[order], np.arange(groups * count + 1)).tolist()
        fared, value, sure = fared[order], value[order], sure[order]

        def share(number: int, cell: int) -> BoundShare:
            own = slice(edges[cell], edges[cell + 1])
            if own.start == own.stop:
                return BoundShare(self.bounds[number], 0, 0, 0, 0, 0, waiting=waiting[cell])
            kept, unseen, suspected, early, late = np.bincount(fared[own], minlength=5).tolist()
            values = np.sort(value[own][sure[own]]).tolist()
            ranks = (-(-len(values) * part // 100) for part in (95, 99))
            most, nearly_all = (self._time(values[rank - 1]) if values else None for rank in ranks)
            counts = own.stop - own.start, kept, early + late, suspected, unseen
            return BoundShare(
                self.bounds[number], *counts, early, len(values), most, nearly_all, waiting[cell]
            )

        return [tuple(share(number, group * count + number) for number in listed) for group in range(groups)]

    def _waiting(self, group_of: Ints, groups: int, last_nodes: Mapping[int, int]) -> list[int]:
        """For each group and bound, the cases that began its stage, and say nothing of how long it took."""
        cases = np.array(list(last_nodes), dtype=np.int64)
        nodes, node_of = np.unique(np.array(list(last_nodes.values()), dtype=np.int64), return_inverse=True)
        places = {place.name: number for number, place in enumerate(self.net.places)}
        bound_of, case_of = self._by_case[:2]
        waiting = np.zeros((groups, len(self.bounds)), dtype=np.int64)
        for number, bound in enumerate(self.bounds):
            if bound.place is not None:
                marked = [self._nodes[node].counts[places[bound.place]] > 0 for node in nodes.tolist()]
                counted = case_of[slice(*np.searchsorted(bound_of, [number, number + 1]))]
                left = cases[np.array(marked, dtype=np.bool_)[node_of] & ~np.isin(cases, counted)]
                waiting[:, number] = np.bincount(group_of[left], minlength=groups)
        return [int(count) for count in waiting.ravel()]

    def _is_always_listed(self, number: int) -> bool:
        bound = self.bounds[number]
        return bound.kind not in ("start", "urgent") and not is_derived(self.net, bound)
