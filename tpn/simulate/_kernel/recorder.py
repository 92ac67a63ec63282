# cython: infer_types=True, annotation_typing=False
"""Collects the samples of runs: rows of a measure with its fate, the run, the value and the weight."""

from typing import Any

import cython
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memcpy
from cython.cimports.tpn.simulate._kernel.draws import address
from cython.cimports.tpn.simulate._kernel.recorder import GoalRow, LevelRow
from cython.cimports.tpn.simulate._kernel.rows import AT_REST, CENSORED, FINISHED, NEVER, Test, extend

from tpn.simulate._kernel import Pointer


class Recorder:
    """`end` is the time up to which the run must go on for the goals and the levels."""

    samples: Pointer

    def __init__(self, tables: Any, curves: Any) -> None:
        self.arrays = (tables.sums.copy(), tables.goals.copy(), tables.levels.copy())
        self.sums = address(self.arrays[0])
        self.goals = cython.cast(cython.pointer[GoalRow], address(self.arrays[1]))
        self.levels = cython.cast(cython.pointer[LevelRow], address(self.arrays[2]))
        self.sum_count, self.goal_count, self.level_count = map(len, self.arrays)
        self.initial_sums = address(tables.sums)
        self.pairs = address(tables.pairs)
        self.tests = cython.cast(cython.pointer[Test], address(tables.tests))
        self.curves = cython.cast(cython.p_double, address(curves))
        self.curve_points = curves.shape[1]
        self.curve_step = tables.curve_step
        self.warmup = tables.warmup
        self.horizon = tables.horizon
        self.least_end = tables.least_end
        self.any_lapses = bool(tables.goals[:, 3].any())

    def __dealloc__(self) -> None:
        free(self.samples.data)

    def begin(self, run: int) -> int:
        self.run = run
        memcpy(self.sums, self.initial_sums, self.sum_count * 8)
        for number in range(self.level_count):
            self.levels[number].since = 0
        for number in range(self.goal_count):
            self.goals[number].met = 0
        self.set_end()
        for number in range(self.goal_count):
            self.test(self.goals + number, -1, 0)
        return 0

    def add(self, measure: int, fate: int, value: int, weight: int) -> int:
        row = extend(cython.address(self.samples), 4)
        row[0] = 4 * measure + fate
        row[1] = self.run
        row[2] = value
        row[3] = weight
        return 0

    def fired(self, row: Pointer, transition: int, now: int) -> int:
        for at in range(row.sums.start, row.sums.end, 2):
            number = self.pairs[at]
            if number < self.level_count:
                self.close_stretch(number, now)
            self.sums[number] += self.pairs[at + 1]
        for at in range(row.goals.start, row.goals.end):
            self.test(self.goals + self.pairs[at], transition, now)
        return 0

    def lapse(self, now: int) -> int:
        """Time is about to pass, which ends `fired`."""
        for number in range(self.goal_count):
            if self.goals[number].lapses:
                self.test(self.goals + number, -1, now + 1)
        return 0

    def test(self, goal: Pointer, fired: int, now: int) -> int:
        if goal.met or now > goal.deadline:
            return 0
        step = goal.test
        while step >= 0:
            test = self.tests + step
            value = fired if test.sum < 0 else self.sums[test.sum]
            step = test.inside if test.low <= value <= test.high else test.outside
        if step == -1:
            goal.met = 1
            self.add(goal.measure, FINISHED, now, 1)
            self.set_end()
        return 0

    def set_end(self) -> None:
        self.end = self.least_end
        for number in range(self.goal_count):
            if not self.goals[number].met:
                self.end = max(self.end, self.goals[number].deadline)

    def close_stretch(self, number: int, now: int) -> int:
        """Books the time since a level last changed. A small table keeps one row a value, not a firing."""
        level = self.levels + number
        value = self.sums[number]
        start = level.since
        level.since = now
        weight = min(now, self.horizon) - max(start, self.warmup)
        if weight > 0:
            slot = value & 255
            if level.time[slot] == 0:
                level.order[level.used] = slot
                level.used += 1
            elif level.value[slot] != value:
                self.add(level.measure, FINISHED, level.value[slot], level.time[slot])
                level.time[slot] = 0
            level.value[slot] = value
            level.time[slot] += weight
        if self.curve_step > 0 and value != 0:
            point = start // self.curve_step
            while start < now and point < self.curve_points:
                end = min(now, (point + 1) * self.curve_step)
                self.curves[number * self.curve_points + point] += (
                    cython.cast(cython.double, end - start) * value
                )
                start = end
                point += 1
        return 0

    def finish(self, now: int, at_rest: bool) -> int:
        for number in range(self.goal_count):
            goal = self.goals + number
            if not goal.met:
                seen = goal.deadline if at_rest and goal.deadline != NEVER else min(now, goal.deadline)
                self.add(goal.measure, AT_REST if at_rest else CENSORED, seen, 1)
        for number in range(self.level_count):
            self.close_stretch(number, now)
            level = self.levels + number
            for i in range(level.used):
                self.add(level.measure, FINISHED, level.value[level.order[i]], level.time[level.order[i]])
                level.time[level.order[i]] = 0
            level.used = 0
        return 0

    def memory(self) -> int:
        return self.samples.size * 8

    def rows(self) -> bytes:
        return cython.cast(cython.p_char, self.samples.data)[: self.samples.size * 8]
