"""Which checks a request asks for."""

from collections.abc import Iterable, Sequence

from tpn.errors import Diagnostic, InputError, Location
from tpn.language import parse_question
from tpn.net.model import Net
from tpn.net.questions import Check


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


def chosen_checks(net: Net, ask: str | Iterable[str], only: str | Iterable[str]) -> list[Check]:
    checks, only = checks_of(net, listed(ask)), listed(only)
    if errors := unknown_names(only, checks, Location(net.file or net.name)):
        raise InputError(*errors)
    return selected(checks, only)
