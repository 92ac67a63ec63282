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
    """The name of a loop's check stands for all its rounds, unless a check has that very name."""
    loops = set(names).difference(candidate.name for candidate in checks)
    return [
        candidate
        for candidate in checks
        if not names or candidate.name in names or (candidate.round and candidate.round.name in loops)
    ]


def unknown_names(names: Sequence[str], checks: Sequence[Check], where: Location | None) -> list[Diagnostic]:
    """An error for each name that none of the checks bears."""
    known = [candidate.name for candidate in checks]
    known += dict.fromkeys(candidate.round.name for candidate in checks if candidate.round)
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


def one_check(net: Net, name: str) -> list[Check]:
    """For a command that shows one check's run, and so cannot take all the rounds of a loop."""
    checks = chosen_checks(net, (), name)
    if len(checks) > 1 and checks[0].name != name:
        message = f'"{name}" stands for the {len(checks)} checks of a loop'
        hint = f'name one, as in "{checks[0].name}"'
        raise InputError(Diagnostic(message, Location(net.file or net.name), hint))
    return checks
