"""The results of `tpn check`, for a person."""

import shlex
from collections import Counter
from collections.abc import Sequence

from click import style

from tpn.api.outcome import FileOutcome
from tpn.net.interval import format_number
from tpn.net.model import Net
from tpn.net.questions import Extreme, Threshold
from tpn.render.text import counted, duration, printable
from tpn.render.traces import trace_lines
from tpn.verify.results import Result

COLOURS = {"holds": "green", "fails": "red", "unknown": "yellow", "shown": "cyan"}
VERDICT_WIDTH = 9


def file_text(outcome: FileOutcome, flags: Sequence[str] = ()) -> str:
    """`flags` are those that a command needs to get the same answers."""
    net = outcome.net
    title = f": {net.title}" if net and net.title else ""
    lines = [style(printable(outcome.file + title), bold=True)]
    if net is None or outcome.errors:
        lines.append(f"  not checked: {counted(len(outcome.errors), 'error')}")
    elif not outcome.results:
        lines.append("  This file has no checks. Add one, or ask a question with --ask.")
    else:
        for result in outcome.results:
            lines += [f"  {line}" for line in _result_lines(outcome.file, net, result, flags)]
    return "\n".join(lines) + "\n"


def summary_text(outcomes: Sequence[FileOutcome]) -> str:
    verdicts = Counter(result.verdict for outcome in outcomes for result in outcome.results)
    parts = []
    for verdict, count in sorted(verdicts.items(), key=lambda item: list(COLOURS).index(item[0])):
        word = verdict if count == 1 else verdict.removesuffix("s")
        parts.append(style(f"{count} {word}", fg=COLOURS[verdict]))
    if bad := sum(bool(outcome.errors) for outcome in outcomes):
        parts.append(style(f"{counted(bad, 'file')} not checked", fg="red"))
    return ", ".join(parts) or "nothing was checked"


def unit_of(net: Net, result: Result) -> str | None:
    """The unit of the result's value. A count of tokens has none."""
    question = result.check.question
    quantity = question.quantity if isinstance(question, Threshold) else question
    return None if isinstance(quantity, Extreme) else net.unit


def line_of(net: Net, result: Result) -> int | None:
    """The check's line in its file. A question that was asked apart has none."""
    location = result.check.location
    return location.line or None if location and location.file == net.file else None


def _result_lines(file: str, net: Net, result: Result, flags: Sequence[str]) -> list[str]:
    check = result.check
    verdict = style(result.verdict.ljust(VERDICT_WIDTH), fg=COLOURS[result.verdict], bold=True)
    question = " ".join(check.text.split())
    heading = (
        question if check.name == check.text else f"{check.name}: {question}" if question else check.name
    )
    details = [printable(result.reason)] if result.reason else []
    if result.trace:
        details += trace_lines(net, result.trace)
    if result.verdict == "fails" and check.text:
        if line := line_of(net, result):
            details.append(printable(f"at {file}:{line}"))
        path = f"./{file}" if file.startswith("-") else file
        details.append(
            "reproduce: " + " ".join(map(_quoted, ["tpn", "check", path, *flags, "--ask", check.text]))
        )
    first = verdict + printable(heading) + _value_text(net, result)
    return [first, *(" " * (VERDICT_WIDTH + 2) + line for line in details)]


def _value_text(net: Net, result: Result) -> str:
    unit = unit_of(net, result)
    if result.value is not None:
        value = duration(result.value, unit) + (
            ", approached but never reached" if result.attained is False else ""
        )
        return f" = {value}" if result.verdict == "shown" else f" (it is {value})"
    if result.interval is not None:
        low, high = result.interval
        return f" (it is between {format_number(low)} and {duration(high, unit)})"
    return ""


def _quoted(word: str) -> str:
    """A word for a shell, with no control character in it."""
    if printable(word) == word:
        return shlex.quote(word)
    return "$'" + printable(word.replace("\\", "\\\\").replace("'", "\\'")) + "'"
