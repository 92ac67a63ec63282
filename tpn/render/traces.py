"""A concrete run, as a table and as JSON."""

import textwrap
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from tpn.net.game import Token, token_arcs
from tpn.net.interval import format_number
from tpn.net.model import Net
from tpn.net.trace import Step, Trace
from tpn.render.documents import present
from tpn.render.text import printable, table

NO_STEP = "No step is taken: this is the initial state."
LONGEST_SHOWN = 100
_KEPT_AT_EACH_END = 15


def ages_text(ages: Iterable[Fraction]) -> str:
    """`5, 0 (x3)`: each age once, with its number of tokens."""
    return ", ".join(format_number(age) + (f" (x{n})" if n > 1 else "") for age, n in Counter(ages).items())


def tokens_text(tokens: Iterable[Token]) -> str:
    return ", ".join(
        ("" if count == 1 else f"{count} of ") + f"{place} aged {format_number(age)}"
        for (place, age), count in Counter(tokens).items()
    )


def trace_rows(net: Net | None, trace: Trace) -> list[list[str]]:
    """The header and the steps, or nothing for an empty run. The labels and the unit come from the net."""
    rows = []
    for index, step in enumerate(trace.steps):
        in_loop = trace.loop_start is not None and index >= trace.loop_start
        mark = "loop >" if index == trace.loop_start else "|" if in_loop else ""
        label = (net.transition(step.transition).label or "") if net else ""
        rows.append([mark, format_number(step.time), step.transition, label, tokens_text(step.tokens)])
    if trace.end > (trace.steps[-1].time if trace.steps else 0):
        rows.append(["", format_number(trace.end), "(time passes)", "", ""])
    titles = ["", f"time ({net.unit})" if net and net.unit else "time", "step", "label", "tokens used"]
    header = [title if any(row[i] for row in rows) else "" for i, title in enumerate(titles)]
    return [header, *rows] if rows else []


def trace_lines(net: Net, trace: Trace, *, abridged: bool = False) -> list[str]:
    """`abridged` leaves out the middle of a long run, unless its loop starts there."""
    lines = table(trace_rows(net, trace), right={0, 1}) or [NO_STEP]
    middle = range(_KEPT_AT_EACH_END, len(trace.steps) - _KEPT_AT_EACH_END)
    if abridged and len(trace.steps) > LONGEST_SHOWN and trace.loop_start not in middle:
        note = f"... {len(middle):,} more steps: --format json and --save-trace give them all"
        lines[1 + middle.start : 1 + middle.stop] = [note]
    return lines + textwrap.wrap(
        printable(trace.explanation), 96, break_long_words=False, break_on_hyphens=False
    )


def trace_fields(net: Net, trace: Trace) -> dict[str, Any]:
    """The fields that a run adds to a result. Times and ages are exact, as text."""
    return present(
        trace=[_step_json(net, step) for step in trace.steps],
        end=str(trace.end),
        ending=trace.ending,
        loop_start=trace.loop_start,
        explanation=trace.explanation or None,
    )


def _step_json(net: Net, step: Step) -> dict[str, Any]:
    transition = net.transition(step.transition)
    tokens = [
        {"arc": arc.kind, "place": token.place, "age": str(token.age)}
        for arc, token in zip(token_arcs(transition), step.tokens, strict=True)
    ]
    return present(time=str(step.time), transition=step.transition, label=transition.label, tokens=tokens)
