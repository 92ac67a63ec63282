"""Answers to a net's checks, or to other questions about it."""

from collections.abc import Iterable, Sequence

from tpn.errors import Diagnostic, InputError, Location
from tpn.language import Constants, parse_question
from tpn.limits import Limits, OnProgress
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.net.results import Result, with_net
from tpn.runner.checks.jobs import answering
from tpn.runner.source import Path, Source, as_net
from tpn.simulate.results import DEFAULT_CONFIDENCE, DEFAULT_SEED
from tpn.simulate.sampling import MAX_JOBS, Sampling, require_whole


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
    checks, names = checks_of(net, listed(ask)), listed(only)
    if errors := unknown_names(names, checks, Location(net.file or net.name)):
        raise InputError(*errors)
    task = net, selected(checks, names)
    with answering([task], limits or Limits(), sampling, jobs=jobs, on_progress=on_progress) as [answer]:
        return with_net(net, answer())


def checks_of(net: Net, questions: Sequence[str]) -> list[Check]:
    """The questions as checks; without any, the net's own."""
    checks: list[Check] = []
    errors: list[Diagnostic] = []
    for question in questions:
        try:
            checks.append(parse_question(net, question))
        except InputError as error:
            errors += error.diagnostics
    if errors:
        raise InputError(*errors)
    return checks or list(net.checks)


def selected(checks: Sequence[Check], names: Sequence[str]) -> list[Check]:
    return [candidate for candidate in checks if not names or candidate.name in names]


def unknown_names(names: Sequence[str], checks: Sequence[Check], where: Location | None) -> list[Diagnostic]:
    """An error for each name that none of the checks bears."""
    known = [candidate.name for candidate in checks]
    errors = []
    for name in dict.fromkeys(names):
        if name not in known:
            from difflib import get_close_matches

            hint = next((f'did you mean "{close}"?' for close in get_close_matches(name, known)), None)
            errors.append(Diagnostic(f'no check is named "{name}"', where, hint))
    return errors


def listed(texts: str | Iterable[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts)
