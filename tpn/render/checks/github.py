"""The results of `tpn check` as annotations: the workflow commands of GitHub Actions."""

import re
from collections.abc import Iterator, Sequence
from pathlib import PurePath

from tpn.errors import Diagnostic, Location
from tpn.render.checks.text import Flags, line_of, result_text, summary_text
from tpn.render.text import printable
from tpn.runner.checks.outcome import FileOutcome

LEVELS = {"fails": "error", "unknown": "error", "shown": "notice"}
_IN_MESSAGE = str.maketrans({"%": "%25", "\r": "%0D", "\n": "%0A"})
_IN_PROPERTY = _IN_MESSAGE | str.maketrans({":": "%3A", ",": "%2C"})


def check_github(outcomes: Sequence[FileOutcome], flags: Flags) -> str:
    """Users' text appears only inside annotations, where the runner cannot take it for a command."""
    lines = [line for outcome in outcomes for line in _annotations(outcome, flags)]
    return "\n".join([*lines, summary_text(outcomes)])


def annotation(level: str, title: str, message: str, where: Location | None = None) -> str:
    properties = {"title": title}
    if where:
        place = {"file": PurePath(where.file).as_posix(), "line": where.line, "col": where.column}
        properties = {name: str(value) for name, value in place.items() if value} | properties
    listed = ",".join(f"{name}={_kept(value).translate(_IN_PROPERTY)}" for name, value in properties.items())
    return f"::{level} {listed}::{_kept(message).translate(_IN_MESSAGE)}"


def _kept(text: str) -> str:
    """Line ends have an escape of their own; other control characters are spelled out."""
    return re.sub(r"[^\r\n]+", lambda match: printable(match[0]), text)


def _annotations(outcome: FileOutcome, flags: Flags) -> Iterator[str]:
    for error in outcome.errors:
        yield diagnostic_annotation("error", error, outcome.file)
    for result in outcome.results:
        if outcome.net and (level := LEVELS.get(result.verdict)):
            where = Location(outcome.file, line_of(outcome.net, result) or 0)
            title = f"{result.verdict}: {result.check.name}"
            yield annotation(level, title, result_text(outcome, result, flags), where)
    for warning in outcome.warnings:
        yield diagnostic_annotation("warning", warning, outcome.file)


def diagnostic_annotation(level: str, diagnostic: Diagnostic, file: str) -> str:
    where = diagnostic.location
    if where and where.file != file and re.fullmatch("<.*>", where.file):  # A question or a --set value.
        where = Location(file)
    # The log shows the message alone, so it names the place too.
    return annotation(level, f"tpn {level}", printable(str(diagnostic)), where)
