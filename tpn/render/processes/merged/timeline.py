"""A merged process on one landscape page: a lane for each role, a row for each step, and the deadlines."""

import math
import textwrap
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from tpn.errors import input_error
from tpn.net.interval import format_number
from tpn.net.roles import Lane
from tpn.render import diagram as look
from tpn.render.plots import new_figure, plain_text
from tpn.render.processes.full.text import Captions
from tpn.render.processes.merged.rows import Band, Row, timeline_bands
from tpn.render.processes.merged.text import alarms, narrowing
from tpn.render.text import counted, duration, width
from tpn.unfold.merged.deadlines import Deadline
from tpn.unfold.merged.overview import Overview
from tpn.unfold.merged.process import MergedEvent, MergedProcess

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_ROWS = 300
MOST_BARS = 5000
LATEST_TIME = 10**300
ADVICE = "narrow the picture with --role or --until"
# In inches. The page is A4.
WIDTH, HEIGHT, MARGIN, LINE, AXIS, GAP = 11.69, 8.27, 0.3, 0.165, 0.38, 0.08
LEAST_ROW, MOST_ROW = 0.108, 0.26
LETTER = 0.0078
"""The usual width of a letter, for each point of its size."""
POSSIBLE: dict[str, Any] = {"facecolor": "#cfe0f5", "edgecolor": "#6d9bd1", "linewidth": 0.4}
CERTAIN: dict[str, Any] = {"facecolor": look.BLUE, "edgecolor": look.BLUE, "linewidth": 0}
DEADLINES = "#fdf6e7"
COLOURS = {"holds": look.GREEN, "fails": look.RED, "unknown": look.AMBER}
HOW_TO_READ = (
    "A bar spans the earliest to the latest moment at which a step can happen; it is not how long the step "
    "takes. A step that repeats has a bar for its first time, its second, and so on downwards. A run is one "
    "way for things to go. Each bar stands alone: two bars may reach their ends in different runs."
)
FAMILIES = {
    "each": "A row for “each of” several like steps is true of every one of them.",
    "in all": "A row for “any of” several steps counts them together, whichever of them happens.",
}


def merged_timeline(overview: Overview, lanes: Sequence[Lane], captions: Captions | None) -> "Figure":
    """Steps that do not fit on one page make it longer."""
    process, bands = overview.process, timeline_bands(overview, lanes, captions or "labels")
    rows = [row for band in bands for row in band.rows]
    if len(rows) > MOST_ROWS or sum(len(row.events) for row in rows) > MOST_BARS:
        raise input_error(f"a timeline holds at most {MOST_ROWS} steps and {MOST_BARS:,} events", hint=ADVICE)
    heading = _heading(process, lanes, rows)
    top = MARGIN + 0.12 + LINE * len(heading) + 0.3
    units = sum(band.height for band in bands) or 1
    row_height = min(max((HEIGHT - top - AXIS - MARGIN / 2) / units, LEAST_ROW), MOST_ROW)
    height = top + units * row_height + AXIS + MARGIN / 2
    size = min(9.0, round(row_height * 60, 1))

    def room(texts: Sequence[str]) -> float:
        return LETTER * size * max(map(width, texts), default=0) + GAP

    steps = MARGIN + 1.15 * room([line for band in bands for line in band.title])
    left = steps + room([row.words for row in rows])
    notes = [_note(process, row) for row in rows]
    bars = WIDTH - left - room(notes) - MARGIN
    with new_figure(WIDTH, height, constrained=False) as figure:
        inches, y = figure.dpi_scale_trans, height - MARGIN - 0.12
        for index, (line, points, colour) in enumerate(heading):
            figure.text(
                MARGIN,
                y - LINE * index + 0.05 * (not index),
                line,
                size=points,
                color=colour,
                transform=inches,
            )
        box = (left / WIDTH, (AXIS + MARGIN / 2) / height, bars / WIDTH, units * row_height / height)
        page = _Page(figure.add_axes(box), process, _axis_end(process, rows), left, bars, size)
        page.set_axes(units)
        page.add_bands(bands, steps)
        _add_legend(figure, process, rows, (MARGIN / WIDTH, (y - LINE * (len(heading) - 0.6)) / height))
    return figure


def _heading(
    process: MergedProcess, lanes: Sequence[Lane], rows: Sequence[Row]
) -> list[tuple[str, float, str]]:
    net = process.net
    parts = [(net.title or net.name, 13.0, look.INK), *((note, 8.5, look.RED) for note in alarms(process))]
    if process.until is not None:
        until = f"Steps are shown only up to {_time(process.until, net.unit)}, where their bars are cut off."
        parts.append((until, 8.5, look.INK))
    parts += [(note, 8.5, look.INK) for note in narrowing(process, lanes)]
    families = (text for members, text in FAMILIES.items() if any(row.members == members for row in rows))
    parts += [(text, 8.5, look.MUTED) for text in (HOW_TO_READ, " ".join(families))]
    return [
        (line, size, colour)
        for text, size, colour in parts
        for line in textwrap.wrap(
            plain_text(text, look.LONGEST_TEXT), int((WIDTH - 2 * MARGIN) / LETTER / size)
        )
    ]


def _time(value: Fraction | float, unit: str | None) -> str:
    return plain_text(duration(value, unit) if unit else f"time {format_number(value)}", 24)


def _note(process: MergedProcess, row: Row) -> str:
    """The words to the right of a row."""
    unit = process.net.unit
    if row.deadline:
        return plain_text(_margin(row.deadline, unit), 60)
    if not row.events:
        return "not found" if process.incomplete else "never" if process.until is None else "not by then"
    least, most = sum(event.certain for event in row.events), len(row.events)
    times = {(1, 1): "once", (2, 2): "twice", (0, 1): "perhaps once", (0, 2): "up to twice"}.get(
        (least, most)
    )
    times = times or (f"{most} times" if least == most else f"{least or 'up'} to {most} times")
    times = f"seen {counted(most, 'time')}" if process.incomplete else times
    times = f"{times} {row.members}".rstrip()
    first, last = row.events[0].earliest, max(_latest(event) for event in row.events)
    if last == math.inf:
        return plain_text(f"{times}, from {duration(first, unit)} on", 60)
    since = "at " if first == last else f"{format_number(first)}–"
    return plain_text(f"{times}, {since}{duration(last, unit)}", 60)


def _margin(deadline: Deadline, unit: str | None) -> str:
    worst, limit = deadline.worst, deadline.limit
    if deadline.verdict == "unknown":
        return "not settled: ask tpn check"
    if deadline.stops_time:
        return "in doubt: time can stop"
    if worst is None:
        return "kept" if deadline.verdict == "holds" else "MISSED"
    if worst == math.inf:
        return "MISSED: it may never happen"
    if deadline.verdict == "fails":
        return f"MISSED by up to {duration(worst - limit, unit)}" if worst > limit else "MISSED, only just"
    if deadline.assumed:
        return "assumed, not proved"
    return f"kept, {duration(limit - worst, unit)} to spare" if worst < limit else "kept, nothing to spare"


def _latest(event: MergedEvent) -> Fraction | float:
    return math.inf if event.latest is None else event.latest


def _axis_end(process: MergedProcess, rows: Sequence[Row]) -> float:
    """A deadline far beyond the last step would squeeze all the rest, so it runs off the page."""
    times = [time for row in rows for event in row.events for time in (event.earliest, _latest(event))]
    last = max((time for time in times if time != math.inf), default=0) or process.until or 0
    marks = [time for row in rows if row.deadline for time in (row.deadline.limit, row.deadline.worst or 0)]
    last = max([last, *(time for time in marks if time != math.inf and (time <= 2 * last or not last))])
    if last > LATEST_TIME:
        raise input_error("the times are too large for a timeline", hint="draw the occurrence net instead")
    return (float(last) or 1) * (1.12 if math.inf in times else 1.02)


class _Page:
    """Time runs across the axes, and rows down them. Words stand beside them, placed in inches."""

    def __init__(
        self, axes: "Axes", process: MergedProcess, end: float, left: float, bars: float, size: float
    ) -> None:
        self.axes, self.process, self.end, self.left, self.bars = axes, process, end, left, bars
        self.size = size

    def set_axes(self, units: float) -> None:
        axes, unit = self.axes, self.process.net.unit
        axes.set(xlim=(-0.01 * self.end, self.end), ylim=(units, 0), yticks=[], facecolor="none")
        axes.set_xlabel("time since the start" + (f" ({unit})" if unit else ""), labelpad=2)
        axes.spines["left"].set_visible(False)
        axes.locator_params(axis="x", nbins=13, steps=[1, 2, 5, 10])
        axes.tick_params(labeltop=True, labelsize=8, pad=1.5, length=2)
        axes.grid(axis="x", color="#d5dae0", linewidth=0.5)

    def add_bands(self, bands: Sequence[Band], steps: float) -> None:
        from matplotlib.patches import Rectangle

        top = 0.0
        for index, band in enumerate(bands):
            corner, across = (self._x(MARGIN - 0.05), top), (WIDTH - 2 * MARGIN + 0.1) / self.bars
            colour = DEADLINES if band.rows[0].deadline else "white" if index % 2 else "#f3f5f8"
            beside = self.axes.get_yaxis_transform()
            self.axes.add_artist(
                Rectangle(
                    corner, across, band.height, transform=beside, color=colour, clip_on=False, zorder=0
                )
            )
            y = top + 0.15
            for line, words in enumerate(band.title):
                self._write(MARGIN, y + 0.5 + 0.95 * line, words, weight="bold")
            for row in band.rows:
                middle = y + row.height / 2
                colour = look.INK if row.events or row.deadline else look.MUTED
                self._write(steps, middle, row.words, color=colour)
                self.axes.axhline(middle, color="#dde2e8", linewidth=0.3, zorder=1)
                if row.deadline:
                    colour = self._add_deadline(row.deadline, middle)
                else:
                    self._add_firings(row, y)
                self._write(self.left + self.bars + GAP, middle, _note(self.process, row), color=colour)
                y += row.height
            top += band.height

    def _add_firings(self, row: Row, top: float) -> None:
        from matplotlib.patches import Rectangle

        pitch = (row.height - 0.2) / max(len(row.events), 1)
        thickness, least = min(0.72 * pitch, 0.5), self.end * 0.03 / self.bars
        for index, event in enumerate(row.events):
            middle, low = top + 0.1 + pitch * (index + 0.5), float(event.earliest)
            length = (0.985 * self.end if event.latest is None else float(event.latest)) - low
            corner = (low - max(least - length, 0) / 2, middle - thickness / 2)
            style = CERTAIN if event.certain else POSSIBLE
            self.axes.add_artist(
                Rectangle(
                    corner,
                    max(length, least),
                    thickness,
                    gid=f"e{event.id}" if event.id else None,
                    zorder=3,
                    **style,
                )
            )
            if event.latest is None:
                self.axes.plot(low + length, middle, ">", color=style["edgecolor"], markersize=4, zorder=3)

    def _add_deadline(self, deadline: Deadline, middle: float) -> str:
        colour = look.AMBER if deadline.assumed or deadline.stops_time else COLOURS[deadline.verdict]
        unit, edge = self.process.net.unit, 0.985 * self.end
        limit, worst = (float(min(time, self.end)) for time in (deadline.limit, deadline.worst or 0))
        if deadline.worst is not None:
            self.axes.barh(middle, min(worst, edge), 0.86, color=colour, zorder=3)
            if deadline.worst > self.end:
                self.axes.plot(edge, middle, ">", color=colour, markersize=5, zorder=3)
        if deadline.limit <= self.end:
            self.axes.plot(
                limit, middle, "D", color=look.INK, markeredgecolor="white", markersize=5.5, zorder=5
            )
        words = f"limit {duration(deadline.limit, unit)}" + ", from its own start" * (not deadline.from_start)
        if deadline.worst not in (None, math.inf):
            words = f"at worst {format_number(deadline.worst or 0)}; {words}"
        after, room = (
            max(limit, worst) + 0.015 * self.end,
            LETTER * self.size * len(words) * self.end / self.bars,
        )
        style: dict[str, Any] = {"size": self.size - 0.5, "va": "center_baseline", "zorder": 6}
        backing = {"facecolor": DEADLINES, "edgecolor": "none", "pad": 0.6}
        if after + room < self.end:
            self.axes.text(after, middle, plain_text(words, 70), bbox=backing, **style)
        elif worst > room:
            self.axes.text(0.01 * self.end, middle, plain_text(words, 70), color="white", **style)
        else:
            self.axes.text(worst + 0.015 * self.end, middle, plain_text(words, 70), bbox=backing, **style)
        if deadline.from_start and deadline.limit <= self.end:
            self.axes.plot([limit, limit], [0, middle], color=colour, linewidth=0.8, dashes=(4, 2), zorder=2)
        return colour

    def _x(self, inches: float) -> float:
        return (inches - self.left) / self.bars

    def _write(self, inches: float, y: float, words: str, **style: Any) -> None:
        beside = self.axes.get_yaxis_transform()
        self.axes.text(
            self._x(inches), y, words, transform=beside, va="center_baseline", size=self.size, **style
        )


def _add_legend(
    figure: "Figure", process: MergedProcess, rows: Sequence[Row], corner: tuple[float, float]
) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    events, deadlines = [event for row in rows for event in row.events], any(row.deadline for row in rows)
    verdicts = {row.deadline.verdict for row in rows if row.deadline}
    by_then = " by then" * (process.until is not None)
    possible = "not shown to be certain" if process.incomplete else f"happens only in some runs{by_then}"
    endless = any(event.latest is None for event in events)
    keys = [
        (True, Patch(label=f"certain: happens in every run{by_then}", **CERTAIN)),
        (True, Patch(label=possible, **POSSIBLE)),
        (endless, Line2D([], [], color=look.BLUE, marker=">", linestyle="none", label="no latest time")),
        (
            deadlines,
            Line2D([], [], color=look.INK, marker="D", markersize=4.5, ls="none", label="a deadline"),
        ),
        ("holds" in verdicts, Patch(color=look.GREEN, label="the worst run, in time")),
        ("fails" in verdicts, Patch(color=look.RED, label="the worst run, too late")),
    ]
    handles = [key for used, key in keys if used]
    style: dict[str, Any] = {"borderaxespad": 0, "borderpad": 0, "fontsize": 8.5, "handlelength": 1.6}
    figure.legend(handles=handles, loc="upper left", bbox_to_anchor=corner, ncols=len(handles), **style)
