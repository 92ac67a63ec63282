"""Estimates a net's measures and statistical checks from as many runs as they need."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

from tpn.budget import OverBudget, budget_for, budgeted
from tpn.errors import Location, input_error
from tpn.limits import Limits
from tpn.net.measures import Level, TimeUntil
from tpn.net.model import Net
from tpn.net.questions import Check, Threshold
from tpn.net.results import Result
from tpn.simulate.batch import Batch, Stop
from tpn.simulate.estimates.agenda import Agenda, quantity_of
from tpn.simulate.estimates.cautions import (
    check_warnings,
    measure_warnings,
    run_warnings,
    tail_of,
    token_limit_text,
)
from tpn.simulate.estimates.estimators import Assessment, summarize
from tpn.simulate.estimates.looks import Look, chunk_sizes, plan_looks
from tpn.simulate.estimates.tally import Tally, Wanted, tally_batch
from tpn.simulate.estimates.verdicts import counted, hangs_on_hidden, verdict_of, why_unknown
from tpn.simulate.firings import Firings
from tpn.simulate.results import (
    OnSimulationProgress,
    Simulation,
    SimulationProgress,
    Stops,
)
from tpn.simulate.sampling import DEFAULT_CONFIDENCE, DEFAULT_SEED
from tpn.simulate.simulator import EndlessRun, Simulator
from tpn.simulate.tasks import Poll, Workers
from tpn.simulate.workers import InProcess, Threads

OnFirings = Callable[[Firings], None]

_PILOT_SIZES = (1, 8, 64)
_PILOT_FIRINGS = 5_000
_PROGRESS_SECONDS = 0.1
_CHUNK_MEMORY = 64 << 20
# The simulation ends once this many runs, and this share of them, have reached the token limit.
_OVERLOADED_RUNS = 5
_OVERLOADED_SHARE = 0.01
# A mean that never varied may yet do so in a rare run, so it decides nothing before this or the last look.
_FLAT_RUNS = 10_000


def estimate(
    net: Net,
    checks: Sequence[Check],
    *,
    runs: int | None = None,
    seed: int = DEFAULT_SEED,
    confidence: float = DEFAULT_CONFIDENCE,
    workers: Workers | None = None,
    limits: Limits | None = None,
    on_progress: OnSimulationProgress | None = None,
    all_measures: bool = False,
    on_firings: OnFirings | None = None,
) -> Simulation:
    """Answers `checks`, which must all be estimated ones.

    It sums up the measures that they name, or with `all_measures` every one. `on_firings` is given the
    firings of each batch of runs, in order. Both callbacks run in the calling thread.
    """
    if runs is not None and runs < 1:
        raise input_error(f"the number of runs must be 1 or more, not {runs}")
    if seed < 0:
        raise input_error(f"the seed must be 0 or more, not {seed}")
    if not 0 < confidence < 1:
        raise input_error(f"the confidence must lie between 0 and 1, not {confidence:g}", hint="95% is 0.95")
    agenda = Agenda(net, checks, all_measures=all_measures)
    limits = limits or Limits()
    with budgeted(limits):
        study = _Study(net, checks, agenda, seed, confidence, limits, on_progress)
        try:
            study.run(runs, workers or InProcess(), on_firings)
        except (_Interrupted, OverBudget) as limit:
            return study.report(str(limit))
    return study.report(None)


class _Interrupted(Exception):
    """A limit ends the simulation between two looks."""


@dataclass(frozen=True)
class _Sampler:
    """All that a worker needs."""

    simulator: Simulator
    seed: int
    wanted: tuple[Wanted, ...]
    origins: list[tuple[str, Location | None]]
    horizon: float
    memory: int
    jobs: int = 1

    def batch(self, chunk: int, runs: int, traced: bool, poll: Poll) -> Batch:
        try:
            return self.simulator.run(
                self.seed, chunk, runs, traced=traced, poll=poll, memory=self.memory, jobs=self.jobs
            )
        except EndlessRun as endless:
            index = endless.args[0]
            name, location = self.origins[index] if 0 <= index < len(self.origins) else ("the net", None)
            message = f"a run does not come to an end, so {name} needs a horizon"
            raise input_error(message, location, "add a line such as `horizon 1000`") from None

    def tally(self, chunk: int, runs: int, traced: bool, poll: Poll) -> tuple[Tally, Firings | None]:
        batch = self.batch(chunk, runs, traced, poll)
        return tally_batch(batch, self.wanted, self.horizon, poll), batch.log


class _Study:
    def __init__(
        self,
        net: Net,
        checks: Sequence[Check],
        agenda: Agenda,
        seed: int,
        confidence: float,
        limits: Limits,
        on_progress: OnSimulationProgress | None,
    ) -> None:
        self._checks = checks
        self._agenda = agenda
        self._confidence = confidence
        self._budget = budget_for(limits)
        self._on_progress = on_progress
        self._reported = self._budget.elapsed
        observed = [wanted.observed for wanted in agenda.wanted]
        self._has_levels = any(isinstance(thing, Level) for thing in observed)
        self._simulator_for = partial(Simulator, net, observed, max_tokens=limits.max_tokens)
        horizon = math.inf if net.horizon is None else float(net.horizon)
        self._span = horizon if self._has_levels and net.horizon else None
        simulator = self._simulator_for(curve_span=self._span)
        self._sampler = _Sampler(
            simulator, seed, agenda.wanted, agenda.origins, horizon, self._budget.allowance
        )
        self._tally: Tally | None = None
        self._planned = self._memory_of_a_run = 0
        self._settled: dict[int, Result] = {}

    def run(self, runs: int | None, workers: Workers, on_firings: OnFirings | None) -> None:
        self._planned = runs or 0
        firings_per_run = self._pilot()
        alpha = 1 - self._confidence
        looks = (Look(runs, alpha),) if runs else plan_looks(firings_per_run, alpha, self._rarest())
        if not any(isinstance(check.question, Threshold) for check in self._checks):
            looks = looks[:1]
        if isinstance(workers, Threads):
            # As many at once as the memory holds, so that jobs do not end what a single one would finish.
            jobs = max(
                min(workers.jobs, self._budget.allowance // (2 * self._memory_of_a_run + _CHUNK_MEMORY)), 1
            )
            workers, self._sampler = Threads(jobs), replace(self._sampler, jobs=jobs)
        tasks = (
            partial(self._sampler.tally, chunk, size, on_firings is not None)
            for chunk, size in enumerate(chunk_sizes(looks, firings_per_run), len(_PILOT_SIZES))
        )
        with closing(workers.map(tasks, self._poll)) as chunks:
            for look in looks:
                self._planned = look.runs
                while self._runs < look.runs:
                    self._stop_if_overloaded()
                    tally, log = next(chunks)
                    if on_firings and log:
                        on_firings(log)
                    self._tally = self._tally + tally if self._tally else tally
                self._report_progress()
                if self._look(look, last=look is looks[-1]):
                    return

    @property
    def _runs(self) -> int:
        return self._tally.runs if self._tally else 0

    def _pilot(self) -> float:
        """The firings of a run, from a few that count for nothing else, so that they bias nothing."""
        runs = firings = 0
        longest = 0.0
        for chunk, size in enumerate(_PILOT_SIZES):
            batch = self._sampler.batch(chunk, size, False, self._poll)
            runs, firings = runs + size, firings + batch.firings
            self._memory_of_a_run = batch.memory // size
            longest = max(longest, float(batch.ends.max()))
            if firings >= _PILOT_FIRINGS:
                break
        if self._has_levels and self._span is None and 0 < longest < math.inf:
            self._span = longest
            self._sampler = replace(self._sampler, simulator=self._simulator_for(curve_span=longest))
        return firings / runs

    def _rarest(self) -> float:
        """The least share that a check must resolve with one sample a run."""
        once_a_run = (
            check
            for check in self._checks
            if isinstance(self._agenda.wanted[self._agenda.index(quantity_of(check))].observed, TimeUntil)
        )
        return min(filter(None, map(tail_of, once_a_run)), default=1.0)

    def _poll(self) -> None:
        self._budget.check("the simulation")
        if self._budget.elapsed - self._reported > _PROGRESS_SECONDS:
            self._report_progress()

    def _report_progress(self) -> None:
        self._reported = self._budget.elapsed
        if self._on_progress:
            firings = self._tally.firings if self._tally else 0
            self._on_progress(SimulationProgress(self._runs, self._planned, firings, self._reported))

    def _stop_if_overloaded(self) -> None:
        tally = self._tally
        if tally and tally.stops[Stop.TOKEN_LIMIT] >= max(_OVERLOADED_RUNS, _OVERLOADED_SHARE * tally.runs):
            raise _Interrupted(token_limit_text(self._sampler.simulator, tally))

    def _look(self, look: Look, *, last: bool) -> bool:
        """Settles the checks that it can, and tells whether that is all of them."""
        tally = self._tally
        assert tally
        done = True
        for index, check in enumerate(self._checks):
            claim = check.question
            if index in self._settled or not isinstance(claim, Threshold):
                continue
            found = self._assess(check, look.alpha)
            result = self._result(check, found)
            final = last
            if found and (last or not found.flat or tally.runs >= _FLAT_RUNS):
                verdict = verdict_of(claim, found)
                final = last or verdict != "unknown" or hangs_on_hidden(claim, found)
                reason = (
                    why_unknown(claim, found, tally.runs, tally.cut_short) if verdict == "unknown" else None
                )
                result = replace(result, verdict=verdict, reason=reason)
            if result.verdict == "unknown" and tally.stops[Stop.TOKEN_LIMIT]:
                limit = token_limit_text(self._sampler.simulator, tally)
                result = replace(result, reason=f"{result.reason}; {limit}")
            if final:
                self._settled[index] = self._cautioned(result, look.alpha)
            done &= final
        return done

    def _assess(self, check: Check, alpha: float) -> Assessment | None:
        return self._agenda.assess(quantity_of(check), self._tally, alpha) if self._tally else None

    def _result(self, check: Check, found: Assessment | None) -> Result:
        """The estimate as it stands, with no verdict on a claim."""
        result = Result(
            check=check, verdict="unknown", runs=self._runs, confidence=self._confidence, censored=0
        )
        if not self._tally:
            return result
        if not found:
            return replace(result, reason=f"the measure had no samples in {counted(self._runs, 'run')}")
        return replace(
            result,
            verdict="unknown" if isinstance(check.question, Threshold) else "shown",
            value=found.value,
            interval=found.estimate.interval,
            censored=found.censored,
            lower_bound=found.lower_bound,
        )

    def _cautioned(self, result: Result, alpha: float) -> Result:
        warnings = result.check.warnings
        if self._tally:
            warnings += tuple(
                check_warnings(result, self._sampler.simulator, self._agenda, self._tally, alpha)
            )
        return replace(result, warnings=warnings)

    def report(self, limit: str | None) -> Simulation:
        tally, simulator, alpha = self._tally, self._sampler.simulator, 1 - self._confidence
        results = []
        for index, check in enumerate(self._checks):
            result = self._settled.get(index) or self._cautioned(
                self._result(check, self._assess(check, alpha)), alpha
            )
            if limit and index not in self._settled:
                result = replace(result, reason=limit)
            results.append(result)
        warnings = simulator.warnings
        if tally:
            warnings += (
                *run_warnings(simulator, tally),
                *measure_warnings(self._agenda, self._checks, tally),
            )
        return Simulation(
            runs=self._runs,
            firings=tally.firings if tally else 0,
            seed=self._sampler.seed,
            confidence=self._confidence,
            results=tuple(results),
            measures=tuple(
                summarize(measure, index, tally, alpha, self._span)
                for index, measure in enumerate(self._agenda.measures)
            ),
            stopped=Stops(*tally.stops[1:].tolist()) if tally else Stops(),
            uniform_stages=tuple(simulator.uniform_stages),
            warnings=warnings,
            reason=limit,
        )
