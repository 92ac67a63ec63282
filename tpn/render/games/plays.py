"""A play of a game, with who made each move."""

import textwrap

from tpn.net.interval import format_number
from tpn.net.model import Net
from tpn.net.trace import Trace
from tpn.render.text import duration, printable, table
from tpn.render.traces import LONGEST_SHOWN, NO_STEP, used_text
from tpn.runner.playing.results import Played, Side

_KEPT_AT_EACH_END = 30


def move_line(net: Net, played: Played, user: Side) -> str:
    side, step, waited, why = played
    if step is None:
        time = duration(waited, net.unit)
        line = f"the controller waited {time}" if why else f"{time} passed"
    else:
        label = net.transition(step.transition).label
        who = "you" if side == user else f"the {side}"
        line = f"at {duration(step.time, net.unit)} {who} fired {step.transition}" + f" ({label})" * bool(
            label
        )
    return printable(f"{line}: {why}" if why else line)


def play_lines(net: Net, trace: Trace, *, abridged: bool = False) -> list[str]:
    """Each decision is shown, also where the run follows one token."""
    rows = []
    for index, step in enumerate(trace.steps):
        transition = net.transition(step.transition)
        in_loop = trace.loop_start is not None and index >= trace.loop_start
        mark = "loop >" if index == trace.loop_start else "|" * in_loop
        who = "controller" if transition.controlled else "environment"
        time, label = format_number(step.time), transition.label or ""
        rows.append([mark, time, who, step.transition, label, used_text(net, step)])
    if abridged and len(rows) > LONGEST_SHOWN:
        hidden = len(rows) - 2 * _KEPT_AT_EACH_END
        rows[_KEPT_AT_EACH_END:-_KEPT_AT_EACH_END] = [["", "", "", f"({hidden:,} more steps)", "", ""]]
    if trace.end > (trace.steps[-1].time if trace.steps else 0):
        rows.append(["", format_number(trace.end), "", "(time passes)", "", ""])
    titles = ["", f"time ({net.unit})" if net.unit else "time", "who", "step", "label", "tokens used"]
    header = [title if any(row[at] for row in rows) else "" for at, title in enumerate(titles)]
    lines = table([header, *rows], right={0, 1}) if rows else [NO_STEP]
    return lines + wrapped(trace.explanation)


def wrapped(text: str) -> list[str]:
    return textwrap.wrap(printable(text), 96, break_long_words=False, break_on_hyphens=False)
