"""The windows of a process's events as bars along a time axis."""

import math
import textwrap
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from tpn.errors import input_error
from tpn.net.interval import format_number
from tpn.net.wording import caption
from tpn.render import diagram as look
from tpn.render.plots import new_figure, plain_text
from tpn.render.processes.full.diagram import MOST_EVENTS_WITH_LABELS
from tpn.render.processes.full.text import Captions, caveats, extent_text
from tpn.render.text import width
from tpn.runner.processes.highlight import NOTHING, Highlight
from tpn.unfold.full.occurrence_net import Event
from tpn.unfold.full.process import BranchingProcess

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_EVENTS = 300
MOST_ROWS = 75
LATEST_TIME = 10**300
ADVICE = "narrow the picture with --until or --depth"
# In inches.
ROW, LINE, LETTER, MARGIN, AXIS = 0.19, 0.2, 0.072, 0.25, 0.5

CLOSED_END: dict[str, Any] = {"marker": "o", "markersize": 5, "linestyle": "none"}
OPEN_END: dict[str, Any] = {**CLOSED_END, "markerfacecolor": "white"}
NO_END: dict[str, Any] = {**CLOSED_END, "marker": ">", "markersize": 6}
ACTUAL_TIME: dict[str, Any] = {**CLOSED_END, "marker": "d", "markersize": 7, "markeredgecolor": "white"}


def timeline_figure(
    process: BranchingProcess, *, captions: Captions | None = None, highlight: Highlight = NOTHING
) -> tuple["Figure", str | None]:
    """The figure, and why it is incomplete if it is. Rows go by earliest time, in columns on one scale."""
    kept = sorted(process.events, key=lambda e: (e.id not in highlight.times, e.earliest))[:MOST_EVENTS]
    events = sorted(kept, key=lambda event: (event.earliest, event.id))
    reasons = [process.incomplete.message.rstrip(".")] if process.incomplete else []
    if len(events) < len(process.events):
        reasons.append(f"only {len(events)} of {len(process.events):,} events are drawn; {ADVICE}")
    captions = captions or ("both" if len(events) <= MOST_EVENTS_WITH_LABELS else "names")
    names = {event.id: _caption(process, event, captions) for event in events}
    windows = {event.id: _window(event, highlight) for event in events}
    left, right = (LETTER * max(map(width, words.values()), default=0) + 0.2 for words in (names, windows))
    columns = math.ceil(len(events) / MOST_ROWS) or 1
    rows = math.ceil(len(events) / columns) or 1
    bars = 6.5 if columns == 1 else 3.6
    column = left + bars + right + MARGIN
    full_width = MARGIN + columns * column
    heading = _heading(process, reasons, highlight, int((full_width - 2 * MARGIN) / LETTER))
    top = MARGIN + LINE * len(heading) + 0.1
    height = top + 0.7 + rows * ROW + AXIS + 0.1
    end = _axis_end(process, events, highlight)
    with new_figure(full_width, height, constrained=False) as figure:
        inches = figure.dpi_scale_trans
        for index, (line, size, colour) in enumerate(heading):
            y = height - MARGIN - LINE * (index + 0.5) - (0.05 if index else 0)
            figure.text(MARGIN, y, line, size=size, color=colour, transform=inches)
        _add_legend(figure, events, highlight, (MARGIN / full_width, 1 - top / height))
        for index in range(columns):
            x = MARGIN + index * column + left
            box = (x / full_width, (AXIS + 0.1) / height, bars / full_width, rows * ROW / height)
            axes = figure.add_axes(box)
            part = events[index * rows : (index + 1) * rows]
            _set_axes(axes, rows, end, process)
            _add_bars(axes, part, end, highlight)
            beside = axes.get_yaxis_transform()
            for row, event in enumerate(part):
                colour = look.AMBER if event.id in highlight.times else look.INK
                words: dict[str, Any] = {"transform": beside, "va": "center", "size": 8.5, "color": colour}
                axes.text(-0.1 / bars, row, names[event.id], ha="right", **words)
                axes.text(1 + 0.1 / bars, row, windows[event.id], **words)
    return figure, "; ".join(reasons) or None


def _caption(process: BranchingProcess, event: Event, captions: Captions) -> str:
    transition = process.net.transition(event.transition)
    name, label = plain_text(transition.name, 32), plain_text(transition.label or "", 44)
    words = {
        "names": name,
        "labels": caption(transition.name, label) if label else name,
        "both": f"{label} · {name}" if label else name,
    }
    return f"{words[captions]}  e{event.id}"


def _window(event: Event, highlight: Highlight) -> str:
    time = highlight.times.get(event.id)
    actual = "" if time is None else f" at {format_number(time)}"
    return plain_text(str(event.window).replace("inf", "∞") + actual, 48)


def _heading(
    process: BranchingProcess, reasons: Sequence[str], highlight: Highlight, letters: int
) -> list[tuple[str, int, str]]:
    parts = [(process.net.title or process.net.name, 13, look.INK), (extent_text(process), 10, look.INK)]
    parts += [(f"Incomplete: {reason}", 9, look.RED) for reason in reasons]
    parts += [(f"Note: {highlight.outside}", 9, look.AMBER)] if highlight.outside else []
    parts += [(note, 9, look.MUTED) for note in caveats(process)]
    return [
        (line, size, colour)
        for text, size, colour in parts
        for line in textwrap.wrap(plain_text(text, look.LONGEST_TEXT), letters * 9 // size)
    ]


def _axis_end(process: BranchingProcess, events: Sequence[Event], highlight: Highlight) -> float:
    """Where a bar without an end stops: clear of every finite time."""
    times = [*(e.earliest if e.latest is None else e.latest for e in events), *highlight.times.values()]
    last = max(filter(None, times), default=process.until or Fraction(1))
    if last > LATEST_TIME:
        raise input_error("the times are too large for a timeline", hint="draw the diagram instead")
    return (float(last) or 1) * (1.12 if any(event.latest is None for event in events) else 1)


def _set_axes(axes: "Axes", rows: int, end: float, process: BranchingProcess) -> None:
    axes.set(xlim=(-0.025 * end, 1.025 * end), ylim=(rows - 0.4, -0.6), yticks=[])
    axes.set_xlabel(f"time ({process.net.unit})" if process.net.unit else "time")
    axes.spines["left"].set_visible(False)
    axes.locator_params(axis="x", nbins=7, steps=[1, 2, 5, 10])
    axes.tick_params(labeltop=rows > 20)
    axes.grid(axis="x", color="#d5dae0", linewidth=0.5)
    axes.hlines(range(rows), -0.025 * end, 1.025 * end, color=look.PALE_GREY, linewidth=0.6, zorder=0)


def _add_bars(axes: "Axes", events: Sequence[Event], end: float, highlight: Highlight) -> None:
    for row, event in enumerate(events):
        colour = look.AMBER if event.id in highlight.times else look.RED if event.cutoff else look.BLUE
        low, high = float(event.earliest), end if event.latest is None else float(event.latest)
        dashes = (0, (2, 1)) if event.cutoff else "-"
        axes.plot([low, high], [row, row], color=colour, linewidth=2.4, linestyle=dashes, gid=f"e{event.id}")
        axes.plot(low, row, color=colour, **(CLOSED_END if event.earliest_attained else OPEN_END))
        last = NO_END if event.latest is None else CLOSED_END if event.latest_attained else OPEN_END
        axes.plot(high, row, color=colour, **last)
        if (time := highlight.times.get(event.id)) is not None:
            axes.plot(float(time), row, color=look.INK, markeredgewidth=0.5, **ACTUAL_TIME)


def _add_legend(
    figure: "Figure", events: Sequence[Event], highlight: Highlight, corner: tuple[float, float]
) -> None:
    from matplotlib.lines import Line2D

    bar: dict[str, Any] = {"linewidth": 2.4}
    opens = any(not e.earliest_attained or (e.latest is not None and not e.latest_attained) for e in events)
    keys = [
        (True, "can occur", look.BLUE, bar),
        (opens, "only approached", look.BLUE, OPEN_END),
        (any(event.latest is None for event in events), "no latest time", look.BLUE, NO_END),
        (any(event.cutoff for event in events), "cut-off", look.RED, {**bar, "linestyle": (0, (2, 1))}),
        (bool(highlight.times), plain_text(highlight.name, 60), look.AMBER, bar),
        (highlight.timed, "its times", look.INK, ACTUAL_TIME),
    ]
    lines = [Line2D([], [], color=colour, label=text, **style) for used, text, colour, style in keys if used]
    across = len(lines) if len(lines) < 5 or figure.get_figwidth() > 13 else 3
    figure.legend(
        handles=lines, loc="upper left", bbox_to_anchor=corner, ncols=across, borderaxespad=0, borderpad=0
    )
