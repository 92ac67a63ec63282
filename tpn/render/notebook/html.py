"""Pieces of HTML for a notebook's cell. They hold no script, and take their colours from its theme."""

import re
from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape

from click import style, unstyle

from tpn.errors import Diagnostic
from tpn.net.model import Net
from tpn.net.results import Result, alike
from tpn.net.trace import Trace
from tpn.render.checks.text import COLOURS, coverage_lines, group_lines, serves_text
from tpn.render.diagram import AMBER, BLUE, GREEN, RED
from tpn.render.text import counted, printable
from tpn.render.traces import NO_STEP, trace_rows

MOST_ROWS = 200
MOST_WARNINGS = 20

_FILLS = {"holds": GREEN, "fails": RED, "unknown": AMBER, "shown": BLUE}
_CELL = 'style="text-align:left;vertical-align:top"'


def cell_html(*parts: str) -> str:
    # Between two dollar signs, MathJax would read users' text as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def notes_html(*notes: str | None) -> str:
    return "".join(f"<div>{_text(note)}</div>" for note in notes if note)


def warnings_html(warnings: Iterable[Diagnostic]) -> str:
    lines = [f"Warning: {warning}" for warning in dict.fromkeys(warnings)]
    return notes_html(*lines[:MOST_WARNINGS], _more(len(lines) - MOST_WARNINGS, "more warning"))


def picture_html(svg: bytes, description: str) -> str:
    """As an image, it shares no ids or styles with other cells. A wide one scrolls and stays legible."""
    size = re.search(rb'<svg[^>]*\swidth="([\d.]+)pt"', svg)
    least = 0.8 * float(size[1]) if size else 0
    return (
        f'<div style="overflow:auto;max-height:60em"><img alt="{_text(description)}" '
        f'style="max-width:100%;min-width:{least:.0f}px" '
        f'src="data:image/svg+xml;base64,{b64encode(svg).decode()}"></div>'
    )


def terminal_html(text: str) -> str:
    """What a command prints, with its verdicts in colour. The middle of a long text is left out."""
    lines = escape(text).split("\n")
    if len(lines) > MOST_ROWS:
        lines[MOST_ROWS // 2 : -MOST_ROWS // 2] = [_more(len(lines) - MOST_ROWS, "more line")]
    text = "\n".join(lines)
    for verdict, colour in COLOURS.items():
        for styled in (style(verdict, fg=colour), style(verdict, fg=colour, bold=True)):
            text = text.replace(styled, _verdict(verdict, padding="0"))
    look = "font-family:monospace;white-space:pre;overflow-x:auto;margin-bottom:1em"
    return f'<pre style="{look}">{unstyle(text)}</pre>'


def trace_html(net: Net | None, trace: Trace) -> str:
    rows = [[*map(_text, row)] for row in trace_rows(net, trace, abridged=True)]
    if len(rows) > MOST_ROWS:
        gap = [""] * len(rows[0])
        gap[2] = _more(len(rows) - MOST_ROWS, "more step")
        rows[MOST_ROWS // 2 : -MOST_ROWS // 2] = [gap]
    steps = _table(rows) if rows else notes_html(NO_STEP)
    return steps + notes_html(trace.explanation)


def results_html(results: Sequence[Result]) -> str:
    if not results:
        return notes_html("There are no checks. Add one, or pass a question as `ask`.")
    groups = ([results[index] for index in group] for group in alike(results))
    rows = [["verdict", "basis", "question"], *map(_result_row, groups)]
    covered = dict.fromkeys("\n".join(coverage_lines(_net(each), each.coverage)) for each in results)
    warnings = [warning for each in results for warning in (*_net(each).warnings, *each.warnings)]
    return _table(rows) + "".join(terminal_html(text) for text in covered if text) + warnings_html(warnings)


def _net(result: Result) -> Net:
    return result.net or Net("")


def _result_row(results: Sequence[Result]) -> list[str]:
    result = results[0]
    heading, *notes = group_lines(_net(result), results)
    about = escape(heading) + notes_html(*notes, result.reason, serves_text(results))
    if trace := result.trace:
        summary = f"<summary>A run of {counted(len(trace.steps), 'step')}</summary>"
        about += f"<details{' open' * (result.verdict == 'fails')}>{summary}"
        about += f"{trace_html(result.net, trace)}</details>"
    basis = "estimated" if result.estimated else "no proof" if result.verdict == "unknown" else "proved"
    return [_verdict(result.verdict), basis, about]


def _verdict(verdict: str, padding: str = "1px 6px") -> str:
    look = f"background-color:{_FILLS[verdict]};color:white;padding:{padding};border-radius:3px"
    return f'<span style="{look}">{verdict}</span>'


def _table(rows: Sequence[Sequence[str]]) -> str:
    """Of cells that are HTML already. A column without a title is left out, unless it has content."""
    kept = [column for column in range(len(rows[0])) if any(row[column] for row in rows)]

    def line(tag: str, row: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag} {_CELL}>{row[column]}</{tag}>" for column in kept) + "</tr>"

    body = "".join(line("td", row) for row in rows[1:])
    head = line("th", rows[0])
    return (
        f'<table style="margin-left:0;table-layout:auto"><thead>{head}</thead><tbody>{body}</tbody></table>'
    )


def _text(text: str) -> str:
    return escape(printable(text))


def _more(count: int, noun: str) -> str:
    return f"… {counted(count, noun)} …" if count > 0 else ""
