"""Answers to a net's checks, or to other questions about it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from tpn.api.outcome import FileOutcome
from tpn.api.source import Source, as_net
from tpn.errors import Diagnostic, InputError, Location, input_error
from tpn.language import load, parse_question
from tpn.limits import Limits, OnProgress
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.verify.checks import verify
from tpn.verify.results import Result


def check(
    source: Source,
    /,
    *,
    ask: str | Iterable[str] = (),
    only: str | Iterable[str] = (),
    limits: Limits | None = None,
    on_progress: OnProgress | None = None,
) -> list[Result]:
    """One result for each `check` and `show` of a net or a file, in their order.

    `ask` gives questions to answer instead; `only` names the checks to keep. Raises InputError.
    """
    net = as_net(source)
    questions, names = _listed(ask), _listed(only)
    checks = _asked(net, questions) if questions else list(net.checks)
    if names:
        checks = _selected(net, checks, names)
    return verify(net, checks, limits or Limits(), on_progress) if checks else []


def check_file(
    path: str,
    *,
    constants: Mapping[str, str],
    ask: Iterable[str],
    limits: Limits,
    on_progress: OnProgress | None = None,
) -> FileOutcome:
    """Like `check`, but bad input is part of the outcome, so that it does not stop other files."""
    net = None
    try:
        net = load(path, constants=constants)
        return FileOutcome(path, net, tuple(check(net, ask=ask, limits=limits, on_progress=on_progress)))
    except InputError as error:
        errors = tuple(
            replace(fault, location=fault.location or Location(path)) for fault in error.diagnostics
        )
        return FileOutcome(path, net, errors=errors)


def _listed(texts: str | Iterable[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts)


def _asked(net: Net, questions: list[str]) -> list[Check]:
    checks: list[Check] = []
    errors: list[Diagnostic] = []
    for question in questions:
        try:
            checks.append(parse_question(net, question))
        except InputError as error:
            errors += error.diagnostics
    if errors:
        raise InputError(*errors)
    return checks


def _selected(net: Net, checks: list[Check], names: list[str]) -> list[Check]:
    known = [candidate.name for candidate in checks]
    for name in names:
        if name not in known:
            from difflib import get_close_matches

            hint = next((f'did you mean "{close}"?' for close in get_close_matches(name, known)), None)
            raise input_error(f'no check is named "{name}"', Location(net.file or net.name), hint)
    return [candidate for candidate in checks if candidate.name in names]
