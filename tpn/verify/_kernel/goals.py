# cython: infer_types=True, annotation_typing=False
"""What a search looks for, and the best state that it has found for each goal."""

from collections.abc import Callable, Sequence
from typing import Any

import cython
from cython.cimports.tpn.verify._kernel.goals import GoalRow
from cython.cimports.tpn.zones._kernel import dbm
from cython.cimports.tpn.zones._kernel.codes import EARLIEST, FIRST, INF, LARGEST, NO, SOME_DELAY, WATCH, YES
from cython.cimports.tpn.zones._kernel.judge import Judge
from cython.cimports.tpn.zones._kernel.memory import Buffer

from tpn.zones._kernel import Words


class Goals:
    """`hits[goal]` is None, or the parent node, last step, delay, value, clock layout and zone of a state."""

    parent: int
    delay: int

    def __init__(
        self, judge: Judge, goals: Sequence[tuple[int, int, bool]], describe_step: Callable[[], list[int]]
    ) -> None:
        self.judge = judge
        self.state = self.judge.state
        self.rows = Buffer([value for goal in goals for value in (*goal, -INF, INF, 0)])
        self.goals = cython.cast(cython.pointer[GoalRow], self.rows.data)
        self.length = self.unsettled = len(goals)
        self.any_on_steps = any([goal[2] for goal in goals])  # noqa: C419
        self.hits: list[Any] = [None] * len(goals)
        self.describe_step: Any = describe_step
        self.later = Buffer()
        for number in range(self.length):
            if self.goals[number].kind == FIRST:
                self.goals[number].enough = 0

    def cap(self, goal: int, ceiling: int) -> None:
        """Takes note that no state gives the goal a greater value."""
        number = cython.cast(cython.longlong, goal)
        self.goals[number].enough = min(self.goals[number].enough, cython.cast(cython.longlong, ceiling))
        self.review(number)

    def review(self, goal: int) -> None:
        if not self.goals[goal].settled and self.goals[goal].best >= self.goals[goal].enough:
            self.goals[goal].settled = 1
            self.unsettled -= 1

    def visit(self, on_steps: bool, fired: int, zone: Words) -> int:
        """Judges one kind of goal on part of the state's zone, or on its marking alone if that is NULL."""
        self.judge.fired = fired
        for number in range(self.length):
            goal = self.goals + number
            if goal.settled or (goal.on_steps != 0) != on_steps:
                continue
            formula = self.judge.program.data + goal.formula
            if goal.kind == LARGEST:
                self.record(number, self.judge.total(formula), cython.NULL)
                continue
            answer = self.judge.by_marking(formula)
            if answer == YES and goal.kind == FIRST:
                self.record(number, 0, cython.NULL)
            elif answer != NO and zone != cython.NULL:
                for piece in range(self.judge.by_zone(formula, zone)):
                    points = self.judge.zones.data + piece * self.state.dim * self.state.dim
                    # The bound on minus the time is greatest for the earliest point.
                    self.record(
                        number, points[self.state.first[WATCH]] if goal.kind == EARLIEST else 0, points
                    )
        return 0

    def visit_later(self) -> int:
        """Judges the goals that ask what has fired on the points that some time separates from the step."""
        self.later.reserve(self.state.dim * self.state.dim)
        dbm.copy(self.later.data, self.state.zone.data, self.state.dim)
        if self.state.cut_to_later(self.later.data):
            self.delay = SOME_DELAY
            self.visit(True, -1, self.later.data)
        return 0

    def record(self, goal: int, value: int, zone: Words) -> int:
        if value <= self.goals[goal].best:
            return 0
        self.goals[goal].best = value
        self.review(goal)
        with cython.gil:
            first = []
            bounds = []
            if zone != cython.NULL:
                first = [self.state.first[place] for place in range(self.state.net.timed_count + 1)]
                bounds = [zone[entry] for entry in range(self.state.dim * self.state.dim)]
            self.hits[goal] = (self.parent, self.describe_step(), self.delay, value, first, bounds)
        return 0
