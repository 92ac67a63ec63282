"""Answers to a net's checks, or to other questions about it."""

from collections.abc import Iterable, Sequence

from tpn.api.check_jobs import answering
from tpn.api.source import Source, as_net
from tpn.errors import Diagnostic, InputError, Location, input_error
from tpn.language import parse_question
from tpn.limits import Limits, OnProgress
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.net.results import Result


def check(
    source: Source,
    /,
    *,
    ask: str | Iterable[str] = (),
    only: str | Iterable[str] = (),
    limits: Limits | None = None,
    jobs: int = 1,
    on_progress: OnProgress | None = None,
) -> list[Result]:
    """One result for each `check` and `show` of a net or a file, in their order.

    `ask` gives questions to answer instead; `only` names the checks to keep. Up to `jobs` searches run at
    once. Raises InputError.
    """
    if not isinstance(jobs, int) or jobs < 1:
        raise input_error(f"jobs must be a whole number of 1 or more, not {jobs!r}")
    net = as_net(source)
    checks, names = checks_of(net, _listed(ask)), _listed(only)
    if errors := unknown_names(names, checks, Location(net.file or net.name)):
        raise InputError(*errors)
    with answering([(net, selected(checks, names))], limits or Limits(), jobs, on_progress) as [answer]:
        return answer()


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


def _listed(texts: str | Iterable[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts)
