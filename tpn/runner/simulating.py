"""Estimates of a net's measures and statistical checks."""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from fractions import Fraction

from tpn.api.checking import checks_of, listed, selected, unknown_names
from tpn.errors import InputError, Location, input_error
from tpn.files import write_whole
from tpn.language import Constants, parse_time
from tpn.limits import Limits
from tpn.net.interval import format_number
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.net.results import with_net
from tpn.render.documents import document, present
from tpn.render.traces import trace_fields
from tpn.runner.source import MODEL_SUFFIXES, Path, Source, as_net
from tpn.simulate.estimates import estimate as estimator
from tpn.simulate.one_run import simulated_run
from tpn.simulate.results import DEFAULT_CONFIDENCE, DEFAULT_SEED, OnSimulationProgress, Simulation
from tpn.simulate.sampling import MAX_JOBS, Sampling, require_whole
from tpn.simulate.workers import open_workers

LOGGED_RUNS = 10


def estimate(
    source: Source,
    /,
    *,
    constants: Constants | None = None,
    query: Path | None = None,
    ask: str | Iterable[str] = (),
    only: str | Iterable[str] = (),
    horizon: Fraction | float | str | None = None,
    runs: int | None = None,
    seed: int = DEFAULT_SEED,
    confidence: float = DEFAULT_CONFIDENCE,
    log: str | os.PathLike[str] | None = None,
    save_trace: str | os.PathLike[str] | None = None,
    limits: Limits | None = None,
    jobs: int = 1,
    cluster: str | None = None,
    on_progress: OnSimulationProgress | None = None,
) -> Simulation:
    """Simulates a net or a file, and estimates its measures and its statistical checks and shows.

    With `ask` or `only`, just those questions and the measures that they name. `horizon` replaces the net's.
    `log` is a CSV file for the firings, of 10 runs unless `runs` is given. `save_trace` is a file for
    the first run, which `load_trace` reads. Raises InputError.
    """
    require_whole("jobs", jobs, 1, MAX_JOBS)
    sampling = Sampling(runs=runs, seed=seed, confidence=confidence, cluster=cluster)
    net = with_horizon(as_net(source, constants, query), horizon)
    questions, names = listed(ask), listed(only)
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
        if log is not None:
            from tpn.render.simulations.log import firing_log

            _refuse_model(net, log, "log", "firings.csv")
            add = stack.enter_context(firing_log(net, log))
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
    if save_trace is not None and first is not None:
        about = present(net=net.name, unit=net.unit, seed=sampling.seed)
        write_whole(save_trace, document(**about, **trace_fields(net, first)) + "\n")
    return replace(simulation, net=net, results=tuple(with_net(net, simulation.results)))


def with_horizon(net: Net, horizon: Fraction | float | str | None) -> Net:
    if horizon is None:
        return net
    time = parse_time(net, str(horizon))
    if time <= net.warmup:
        least = f"the warmup of {format_number(net.warmup)}" if net.warmup else "0"
        raise input_error(f"the horizon must be later than {least}, not {format_number(time)}", _file(net))
    return replace(net, horizon=time)


def _estimated_checks(net: Net, questions: list[str], names: list[str]) -> list[Check]:
    checks = checks_of(net, questions)
    if errors := unknown_names(names, checks, _file(net)):
        raise InputError(*errors)
    checks = selected(checks, names)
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
            "add a line such as `measure done = time until PLACE` or `show probability(PLACE within 10)`; "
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
