"""One simulation of a net: its checks, its workers and the runs that are kept."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from tpn.errors import Location, input_error
from tpn.language import parse_time
from tpn.limits import Limits
from tpn.net.interval import format_number
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.net.results import with_net
from tpn.net.trace import Trace
from tpn.runner.checks.selection import chosen_checks
from tpn.runner.source import MODEL_SUFFIXES, Path
from tpn.simulate.estimates import estimate as estimator
from tpn.simulate.firings import Firing
from tpn.simulate.one_run import simulated_run
from tpn.simulate.results import OnSimulationProgress, Simulation
from tpn.simulate.sampling import Sampling
from tpn.simulate.workers import open_workers

LOGGED_RUNS = 10

OpenLog = Callable[[], AbstractContextManager[Callable[[Iterable[list[Firing]], int], None]]]
"""Opens the file of firings, for a function that takes runs and the ticks in one unit of time."""


class Request(NamedTuple):
    """What is asked of a simulation, and the files that it is to fill."""

    questions: Sequence[str] = ()
    names: Sequence[str] = ()
    log: Path | None = None
    save_trace: Path | None = None


def simulated(
    net: Net,
    request: Request,
    sampling: Sampling,
    limits: Limits | None,
    jobs: int,
    on_progress: OnSimulationProgress | None,
    open_log: OpenLog | None = None,
) -> tuple[Simulation, Trace | None]:
    """The estimates, and the first run if that is to be saved."""
    questions, names, log, save_trace = request
    checks = _estimated_checks(net, questions, names)
    idle = not checks and not net.measures
    if idle and (log is not None or save_trace is None):
        _require_log(net, log)
    if save_trace is not None:
        _refuse_model(net, save_trace, "run", "run.json")
    with ExitStack() as stack:
        workers = stack.enter_context(
            open_workers(jobs=jobs, cluster=sampling.cluster, timeout=limits.timeout if limits else None)
        )
        add = None
        if log is not None and open_log:
            _refuse_model(net, log, "log", "firings.csv")
            add = stack.enter_context(open_log())
        # Apart from the estimates, whose many runs need not be recorded.
        first = None if save_trace is None else simulated_run(net, 1, sampling.seed, limits or Limits())
        simulation = estimator.estimate(
            net,
            checks,
            runs=sampling.runs or (LOGGED_RUNS if add else 1 if idle else None),
            seed=sampling.seed,
            confidence=sampling.confidence,
            workers=workers,
            limits=limits,
            on_progress=on_progress,
            all_measures=not questions and not names,
            on_firings=(lambda batch: add(batch.runs(), batch.ticks_per_unit)) if add else None,
        )
    return replace(simulation, net=net, results=tuple(with_net(net, simulation.results))), first


def with_horizon(net: Net, horizon: Fraction | float | str | None) -> Net:
    if horizon is None:
        return net
    time = parse_time(net, str(horizon))
    if time <= net.warmup:
        least = f"the warmup of {format_number(net.warmup)}" if net.warmup else "0"
        raise input_error(f"the horizon must be later than {least}, not {format_number(time)}", _file(net))
    return replace(net, horizon=time)


def _estimated_checks(net: Net, questions: Sequence[str], names: Sequence[str]) -> list[Check]:
    checks = chosen_checks(net, questions, names)
    for check in checks:
        if (questions or names) and not check.estimated:
            raise input_error(
                f"`{check.name}` is a question for a proof, not for a simulation",
                check.location or _file(net),
                "use `tpn check`, or ask for probability(...), mean(...), quantile(...) or share(...)",
            )
    return [check for check in checks if check.estimated]


def _require_log(net: Net, log: str | os.PathLike[str] | None) -> None:
    if log is None:
        raise input_error(
            "this net has nothing to estimate",
            _file(net),
            "add a line such as `measure done = time until PLACE` or `show: probability(PLACE within 10)`; "
            "or write its firings with --log and --horizon",
        )
    if net.horizon is None:
        raise input_error(
            "the runs to log have no end", _file(net), "give --horizon, or add a line such as `horizon 100`"
        )


def _refuse_model(net: Net, path: str | os.PathLike[str], what: str, example: str) -> None:
    real = os.path.realpath(path)
    if real.endswith(MODEL_SUFFIXES) or (net.file and real == os.path.realpath(net.file)):
        where = Location(os.fspath(path))
        raise input_error(f"the {what} would take the place of a model", where, f"name it such as {example}")


def _file(net: Net) -> Location:
    return Location(net.file or net.name)
