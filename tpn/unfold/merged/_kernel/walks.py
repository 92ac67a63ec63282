# cython: infer_types=True, annotation_typing=False
"""Follows one path, always by the first transition of a list that can fire, until it ends or repeats."""

from collections.abc import Sequence

import cython
from cython.cimports.tpn.unfold.merged._kernel.steps import Steps
from cython.cimports.tpn.zones._kernel.memory import Buffer
from cython.cimports.tpn.zones._kernel.store import Store


class Walk:
    """It `loops` if it comes to a state that is equivalent to an earlier one: then some run never ends."""

    loops: bool

    def __init__(self, steps: Steps, preference: Sequence[int], most_steps: int) -> None:
        self.steps = steps
        self.net = self.steps.net
        self.store = Store(self.net)
        self.preference = Buffer(preference)
        self.most_steps = most_steps

    @property
    def size(self) -> int:
        return self.store.size

    def run(self, work: int) -> bool:
        with cython.nogil:
            self.follow()
        return True

    def follow(self) -> int:
        self.steps.start()
        while self.store.size <= self.most_steps:
            self.steps.cut_at_horizon()
            if self.store.find(self.steps.successor, True) >= 0:
                self.loops = True
                break
            self.store.take(self.store.add(self.steps.successor, -1, 0), self.steps.current)
            if not self.step():
                break
        return 0

    def step(self) -> int:
        self.net.spend(2 * self.preference.size)
        for at in range(self.preference.size):
            if self.net.has_tokens(self.steps.current.count, self.preference.data[at]):
                self.steps.firing.begin(self.preference.data[at])
                if self.steps.firing.advance():
                    return self.steps.arrive(0)
        return 0

    def memory(self) -> int:
        return 8 * self.store.footprint()
