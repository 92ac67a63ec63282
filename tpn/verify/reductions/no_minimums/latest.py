"""Runs the sweeps over a net's stages: one for a late run, and one for a bound on all runs."""

from collections.abc import Generator
from fractions import Fraction

from tpn.net.trace import Trace
from tpn.verify.meter import Meter, Stop
from tpn.verify.query import SECOND_OF_WORK
from tpn.verify.reductions.no_minimums._kernel.sweep import Sweep
from tpn.verify.reductions.no_minimums.stages import Stages
from tpn.verify.searches.plans import LATE, Choice, Plan
from tpn.verify.searches.player import NEVER, Player

_SLICE = SECOND_OF_WORK // 200
_SHORT_TRY = SECOND_OF_WORK // 10  # For a net that may fire for ever, where a sweep may never end.
_WORK_OF_A_FIRING = 50_000

_DISCOUNT, _LATE_DISCOUNT = 2, 16
"""A sweep's work counts for less, as the zones have about those markings and many states for each."""

_LIKELY_GROWTH = 300
"""A bound rarely takes over so many times the work of a late run. Until then the late discount holds."""


class LatestTimes:
    """Each task yields its work. `was_rough` says that more rows could improve on the last bound or run."""

    def __init__(self, stages: Stages, meter: Meter) -> None:
        self._stages, self._meter = stages, meter
        self.was_rough = False
        self._likely_work = 0

    def bound(self, rows: int) -> Generator[int, None, Fraction | None]:
        """A time by which every run has met the goal, if the sweep shows one."""
        sweep = yield from self._swept(rows, real=False)
        self.was_rough |= sweep.merged
        return None if sweep.failed else sweep.longest * self._stages.tick

    def late_run(self, rows: int, deadline: Fraction | None = None) -> Generator[int, None, Trace | None]:
        """A run with each step as late as can be. If it passes the deadline, it stops short of the goal."""
        sweep = yield from self._swept(rows, real=True)
        self.was_rough = sweep.merged
        self._likely_work = 0 if sweep.failed else _LIKELY_GROWTH * sweep.work
        net = self._stages.net
        player = Player(net, ())
        player.restart(Plan([Choice(LATE, 0.0)] * len(net.transitions)))
        is_met, steps = player.judge(self._stages.goal), iter(sweep.path())
        while not is_met() and (time := player.deadline()) < NEVER // 2:
            player.wait_until(time)
            # The stages know less than the net, which may refuse a step. The run then ends before it.
            if (transition := next(steps, None)) is None or not player.can_fire(transition):
                break
            player.fire(transition)
            yield _WORK_OF_A_FIRING
        is_late = deadline is not None and player.now > deadline * player.grains
        return player.trace(len(player.log) - (is_late and is_met()), player.now) if player.now else None

    def _swept(self, rows: int, *, real: bool) -> Generator[int, None, Sweep]:
        meter = self._meter
        sweep = self._stages.sweep(rows, real=real, stubborn=meter.limits.allows("stubborn"))
        meter.add(sweep)
        try:
            over = False
            while not over and (sweep.work < _SHORT_TRY or not self._stages.endless):
                before = sweep.work
                over = sweep.run(before + _SLICE)
                if sweep.size > meter.max_states:
                    raise Stop(None)
                promising = not real and SECOND_OF_WORK // 10 < before < self._likely_work
                yield (sweep.work - before) // (_LATE_DISCOUNT if promising else _DISCOUNT)
        except MemoryError:
            raise Stop(None) from None
        finally:
            meter.remove(sweep)
        sweep.failed |= not over
        return sweep
