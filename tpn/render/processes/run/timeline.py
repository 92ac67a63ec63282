"""The timeline of one run: who did and waited for what, with the critical path in red."""

import textwrap
from itertools import pairwise
from string import ascii_uppercase
from typing import TYPE_CHECKING, Any

from tpn.errors import Location, input_error
from tpn.render.diagram import AMBER, INK, MUTED, PALE_GREY, RED
from tpn.render.plots import new_figure, plain_text
from tpn.render.processes.families import indices
from tpn.render.processes.run import words
from tpn.render.processes.run.rows import Bar, Kind, Row, RunLane, run_lanes, stays_of
from tpn.unfold.run.process import RunProcess

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# In inches, which are also the unit of the vertical axis.
WIDTH, LEFT, RIGHT = 11.7, 3.3, 0.35
PLOT = WIDTH - LEFT - RIGHT
HEAD, LINE, TRACK, MARKED, CROWD, GAP, STRIP = 0.19, 0.17, 0.07, 0.135, 0.24, 0.035, 0.24
LETTER, THINNEST = 0.062, 0.018
MOST_ROWS = 300
MOST_SHARES = 15
MOST_JOINS = 120

COLOURS: dict[Kind, str] = {
    "critical": RED,
    "tie": "#eba59e",
    "followed": "#f5b73d",
    "busy": "#7fa9d6",
    "idle": "#c9cfd6",
}
MEANINGS: dict[Kind, str] = {
    "critical": "critical path: the end waited for this",
    "tie": "ties with it",
    "followed": "the last one to arrive, all along",
    "busy": "under way",
    "idle": "waiting for something else, or free",
}


def run_figure(process: RunProcess) -> "Figure":
    """Raises InputError for a run with too many places."""
    last = process.events[-1].time if process.events else 0
    end = float(max(process.end, last)) or 1.0
    lanes = run_lanes(process, end)
    if (rows := sum(len(lane.rows) for lane in lanes)) > MOST_ROWS:
        message = f"the timeline has {rows:,} rows, and the limit is {MOST_ROWS}"
        raise input_error(message, Location(process.net.file or process.net.name), "narrow it with --role")
    longest = sorted(words.shares(process), key=lambda share: -share.length)[:MOST_SHARES]
    shares = sorted(longest, key=lambda share: share.links[0].time)
    notes = _notes(process)
    top = 0.5 + LINE * (len(notes) + -(-len(shares) // 3)) + 0.7
    body = STRIP + 0.12 + sum(HEAD + sum(map(_height, lane.rows)) + GAP for lane in lanes)
    height = top + body + 0.5
    with new_figure(WIDTH, height, constrained=False) as figure:
        page = figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(height, 0))
        page.set_axis_off()
        axes = figure.add_axes((LEFT / WIDTH, 0.5 / height, PLOT / WIDTH, body / height), facecolor="none")
        axes.set(xlim=(0, end), ylim=(top + body, top), yticks=[])
        axes.set_xlabel(f"time ({plain_text(process.net.unit)})" if process.net.unit else "time")
        axes.tick_params(top=True, labeltop=True, length=2, labelsize=8)
        axes.locator_params(axis="x", nbins=14, steps=[1, 2, 5, 10])
        axes.spines["left"].set_visible(False)
        axes.grid(axis="x", color="#dde2e7", lw=0.5)
        sheet = _Sheet(process, page, axes, end, shares)
        sheet.header(notes, lanes)
        sheet.strip(top + 0.05)
        y = top + STRIP + 0.12
        for lane in lanes:
            y = sheet.lane(lane, y)
        sheet.finish(top)
        return figure


def _notes(process: RunProcess) -> list[str]:
    net = process.net
    name = process.name[0].upper() + process.name[1:]
    text = f"{plain_text(net.title or net.name)}. {plain_text(name)}. "
    return textwrap.wrap(text + plain_text(process.trace.explanation.replace("`", ""), 400), 175)


def _tracks(row: Row) -> list[float]:
    """The height of each track. One with a marked bar has room for words."""
    marked = {bar.track for bar in row.bars if bar.kind in ("critical", "followed")}
    return [MARKED if track in marked else TRACK for track in range(row.tracks)]


def _height(row: Row) -> float:
    return max(sum(_tracks(row)) + CROWD * bool(row.counts), MARKED) + GAP


class _Sheet:
    """`page` counts inches both ways, and `axes` counts time across. Bars are gathered and drawn at once."""

    def __init__(
        self, process: RunProcess, page: "Axes", axes: "Axes", end: float, shares: list[words.Share]
    ) -> None:
        self._process, self._page, self._axes, self._end, self._shares = process, page, axes, end, shares
        self._letters = {
            link.event: ascii_uppercase[n] for n, share in enumerate(shares) for link in share.links
        }
        self._links = {
            stay: link for link in process.links if link.length for stay in stays_of(process, link)
        }
        self._boxes: list[tuple[list[tuple[float, float]], str]] = []
        self._middles: dict[int, float] = {}

    def header(self, notes: list[str], lanes: list[RunLane]) -> None:
        process, page = self._process, self._page
        title = f"Where the {words.span(process.net, process.end)} went" if process.end else "No time passed"
        page.text(0.25, 0.36, title, size=14, weight="bold")
        y = 0.42
        for note in notes:
            page.text(0.25, y := y + LINE, note, size=8.5, color=MUTED)
        lines = -(-len(self._shares) // 3)
        for index, share in enumerate(self._shares):
            x, at = 0.25 + 3.78 * (index // lines), y + 0.08 + LINE * (index % lines + 1)
            times = f" (×{len(share.links)})" * (len(share.links) > 1)
            page.text(x + 0.08, at, ascii_uppercase[index], size=8, weight="bold", color=RED, ha="right")
            page.text(x + 0.95, at, words.span(process.net, share.length), size=8, weight="bold", ha="right")
            page.text(x + 1.03, at, plain_text(share.text, 46 - len(times)) + times, size=8)
        x, y = 0.25, y + LINE * lines + 0.4
        rows = [row for lane in lanes for row in lane.rows]
        kinds = {bar.kind for row in rows for bar in row.bars} | {"critical"}
        kinds |= {"busy" if row.timed else "idle" for row in rows if row.counts}
        for kind, meaning in MEANINGS.items():
            if kind in kinds:
                if kind == "followed" and process.deadline is not None:
                    meaning = "the late one, all along"
                page.fill_between([x, x + 0.25], y - 0.09, y + 0.01, color=COLOURS[kind], lw=0)
                page.text(x + 0.31, y, meaning, size=8)
                x += 0.55 + 0.058 * len(meaning)
        page.plot([x], [y - 0.04], "D", color=MUTED, ms=3)
        page.text(x + 0.1, y, "a step", size=8)

    def strip(self, y: float) -> None:
        """The whole path on one line."""
        self._page.text(0.25, y + STRIP / 2, "Critical path", weight="bold", color=RED, va="center")
        for link in self._process.links:
            if link.length:
                start, end = float(link.time - link.length), float(link.time)
                self._box(start, end, y, STRIP, RED)
                letter = self._letters.get(link.event, "")
                self._write(start, end, y + STRIP / 2, [letter], color="white", weight="bold")

    def lane(self, lane: RunLane, y: float) -> float:
        self._page.fill_between([0.2, WIDTH - RIGHT], y, y + HEAD - 0.02, color=PALE_GREY, lw=0)
        middle = y + HEAD / 2 - 0.01
        self._page.text(0.25, middle, plain_text(lane.title, 42), weight="bold", size=8.5, va="center")
        for critical, colour in ((False, MUTED), (True, RED)):
            times = {float(e.time) for e in lane.events if (e.id in self._process.critical) == critical}
            size = 3 if len(lane.events) < 60 else 2
            spots = sorted(times), [middle] * len(times)
            self._axes.plot(*spots, "D", color=colour, ms=size, mew=0, clip_on=False, zorder=4)
        y += HEAD
        for row in lane.rows:
            self._row(row, y)
            y += _height(row)
        return y + GAP

    def _row(self, row: Row, y: float) -> None:
        height, tracks = _height(row) - GAP, _tracks(row)
        critical = any(bar.kind == "critical" for bar in row.bars)
        label = plain_text(row.title, 52)
        colour = RED if critical else INK
        self._page.text(LEFT - 0.08, y + height / 2, label, size=7.5, color=colour, ha="right", va="center")
        if row.counts:
            self._crowd(row, y + CROWD)
        y += height - sum(tracks) if row.counts else (height - sum(tracks)) / 2
        for bar in row.bars:
            top, thickness = y + sum(tracks[: bar.track]), tracks[bar.track]
            middle = self._middles[bar.condition] = top + thickness / 2
            if bar.kind in ("critical", "followed"):
                self._marked(bar, row, middle)
            else:
                self._box(bar.start, bar.end, middle - TRACK / 2, TRACK, COLOURS[bar.kind])

    def _crowd(self, row: Row, base: float) -> None:
        times, counts = zip(*row.counts, strict=True)
        most = max(counts)
        tops = [base - (CROWD - 0.02) * count / most for count in counts]
        colour = COLOURS["busy" if row.timed else "idle"]
        self._axes.fill_between(times, base, tops, step="post", color=colour, lw=0, zorder=2)
        at, side = times[counts.index(most)], "left"
        if times[-1] < 0.86 * self._end:
            at = times[-1]
        elif times[0] > 0.14 * self._end:
            at, side = times[0], "right"
        elif at > 0.86 * self._end:
            side = "right"
        self._axes.text(at, base - CROWD / 2, f" up to {most} at once ", size=7, va="center", ha=side)

    def _marked(self, bar: Bar, row: Row, middle: float) -> None:
        process, start, end = self._process, bar.start, bar.end
        stay, link = process.condition(bar.condition), self._links.get(bar.condition)
        left = process.end if stay.left is None else stay.left
        if link:  # A token that is only read stays on after its link.
            self._box(start, end, middle - TRACK / 2, TRACK, COLOURS["idle"])
            left = min(left, link.time)
            end = float(left)
        self._box(start, end, middle - MARKED / 2, MARKED, COLOURS[bar.kind])
        took = words.span(process.net, left - stay.entered)
        place = process.net.place(stay.place)
        if link:
            letter = self._letters.get(link.event, "")
            texts = [f"{letter}: {took}" if letter else took, letter]
            texts[:0] = [f"{texts[0]} {indices(place)}"] * row.shared
            self._write(start, end, middle, texts, color="white", weight="bold")
        else:
            self._write(start, end, middle, [f"{words.called(place)}: {took}", took], color=INK)

    def _box(self, start: float, end: float, top: float, height: float, colour: str) -> None:
        start = min(start, end - THINNEST / PLOT * self._end)
        self._boxes.append(([(start, top), (end, top), (end, top + height), (start, top + height)], colour))

    def _write(self, start: float, end: float, y: float, texts: list[str], **look: Any) -> None:
        """The first of the texts that fits."""
        room = (end - start) / self._end * PLOT
        if text := next((text for text in texts if LETTER * len(text) + 0.02 <= room), ""):
            self._axes.text(
                (start + end) / 2,
                y + 0.005,
                plain_text(text),
                size=7,
                ha="center",
                va="center",
                zorder=6,
                **look,
            )

    def finish(self, top: float) -> None:
        from matplotlib.collections import PolyCollection

        corners, colours = [box for box, _ in self._boxes], [colour for _, colour in self._boxes]
        # A white edge parts neighbours, but would hide a thin bar.
        edge = [0.5 * ((box[1][0] - box[0][0]) / self._end * PLOT > 2 * THINNEST) for box in corners]
        self._axes.add_collection(
            PolyCollection(corners, facecolors=colours, edgecolors="white", linewidths=edge, zorder=3),
            autolim=False,
        )
        self._join_path()
        deadline = self._process.deadline
        if deadline is not None and deadline <= self._end:
            self._axes.axvline(float(deadline), color=AMBER, lw=1.3, ls="--", zorder=5)
            text = f"deadline: {words.span(self._process.net, deadline)}"
            x = min(LEFT + PLOT * float(deadline) / self._end, WIDTH - 0.7)
            self._page.text(x, top - 0.2, text, size=8, weight="bold", color=AMBER, ha="center")

    def _join_path(self) -> None:
        """A line from each red bar to the next, where one starts as the other ends."""
        process = self._process
        stays = [(stay, link) for link in process.links if link.length for stay in stays_of(process, link)]
        lasting = [
            stay for stay, _ in stays if process.condition(stay).left != process.condition(stay).entered
        ]
        joins = [
            (float(process.condition(later).entered), self._middles[earlier], self._middles[later])
            for earlier, later in pairwise(lasting)
            if earlier in self._middles and later in self._middles
        ]
        if 0 < len(joins) <= MOST_JOINS:
            self._axes.vlines(*zip(*joins, strict=True), color=RED, lw=0.7, zorder=2.5)
