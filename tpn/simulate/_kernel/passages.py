# cython: infer_types=True, annotation_typing=False
"""Times the passages of tokens. Among its details a token has the start of each passage, or else -1.

In place of a weight, a sample has the cause of its end, as `Route` numbers them.
"""

from typing import Any

import cython
from cython.cimports.tpn.simulate._kernel.draws import address
from cython.cimports.tpn.simulate._kernel.recorder import Recorder
from cython.cimports.tpn.simulate._kernel.rows import BEGINS, FIRST_PASSAGE

from tpn.simulate._kernel import Pointer


class Passages:
    def __init__(self, tables: Any, recorder: Recorder) -> None:
        self.recorder = recorder
        self.pairs = address(tables.pairs)
        self.measures = address(tables.passages)
        self.count = len(tables.passages)
        self.warmup = tables.warmup
        self.horizon = tables.horizon

    def born(self, details: Pointer, events: Pointer, now: int) -> int:
        for passage in range(self.count):
            details[FIRST_PASSAGE + passage] = -1
        return self.step(details, events, now)

    def step(self, details: Pointer, events: Pointer, now: int) -> int:
        """Begins and ends passages of one token, and returns how many more are then under way."""
        starts = details + FIRST_PASSAGE
        more = cython.cast(cython.int, 0)
        for at in range(events.start, events.end, 2):
            passage, event = self.pairs[at], self.pairs[at + 1]
            if event == BEGINS:
                if starts[passage] < 0:
                    starts[passage] = now
                    more += self.is_sampled(now)
            elif starts[passage] >= 0:
                if self.is_sampled(starts[passage]):
                    self.recorder.add(self.measures[passage], event & 3, now - starts[passage], event >> 2)
                    more -= 1
                starts[passage] = -1
        return more

    def finish(self, details: Pointer, place: int, fate: int, now: int) -> int:
        for passage in range(self.count):
            start = details[FIRST_PASSAGE + passage]
            if self.is_sampled(start):
                self.recorder.add(self.measures[passage], fate, now - start, -1 - place)
        return 0

    def is_sampled(self, start: int) -> bool:
        return self.warmup <= start <= self.horizon
