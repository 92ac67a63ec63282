"""The results of `tpn check`, for a person."""

import shlex
from collections import Counter
from collections.abc import Sequence

from click import style, unstyle

from tpn.api.outcome import FileOutcome
from tpn.limits import Limits
from tpn.net.interval import format_number
from tpn.net.model import Net
from tpn.net.questions import Extreme, Threshold
from tpn.net.results import Result
from tpn.render.text import counted, duration, printable
from tpn.render.traces import trace_lines

COLOURS = {"holds": "green", "fails": "red", "unknown": "yellow", "shown": "cyan"}
VERDICT_WIDTH = 9


def file_text(outcome: FileOutcome, flags: Sequence[str] = ()) -> str:
    """`flags` are the limits that a command needs to get the same answers."""
    net = outcome.net
    title = f": {net.title}" if net and net.title else ""
    lines = [style(printable(outcome.file + title), bold=True)]
    if outcome.skipped:
        lines.append(f"  skipped: {outcome.skipped}")
    elif net is None or outcome.errors:
        lines.append(f"  not checked: {counted(len(outcome.errors), 'error')}")
    elif not outcome.results:
        lines.append("  This file has no checks. Add one, or ask a question with --ask.")
    else:
        for result in outcome.results:
            lines += [f"  {line}" for line in _result_lines(outcome, result, flags)]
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


def headline(net: Net, result: Result) -> str:
    """The check's name, its question and its value, on one printable line."""
    check = result.check
    question = " ".join(check.text.split())
    heading = (
        question if check.name == check.text else f"{check.name}: {question}" if question else check.name
    )
    return printable(heading) + _value_text(net, result)


def detail_lines(outcome: FileOutcome, result: Result, flags: Sequence[str] = ()) -> list[str]:
    """The reason, the run and, for a failure, how to get it again. Each line is printable."""
    assert outcome.net
    details = [printable(result.reason)] if result.reason else []
    if result.trace:
        details += trace_lines(outcome.net, result.trace)
    if result.verdict == "fails" and result.check.text:
        if line := line_of(outcome.net, result):
            details.append(printable(f"at {outcome.file}:{line}"))
        details.append("reproduce: " + command_text("check", outcome, *flags, "--ask", result.check.text))
    return details


def result_text(outcome: FileOutcome, result: Result, flags: Sequence[str] = ()) -> str:
    """One result by itself, without colour."""
    assert outcome.net
    first = f"{result.verdict}: {headline(outcome.net, result)}"
    return unstyle("\n".join([first, *detail_lines(outcome, result, flags)]))


def command_text(command: str, outcome: FileOutcome, *arguments: str) -> str:
    """A shell command on the outcome's file, with its constants."""
    path = f"./{outcome.file}" if outcome.file.startswith("-") else outcome.file
    settings = [word for name, value in outcome.constants.items() for word in ("--set", f"{name}={value}")]
    return " ".join(map(_quoted, ["tpn", command, path, *settings, *arguments]))


def limit_flags(limits: Limits) -> list[str]:
    """The limits that a search may need to get as far again. Without a timeout it only gets further."""
    memory = limits.max_memory and -(-limits.max_memory // 2**20)
    values = {"--max-states": limits.max_states, "--max-tokens": limits.max_tokens, "--max-memory": memory}
    return [word for flag, value in values.items() if value for word in (flag, str(value))]


def _result_lines(outcome: FileOutcome, result: Result, flags: Sequence[str]) -> list[str]:
    assert outcome.net
    verdict = style(result.verdict.ljust(VERDICT_WIDTH), fg=COLOURS[result.verdict], bold=True)
    details = detail_lines(outcome, result, flags)
    return [verdict + headline(outcome.net, result), *(" " * (VERDICT_WIDTH + 2) + line for line in details)]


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
