"""The timeline of one case: a row for each step with what it waited for, and what broke in red."""

import textwrap
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from tpn.auditing.stories.results import CaseDeadline, Stay, Story, StoryStep
from tpn.render.audits.pictures import words
from tpn.render.audits.pictures.scale import Scale
from tpn.render.diagram import AMBER, GREEN, INK, MUTED, PALE_GREY, PALE_RED, RED
from tpn.render.plots import new_figure, plain_text
from tpn.render.processes.run.words import span
from tpn.render.text import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# In inches, which are the unit of both axes.
WIDTH, MARGIN, LEFT, RIGHT = 11.7, 0.25, 3.4, 9.0
LINE, HEAD, TRACK, BAR, PAD, LETTER = 0.16, 0.24, 0.25, 0.15, 0.04, 0.056
MOST_ROWS, MOST_TRACKS, MOST_DEADLINES, MOST_LINES, REMARK_COLUMNS = 80, 3, 20, 5, 44

POINTS: dict[str, dict[str, Any]] = {
    "logged": {"marker": "o", "color": INK, "ms": 5.5},
    "silent": {"marker": "o", "color": MUTED, "mfc": "white", "ms": 5.5},
    "missing": {"marker": "x", "color": RED, "ms": 7, "mew": 2},
    "extra": {"marker": "^", "color": AMBER, "ms": 7},
    "due": {"marker": "|", "color": INK, "ms": 15, "mew": 2},
}
BARS: dict[str, dict[str, Any]] = {
    "stay": {"fc": "#bcd4ee", "ec": "#7fa9d6"},
    "guessed": {"fc": "white", "ec": MUTED, "ls": (0, (3, 2))},
    "broken": {"fc": PALE_RED, "ec": RED, "hatch": "/////"},
}
MEANINGS = {
    "logged": "logged",
    "silent": "not logged",
    "missing": "missing",
    "extra": "extra",
    "stay": "time before the step",
    "guessed": "length not known",
    "window": "allowed",
    "broken": "beyond the bound",
    "due": "due",
}


def story_figure(story: Story, roles: Sequence[str] = ()) -> "Figure":
    with new_figure(WIDTH, 1, constrained=False) as figure:
        page = figure.add_axes((0, 0, 1, 1))
        page.set_axis_off()
        height = _Sheet(story, words.shown_steps(story, roles), page).drawn()
        figure.set_size_inches(WIDTH, height)
        page.set(xlim=(0, WIDTH), ylim=(height, 0))
        return figure


def _chosen(story: Story, shown: list[int]) -> list[int]:
    """Of a long case: what broke, the steps that led to it, and then the first and the last."""
    found = [at for at in shown if words.is_finding(story.steps[at])][:MOST_ROWS]
    causes = [stay.producer for at in found for stay in story.steps[at].stays if stay.producer is not None]
    known = set(shown)
    ranked = dict.fromkeys(at for at in (*found, *causes, *shown[-3:], *shown) if at in known)
    return sorted(list(ranked)[:MOST_ROWS])


def _tracks(step: StoryStep) -> list[Stay]:
    """The stays worth a bar: the broken, the bounded, and the last to begin."""
    stays = [
        stay
        for stay in step.stays
        if stay.breaches
        or (stay.latest is not None and not stay.read)
        or (stay.producer is not None and not stay.read)
    ]
    stays = [stay for stay in stays if stay.breaches or stay.entered < step.time] or stays[:1]
    stays.sort(key=lambda stay: (not stay.breaches, stay.latest is None, -stay.entered))
    return list({(stay.place, stay.entered): stay for stay in reversed(stays)}.values())[::-1][:MOST_TRACKS]


class _Sheet:
    """Draws from the top down. `_y` is how far it has come."""

    def __init__(self, story: Story, shown: list[int], page: "Axes") -> None:
        self._story, self._net, self._shown, self._page = story, story.net, shown, page
        self._rows = _chosen(story, shown)
        missed_first = sorted(story.deadlines, key=lambda met: met.outcome not in ("late", "never"))
        self._deadlines = [met for met in story.deadlines if met in missed_first[:MOST_DEADLINES]]
        times = [story.steps[at].time for at in self._rows]
        for stay in (stay for at in self._rows for stay in _tracks(story.steps[at])):
            times += [stay.entered, *(filter(None, [stay.earliest, stay.latest]) if stay.breaches else ())]
        ends = [met.start + (met.took or 0) for met in self._deadlines if met.start is not None]
        last = max([*times, *ends], default=Fraction(0))
        for met in self._deadlines:
            if met.start is not None and (met.outcome != "kept" or met.start + met.within <= 2 * last):
                ends += [met.start, met.start + met.within]
            if met.start is not None and met.outcome == "never" and met.start + met.within >= last:
                ends.append(met.start + met.within * Fraction(11, 10))
        self._last = max([last, *ends])
        self._scale = Scale(map(float, times + ends), LEFT, RIGHT)
        self._y, self._middles, self._used = 0.0, dict[int, float](), set[str]()

    def drawn(self) -> float:
        """The height of it all."""
        story, net = self._story, self._net
        self._text(MARGIN, 0.3, plain_text(words.heading(story), 100), size=14, weight="bold")
        self._y = 0.4
        for line in textwrap.wrap(
            " ".join([f"{net.title or net.name}.", *words.notes(story, len(self._shown))]), 170
        )[:4]:
            self._y += LINE
            self._text(MARGIN, self._y, plain_text(line, 200), size=8.5, color=MUTED)
        key, top = self._y + 0.3, self._y + 0.72
        self._y = top
        if self._deadlines:
            self._head("Deadlines")
            for met in self._deadlines:
                self._deadline(met)
            self._gap(len(story.deadlines) - len(self._deadlines), "more deadline")
        self._head("Steps")
        positions, before = {at: n for n, at in enumerate(self._shown)}, -1
        for at in self._rows:
            self._gap(positions[at] - before - 1, "step")
            self._step(at)
            before = positions[at]
        self._gap(len(self._shown) - before - 1, "step")
        self._axis(top)
        self._key(key)
        return self._y + 0.55

    def _x(self, time: Fraction) -> float:
        return self._scale(float(time))

    def _text(self, x: float, y: float, text: str, **look: Any) -> None:
        self._page.text(x, y, text, **{"size": 8, "va": "center", "zorder": 8, **look})

    def _point(self, x: float, y: float, kind: str) -> None:
        self._used.add(kind)
        self._page.plot([x], [y], zorder=7, **POINTS[kind])

    def _bar(self, left: float, right: float, y: float, kind: str) -> None:
        from matplotlib.patches import Rectangle

        if right > left:
            self._used.add(kind)
            box = Rectangle((left, y - BAR / 2), right - left, BAR, lw=0.6, zorder=3, **BARS[kind])
            self._page.add_artist(box)

    def _window(self, left: float, right: float, y: float, *, closed: bool = True) -> None:
        self._used.add("window")
        xs, ys = [left, left, right, right], [y - 0.045, y, y, y - 0.045 * closed]
        self._page.plot(xs, ys, color=GREEN, lw=1.2, zorder=4)

    def _head(self, title: str) -> None:
        self._page.fill_between([MARGIN, WIDTH - MARGIN], self._y, self._y + HEAD, color=PALE_GREY, lw=0)
        self._text(MARGIN + 0.05, self._y + HEAD / 2, title, weight="bold", size=9)
        self._y += HEAD

    def _gap(self, count: int, noun: str) -> None:
        if count:
            self._text(MARGIN + 0.2, self._y + HEAD / 2, f"… {counted(count, noun)} not shown", color=MUTED)
            self._y += HEAD

    def _row(
        self, titles: list[str], said: list[tuple[str, bool]], tracks: int, colour: str, who: str = ""
    ) -> float:
        """Writes both sides of a row, and gives its middle. `said` flags the bold remarks."""
        lines = [
            (line, bold)
            for text, bold in said
            for line in textwrap.wrap(plain_text(text, 200), REMARK_COLUMNS)
        ]
        if lines[MOST_LINES:]:
            lines[MOST_LINES - 1 :] = [("… the case as text has it all", False)]
        titles = [*titles, who] if who else titles
        height = max(TRACK * max(tracks, 1), 0.14 * max(len(lines), len(titles))) + 2 * PAD
        middle, bad = self._y + height / 2, colour in (RED, AMBER)
        if bad:
            self._text(MARGIN + 0.05, middle, "!", color=colour, weight="bold", size=10)
        for n, title in enumerate(titles):
            y = middle + 0.14 * (n - (len(titles) - 1) / 2)
            if who and n == len(titles) - 1:
                self._text(MARGIN + 0.2, y, who, color=MUTED, size=6.5)
            else:
                self._text(MARGIN + 0.2, y, title, color=colour, weight="bold" if bad else "normal")
        for n, (line, bold) in enumerate(lines):
            y = middle + 0.14 * (n - (len(lines) - 1) / 2)
            look = {"color": colour, "weight": "bold"} if bold else {"color": MUTED}
            self._text(RIGHT + 0.2, y, line, size=7.5 if bold else 7, **look)
        self._y += height
        self._page.plot([MARGIN, WIDTH - MARGIN], [self._y] * 2, color=PALE_GREY, lw=0.6, zorder=1)
        return middle

    def _deadline(self, met: CaseDeadline) -> None:
        missed = met.outcome in ("late", "never")
        outcome, _, rest = words.deadline_text(self._net, met).partition(": ")
        titles = textwrap.wrap(plain_text(met.name, 105), 38)
        y = self._row(titles, [(outcome, True), (rest, False)], 1, RED if missed else INK)
        if met.start is None:
            return
        start, due = self._x(met.start), self._x(met.start + met.within)
        if met.took is not None and met.outcome in ("kept", "late"):
            end = self._x(met.start + met.took)
            self._bar(start, min(end, due), y, "stay")
            self._point(end, y, "logged")
        else:
            end = RIGHT if missed else due
            self._bar(start, due, y, "stay" if missed else "guessed")
        self._bar(due, end, y, "broken")
        if met.start + met.within <= self._last:
            self._point(due, y, "due")

    def _step(self, at: int) -> None:
        net, step = self._net, self._story.steps[at]
        colour = AMBER if step.kind == "extra" else RED if words.is_finding(step) else INK
        colour = MUTED if colour == INK and not step.stamp else colour
        said = [(text, words.is_finding(step)) for text in words.remarks(net, step)]
        said += [(words.breach_text(net, breach), False) for breach in step.breaches]
        who, stays = words.role(net, step), _tracks(step)
        titles = textwrap.wrap(plain_text(words.title(net, step), 90), 32 if words.is_finding(step) else 38)
        middle = self._middles[at] = self._row(titles, said, len(stays), colour, plain_text(who, 45))
        self._text(
            LEFT - 0.15, middle, words.time_text(step).replace("~", "≈ "), color=MUTED, size=7.5, ha="right"
        )
        x, ys = self._x(step.time), [middle + TRACK * (n - (len(stays) - 1) / 2) for n in range(len(stays))]
        for stay, y in zip(stays, ys, strict=True):
            self._stay(step, stay, y)
        if stays[1:]:
            self._page.plot([x, x], [ys[0], ys[-1]], color=INK, lw=1, zorder=6)
        if step.kind in POINTS:
            self._point(x, middle, step.kind)

    def _stay(self, step: StoryStep, stay: Stay, y: float) -> None:
        story, left, right = self._story, self._x(stay.entered), self._x(step.time)
        begun = story.given if stay.producer is None else bool(story.steps[stay.producer].stamp)
        known = begun and (bool(step.stamp) or step.kind == "end")
        self._bar(left, right, y, "stay" if known else "guessed")
        if stay.producer in self._middles:
            self._page.plot(
                [left, left], [self._middles[stay.producer], y], color="#9aa5b1", lw=0.7, zorder=2
            )
        if stay.earliest is not None or stay.latest is not None:
            end = self._last if stay.latest is None else stay.latest
            closed = stay.latest is not None and end <= self._last
            self._window(
                self._x(stay.earliest or stay.entered), self._x(end), y + BAR / 2 + 0.04, closed=closed
            )
        low, high, free = left, right, right
        for breach in stay.breaches:
            other = self._x(step.time + (breach.by if breach.side == "early" else -breach.by))
            self._bar(min(other, right), max(other, right), y, "broken")
            low, high, free = min(low, other), max(high, other), min(free, other)
        text = plain_text(self._net.place_title(stay.place), 44)
        text += f": {span(self._net, step.time - stay.entered)}" * known
        room = LETTER * len(text) + 0.16
        if room <= free - left:
            self._text(left + 0.06, y, text, size=7)
        elif right > left and (room <= RIGHT - high or low - LEFT < RIGHT - high):
            if (fits := int((RIGHT + 0.05 - high) / LETTER) - 2) > 8:
                self._text(high + 0.09, y, plain_text(text, fits), size=7)
        elif right > left and room <= low - LEFT:
            self._text(low - 0.06, y, text, size=7, ha="right")
        elif right > left:
            paper = {"fc": "white", "lw": 0, "pad": 0.6}
            self._text((low + high) / 2, y, text, size=7, ha="center", bbox=paper)

    def _axis(self, top: float) -> None:
        last = -1.0
        for time in self._scale.ticks():
            x, text = self._scale(time), f"{round(time, 6) + 0:,.8g}" if abs(time) < 100 else f"{time:,.0f}"
            if x - LETTER * len(text) / 2 > last:
                last = x + LETTER * len(text) / 2 + 0.12
                self._page.plot([x, x], [top, self._y], color="#dde2e7", lw=0.5, zorder=0.5)
                for y in (top - 0.1, self._y + 0.12):
                    self._text(x, y, text, color=MUTED, ha="center")
        for cut in self._scale.cuts:
            x = sum(map(self._scale, cut)) / 2
            self._page.fill_between([x - 0.03, x + 0.03], top, self._y, color="white", lw=0, zorder=5)
            for side in (x - 0.03, x + 0.03):
                self._page.plot([side, side], [top, self._y], color=MUTED, lw=0.6, ls=":", zorder=5)
        label = f"time ({plain_text(self._net.unit)})" if self._net.unit else "time"
        label += "; the axis is cut between dotted lines" * bool(self._scale.cuts)
        self._text((LEFT + RIGHT) / 2, self._y + 0.33, label, ha="center", size=8.5)

    def _key(self, y: float) -> None:
        x = MARGIN
        for kind, meaning in MEANINGS.items():
            if kind in self._used:
                if kind in POINTS:
                    self._point(x + 0.05, y, kind)
                elif kind in BARS:
                    self._bar(x, x + 0.3, y, kind)
                else:
                    self._window(x, x + 0.3, y + 0.02)
                x += 0.17 if kind in POINTS else 0.37
                self._text(x, y, meaning)
                x += 0.062 * len(meaning) + 0.22
