"""Answers to the checks of a net or a folder, or to other questions."""

import os
from collections.abc import Iterable

from tpn.language import Constants, _expression
from tpn.limits import Limits, OnProgress
from tpn.net.results import Result, with_net
from tpn.runner.checks.files import check_files
from tpn.runner.checks.jobs import answered
from tpn.runner.checks.outcome import faultless
from tpn.runner.checks.selection import chosen_checks, listed
from tpn.runner.source import Path, Source, as_net
from tpn.simulate.sampling import DEFAULT_CONFIDENCE, DEFAULT_SEED, MAX_JOBS, Sampling, require_whole


def check(
    source: Source,
    /,
    *,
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
    on_progress: OnProgress | None = None,
) -> list[Result]:
    """One result for each `check` and `show` of a net or a file, in their order.

    `ask` gives questions to answer instead; `only` names the checks to keep. Up to `jobs` searches run at
    once. The estimated checks share one simulation, which `runs`, `seed`, `confidence` and `cluster` govern.
    Raises InputError.
    """
    require_whole("jobs", jobs, 1, MAX_JOBS)
    sampling = Sampling(runs=runs, seed=seed, confidence=confidence, cluster=cluster)
    net = as_net(source, constants, query)
    return answered(net, chosen_checks(net, ask, only), limits or Limits(), sampling, jobs, on_progress)


def check_folder(
    path: Path,
    /,
    *,
    constants: Constants | None = None,
    ask: str | Iterable[str] = (),
    only: str | Iterable[str] = (),
    runs: int | None = None,
    seed: int = DEFAULT_SEED,
    confidence: float = DEFAULT_CONFIDENCE,
    limits: Limits | None = None,
    jobs: int = 1,
    cluster: str | None = None,
    on_progress: OnProgress | None = None,
) -> dict[str, list[Result]]:
    """What `check` gives for each `.tpn` file under a folder, by its path, as `tpn check` finds them.

    Each of the `constants` is set in the models that declare it. Left out are the parts without checks that
    other models include, and the files whose checks `only` does not name. Raises one InputError with the
    faults of all the files, so that none passes unseen.
    """
    require_whole("jobs", jobs, 1, MAX_JOBS)
    sampling = Sampling(runs=runs, seed=seed, confidence=confidence, cluster=cluster)
    outcomes = check_files(
        [os.fspath(path)],
        constants={name: _expression(value) for name, value in (constants or {}).items()},
        ask=listed(ask),
        only=listed(only),
        limits=limits or Limits(),
        sampling=sampling,
        jobs=jobs,
        on_progress=on_progress,
    )
    return {each.file: with_net(each.net, each.results) for each in faultless(outcomes) if not each.skipped}
