"""A share for each month, or for each value of a column, as a small plot."""

import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from tpn.auditing.results import Audit
from tpn.render.diagram import BLUE, MUTED
from tpn.render.plots import new_figure, plain_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FEW_CASES = 20
"""A share of fewer cases is drawn hollow."""
MOST_BARS, MOST_TICKS = 12, 5


class Point(NamedTuple):
    group: str
    good: int
    cases: int


class Trend(NamedTuple):
    title: str
    points: list[Point]


def trends(audit: Audit) -> list[Trend]:
    """The share that conforms, and that kept each deadline. A group with no such cases has no point."""
    groups = audit.groups
    found = [Trend("Cases that conform", [Point(g.name, g.verdicts["conforms"], g.cases) for g in groups])]
    for at, check in enumerate(audit.checks):
        points = [Point(group.name, group.checks[at].kept, group.checks[at].judged) for group in groups]
        found.append(Trend(f"Kept: {check.name}", [point for point in points if point.cases]))
    return [trend for trend in found if len(trend.points) > 1]


def trend_figure(points: Sequence[Point]) -> "Figure":
    """A line over months; for other groups, bars of the largest."""
    with new_figure(3.8, 2.0) as figure:
        axes = figure.add_subplot()
        dated = [point for point in points if re.fullmatch(r"\d{4}-(0[1-9]|1[0-2])", point.group)]
        (_line if len(dated) == len(points) else _bars)(axes, points)
        return figure


def _line(axes: "Axes", points: Sequence[Point]) -> None:
    months = {12 * int(point.group[:4]) + int(point.group[5:]) - 1: point for point in points}
    every = range(min(months), max(months) + 1)
    shares = {month: point.good / point.cases for month, point in months.items()}
    axes.plot(every, [shares.get(month, math.nan) for month in every], color=BLUE, lw=1.2, clip_on=False)
    for few, face in ((False, BLUE), (True, "white")):
        own = [month for month, point in months.items() if (point.cases < FEW_CASES) == few]
        axes.plot(own, [shares[month] for month in own], "o", color=BLUE, mfc=face, ms=4, clip_on=False)
    whole = sum(point.good for point in points) / sum(point.cases for point in points)
    axes.axhline(whole, color=MUTED, lw=0.7, ls="--")
    ticks = every[:: math.ceil(len(every) / MOST_TICKS)]
    axes.set_xticks(ticks, [f"{month // 12}-{month % 12 + 1:02}" for month in ticks], size=7.5)
    axes.set_ylim(0, 1)
    axes.yaxis.set_major_formatter("{x:.0%}")
    axes.grid(axis="y")


def _bars(axes: "Axes", points: Sequence[Point]) -> None:
    shown = sorted(points, key=lambda point: -point.cases)[:MOST_BARS]
    faces = ["white" if point.cases < FEW_CASES else BLUE for point in shown]
    axes.barh(range(len(shown)), [p.good / p.cases for p in shown], 0.6, color=faces, ec=BLUE, lw=0.8)
    axes.set_yticks(range(len(shown)), [f"{plain_text(p.group, 22)} ({p.cases:,})" for p in shown], size=7.5)
    axes.invert_yaxis()
    axes.set(xlim=(0, 1), xlabel=f"the {MOST_BARS} largest of {len(points):,}" * (len(points) > MOST_BARS))
    axes.xaxis.set_major_formatter("{x:.0%}")
    axes.grid(axis="x")
