"""A file's checks at other values of its constants."""

import os
from collections.abc import Callable, Iterable, Mapping

from tpn.errors import input_error
from tpn.language import Constants
from tpn.limits import Limits
from tpn.runner.checks.selection import listed
from tpn.runner.margins.results import MarginProgress, Margins
from tpn.runner.source import Path, span_ends
from tpn.runner.sweeps.grid import Values
from tpn.runner.sweeps.points import swept
from tpn.runner.sweeps.results import Sweep, SweepProgress
from tpn.simulate.sampling import DEFAULT_CONFIDENCE, DEFAULT_SEED, MAX_JOBS, Sampling, require_whole


def sweep(
    path: str | os.PathLike[str],
    /,
    *,
    over: Mapping[str, Values],
    constants: Constants | None = None,
    query: Path | None = None,
    ask: str | Iterable[str] = (),
    only: str | Iterable[str] = (),
    runs: int | None = None,
    seed: int = DEFAULT_SEED,
    confidence: float = DEFAULT_CONFIDENCE,
    limits: Limits | None = None,
    jobs: int = 1,
    cluster: str | None = None,
    on_progress: Callable[[SweepProgress], None] | None = None,
) -> Sweep:
    """What `check` gives at each point of a grid, and the least points at which all checks hold.

    `over` gives each constant its values: several, or text such as "1..8". `constants` are set at every
    point. Raises InputError if no point is valid.
    """
    require_whole("jobs", jobs, 1, MAX_JOBS)
    if not isinstance(path, str | os.PathLike):
        raise input_error("a sweep needs the path of a file, since it reads the model anew at each point")
    sampling = Sampling(runs=runs, seed=seed, confidence=confidence)
    return swept(
        os.fspath(path),
        over,
        constants or {},
        query=query,
        questions=listed(ask),
        names=listed(only),
        limits=limits or Limits(),
        sampling=sampling,
        jobs=jobs,
        cluster=cluster,
        on_progress=on_progress,
    )


def margin(
    path: str | os.PathLike[str],
    /,
    *,
    vary: str | Iterable[str] = (),
    constants: Constants | None = None,
    query: Path | None = None,
    ask: str | Iterable[str] = (),
    only: str | Iterable[str] = (),
    runs: int | None = None,
    seed: int = DEFAULT_SEED,
    confidence: float = DEFAULT_CONFIDENCE,
    limits: Limits | None = None,
    jobs: int = 1,
    cluster: str | None = None,
    on_progress: Callable[[MarginProgress], None] | None = None,
) -> Margins:
    """For each constant by itself, the unbroken range round its present value in which all checks hold.

    Each of `vary` is a name, or text such as "gap=30s..5min:30s". Without any, every time is varied.
    There are no margins unless all checks hold at the present values. Raises InputError.
    """
    from tpn.runner.margins.finding import margins_of

    require_whole("jobs", jobs, 1, MAX_JOBS)
    if not isinstance(path, str | os.PathLike):
        raise input_error("margins need the path of a file, since the model is read anew for each value")
    if ends := span_ends(constants or {}):
        hint = "set the whole timing, as in drive='uniform(4, 12)'"
        raise input_error(
            f"cannot set `{ends[0]}` for a margin, which moves the ends of spans itself", hint=hint
        )
    if isinstance(vary, Mapping):  # As `sweep` takes its ranges. Read as a list, it would lose them.
        vary = [name if values is None else f"{name}={values}" for name, values in vary.items()]
    return margins_of(
        os.fspath(path),
        listed(vary),
        constants or {},
        query=query,
        questions=listed(ask),
        names=listed(only),
        limits=limits or Limits(),
        sampling=Sampling(runs=runs, seed=seed, confidence=confidence),
        jobs=jobs,
        cluster=cluster,
        on_progress=on_progress,
    )
