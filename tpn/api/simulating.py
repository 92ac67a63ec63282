"""Estimates of a net's measures and statistical checks."""

import os
from collections.abc import Iterable
from fractions import Fraction
from functools import partial

from tpn.files import write_whole
from tpn.language import Constants
from tpn.limits import Limits
from tpn.render.documents import document, present
from tpn.render.simulations.log import firing_log
from tpn.render.traces import trace_fields
from tpn.runner.checks.selection import listed
from tpn.runner.simulating import Request, simulated, with_horizon
from tpn.runner.source import Path, Source, as_net
from tpn.simulate.results import OnSimulationProgress, Simulation
from tpn.simulate.sampling import DEFAULT_CONFIDENCE, DEFAULT_SEED, MAX_JOBS, Sampling, require_whole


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
    request = Request(listed(ask), listed(only), log, save_trace)
    open_log = None if log is None else partial(firing_log, net, log)
    simulation, first = simulated(net, request, sampling, limits, jobs, on_progress, open_log)
    if save_trace is not None and first is not None:
        about = present(net=net.name, unit=net.unit, seed=sampling.seed)
        write_whole(save_trace, document(**about, **trace_fields(net, first)) + "\n")
    return simulation
