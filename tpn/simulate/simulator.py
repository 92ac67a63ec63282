"""Plays batches of runs on the kernel."""

import math
from collections.abc import Callable, Sequence
from typing import assert_never

import numpy as np
from numpy.typing import NDArray

from tpn.budget import out_of_memory
from tpn.errors import Location, input_error
from tpn.net.measures import AgeAt, Level, Observed, Passage, TimeUntil
from tpn.net.model import Net
from tpn.simulate import advice
from tpn.simulate._kernel.draws import Draws
from tpn.simulate._kernel.engine import Engine
from tpn.simulate._kernel.recorder import Recorder
from tpn.simulate.batch import Batch, Samples, Stop
from tpn.simulate.firings import Firings
from tpn.simulate.observers import CURVE_POINTS, Fate, deadline
from tpn.simulate.rules import Rules, is_uniform_stage
from tpn.simulate.tables import Tables
from tpn.timing.source import BadTiming, Timing

_DRAWS_IN_CACHE = 1 << 16
_COPIES_OF_A_SAMPLE, _COPIES_OF_THE_LOG = 8, 3
"""What summing up a batch takes of memory, at its peak, over what the kernel holds."""


class EndlessRun(Exception):
    """A run without a horizon does not end. The argument is the index of something that observes it."""


class Simulator:
    """The tables of one net. Each call of `run` has its own state, so threads can share a simulator."""

    def __init__(
        self,
        net: Net,
        observed: Sequence[Observed],
        *,
        max_tokens: int | None = None,
        curve_span: float | None = None,
    ) -> None:
        self.rules, self._observed = Rules(net), tuple(observed)
        advice.refuse_empty_sources(self.rules)
        self._tables = Tables(self.rules, observed, max_tokens, curve_span)
        self.max_tokens = self._tables.max_tokens
        self.warnings = tuple(advice.warnings(self.rules))
        self.cut_tails = tuple(advice.cut_tails(self.rules))
        self.uniform_stages = tuple(step.name for step in net.transitions if is_uniform_stage(step))
        stages = {
            wait: (advice.stage_name(step, arc), arc.location)
            for step in net.transitions
            for arc, wait in self.rules.arcs(step)
        }
        self.varying_waits = tuple(stages[wait] for wait in self._tables.varying)

    def run(
        self,
        seed: int,
        chunk: int,
        runs: int,
        *,
        traced: bool = False,
        poll: Callable[[], None] | None = None,
        memory: int | None = None,
        jobs: int = 1,
    ) -> Batch:
        """The same seed, chunk and number of runs give the same batch.

        Raises OverBudget if it needs more than its part of the `memory` that so many `jobs` share.
        """
        tables = self._tables
        supply = _Supply(tables, np.random.default_rng([chunk, seed]), self.rules.net)
        curves = np.zeros((len(tables.levels), CURVE_POINTS))
        recorder = Recorder(tables, curves)

        meter = _Meter(poll, memory, jobs)
        engine = Engine(tables, Draws(tables, supply), recorder, traced, meter.check)
        stops, ends = np.zeros(runs, dtype=np.int64), np.zeros(runs, dtype=np.int64)
        meter.kernels = recorder, engine
        try:
            engine.run(stops, ends)
            meter.check()
        finally:
            meter.kernels = None  # A cycle would keep their memory.
        log = np.frombuffer(engine.logged(), dtype=np.int64)
        rows = np.frombuffer(recorder.rows(), dtype=np.int64).reshape(-1, 4)
        if stops.max(initial=0) > max(Stop):
            unbounded = [deadline(self.rules.net, each) is None for each in self._observed]
            raise EndlessRun(unbounded.index(True) if unbounded else 0)
        cover = self._cover(ends) if len(curves) else np.zeros(CURVE_POINTS)
        curve_of = dict(zip(tables.levels[:, 0].tolist(), curves / tables.ticks_per_unit, strict=True))
        samples = []
        for number, each in enumerate(self._observed):
            samples.append(
                self._samples(rows if len(self._observed) == 1 else rows[rows[:, 0] >> 2 == number], each)
            )
            if poll:
                poll()
        return Batch(
            firings=engine.firings,
            stops=stops,
            ends=ends / tables.ticks_per_unit,
            samples=tuple(samples),
            curves=tuple(
                _level(each, curve_of[n], cover) if isinstance(each, Level) else None
                for n, each in enumerate(self._observed)
            ),
            curve_cover=cover,
            cuts=supply.cuts,
            log=Firings(self.rules, tables, log, ends) if traced else None,
            memory=meter.needed,
        )

    def _samples(self, rows: NDArray[np.int64], observed: Observed) -> Samples:
        fate, run, value, weight = np.ascontiguousarray(rows.T)
        match observed:
            case Level():
                return Samples(
                    run, _level(observed, value, 1.0), weight / self._tables.ticks_per_unit, fate & 3
                )
            case AgeAt() | TimeUntil() | Passage():
                lost = weight[fate & 3 == Fate.NEVER] if isinstance(observed, Passage) else weight[:0]
                causes = frozenset(np.unique(lost).tolist())
                return Samples(run, value / self._tables.ticks_per_unit, np.ones(len(run)), fate & 3, causes)
            case _:
                assert_never(observed)

    def _cover(self, ends: NDArray[np.int64]) -> NDArray[np.float64]:
        step = self._tables.curve_step
        last, runs = np.unique(ends, return_counts=True)
        spent = np.clip(last[:, None] - np.arange(CURVE_POINTS) * step, 0, step) / self._tables.ticks_per_unit
        return np.asarray((spent * runs[:, None]).sum(axis=0))


def _level(level: Level, sums: NDArray[np.number], time: NDArray[np.float64] | float) -> NDArray[np.float64]:
    """Undoes the whole weights of the kernel."""
    _, factor = level.count.whole_weights()
    scaled = sums.astype(np.float64) * factor.numerator / factor.denominator
    return scaled + float(level.count.constant) * time


class _Meter:
    """Stops a batch before it has more samples than can be summed up within the memory."""

    def __init__(self, poll: Callable[[], None] | None, memory: int | None, jobs: int) -> None:
        self._poll, self._memory, self._jobs = poll, memory, jobs
        self.kernels: tuple[Recorder, Engine] | None = None
        self.needed = 0

    def check(self) -> None:
        if self._poll:
            self._poll()
        assert self.kernels
        recorder, engine = self.kernels
        self.needed = _COPIES_OF_A_SAMPLE * recorder.memory() + _COPIES_OF_THE_LOG * engine.memory()
        if self._memory is not None and self.needed * self._jobs > self._memory:
            raise out_of_memory("the simulation", self._memory)


class _Supply:
    """The kernel's draws. Blocks start small, since many streams of a short batch need only a few."""

    def __init__(self, tables: Tables, generator: np.random.Generator, net: Net) -> None:
        self._tables, self._generator, self._net = tables, generator, net
        self._sizes = [32] * len(tables.streams)
        self._largest = min(max(_DRAWS_IN_CACHE // len(tables.streams), 2048), 8192)
        self.cuts = np.zeros((len(tables.varying), 3), dtype=np.int64)

    def block(self, stream: int) -> NDArray[np.float64]:
        size = self._sizes[stream] = min(4 * self._sizes[stream], self._largest)
        timing = self._tables.streams[stream]
        return self._generator.random(size) if timing is None else self._draw(timing, size)

    def between(self, stream: int, shortest: int, longest: int | None) -> float | None:
        timing, ticks = self._tables.streams[stream], self._tables.ticks_per_unit
        low, high = shortest / ticks, math.inf if longest is None else longest / ticks
        assert timing is not None
        return float(self._draw(timing.between(low, high), 1)[0]) if timing.has_mass(low, high) else None

    def _draw(self, timing: Timing, size: int) -> NDArray[np.float64]:
        try:
            draws = np.ascontiguousarray(timing.draw(self._generator, size), dtype=np.float64)
            if draws.shape != (size,):
                raise BadTiming(f"the timing {timing} gave draws of shape {draws.shape}, not {size} of them")
        except BadTiming as error:
            raise input_error(str(error), Location(self._net.file or self._net.name)) from None
        return draws
