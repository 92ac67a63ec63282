"""The tightest margins as bars round the present values, which all stand at zero."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from tpn.render.diagram import AMBER, GREEN, INK, MUTED, RED
from tpn.render.margins import words
from tpn.render.plots import new_figure, plain_text
from tpn.runner.margins.results import Margin, MarginEnd, Margins

MOST_ROWS, FEW_ROWS = 15, 5
ROW_INCHES = 0.42
# By whether only the steps were tried.
BARS: dict[bool, dict[str, Any]] = {
    False: {"facecolor": (GREEN, 0.35), "edgecolor": GREEN, "lw": 0.6, "label": "safe"},
    True: {
        "facecolor": (GREEN, 0.08),
        "edgecolor": GREEN,
        "lw": 1,
        "ls": "--",
        "label": "safe at the values tried",
    },
}
MARKS = {
    "fails": ("X", RED, "a check fails"),
    "unknown": ("D", AMBER, "unknown"),
    "invalid": ("|", MUTED, "no valid value beyond"),
    "zero": ("|", MUTED, "no valid value beyond"),
    "range": ("o", MUTED, "not tried beyond"),
    "unlimited": (">", GREEN, "goes on"),
}


def margins_figure(found: Margins) -> Figure:
    """Times share one axis. Any other constant has its own, since it may count anything."""
    # Among many, the short bar of a constant that breaks nothing would look like a tight one.
    tight = [margin for margin in found.margins if margin.tightest]
    shown = (tight if tight and len(found.margins) > FEW_ROWS else found.margins)[:MOST_ROWS]
    times = [margin for margin in shown if margin.is_time]
    groups = [times] * bool(times) + [[margin] for margin in shown if not margin.is_time]
    with new_figure(11, ROW_INCHES * len(shown) + 0.55 * len(groups) + 1.2) as figure:
        heights = [len(group) for group in groups]
        panels = figure.subplots(len(groups), squeeze=False, height_ratios=heights)[:, 0]
        used = [why for axes, group in zip(panels, groups, strict=True) for why in _panel(axes, found, group)]
        _finish(figure, found, shown, used)
        return figure


def _panel(axes: Axes, found: Margins, margins: Sequence[Margin]) -> list[str]:
    """Draws the rows, and gives the kinds of marks that it used."""
    reach, used = _reach(margins), []
    for row, margin in enumerate(margins):
        left, right = (max(-reach, min(reach, float(at - margin.value))) for at in (margin.low, margin.high))
        axes.barh(row, right - left, 0.5, left, **BARS[bool(words.stepped_text(found, margin))])
        used += [_mark(axes, row, margin, end, reach) for end in (margin.lower, margin.upper)]
        beside = axes.get_yaxis_transform()
        end = margin.tightest
        said = words.room_text(found, margin, end) if end else words.verdict_text(found, margin)
        cause = (
            f"then {end.why}: {words.cause_text(end)}" if end else f"safe {words.range_text(found, margin)}"
        )
        axes.text(1.02, row - 0.02, plain_text(said, 60), transform=beside, va="bottom", fontweight="bold")
        axes.text(1.02, row + 0.06, plain_text(cause, 72), transform=beside, va="top", size=8, color=MUTED)
    names = [f"{plain_text(m.name, 32)} = {words.amount(found, m, m.value)}" for m in margins]
    axes.set_yticks(range(len(margins)), names, color=INK)
    axes.tick_params(axis="y", length=0)
    axes.axvline(0, color=INK, lw=1)
    axes.use_sticky_edges = False
    axes.margins(x=0.04)
    axes.set(ylim=(len(margins) - 0.4, -0.6))
    whole = all(margin.step.denominator == 1 for margin in margins)
    axes.xaxis.set_major_locator(MaxNLocator(integer=whole, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(lambda change, _: f"{change:+g}".replace("-", "−") if change else "now")
    unit = words.unit_of(found, margins[0])
    axes.set_xlabel("change" + (f" ({unit})" if unit else ""))
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
    return used


def _reach(margins: Sequence[Margin]) -> float:
    """Far enough for each row's nearer break. A longer bar is cut, so that the tight ones stay readable."""
    needed = [float(margin.slack + margin.step) for margin in margins if margin.tightest]
    ends = [abs(float(at - margin.value)) for margin in margins for at in (margin.low, margin.high)]
    longest = max([*(end for end in ends if end < math.inf), *needed, *(float(m.step) for m in margins)])
    steps = float(max(margin.step for margin in margins))
    return float(min(longest + steps, max(2 * max(needed), 5 * steps)) if needed else longest + steps)


def _mark(axes: Axes, row: int, margin: Margin, end: MarginEnd, reach: float) -> str:
    breaks = end.why in ("fails", "unknown") and end.past is not None
    at = float((end.past if breaks and end.past is not None else end.value) - margin.value)
    why = end.why if abs(at) <= reach else "unlimited"
    marker, colour, _ = MARKS[why]
    if why == "unlimited":
        marker, at = (">", reach) if at > 0 else ("<", -reach)
    axes.plot(at, row, marker, color=colour, ms=15 if marker == "|" else 7, mew=2 * (marker == "|"), zorder=3)
    return why


def _finish(figure: Figure, found: Margins, shown: Sequence[Margin], used: Sequence[str]) -> None:
    assert found.net
    which = (
        f"The {len(shown)} tightest of {len(found.margins)} margins"
        if len(shown) < len(found.margins)
        else "Margins"
    )
    title = f"{plain_text(found.net.title or found.net.name, 100)}\n{which}, one constant at a time"
    title += f", for {plain_text(words.checks_text(found), 70)}"
    figure.suptitle(title, x=0.01, ha="left", fontsize=10, fontweight="bold")
    keys: list[Patch | Line2D] = [
        Patch(**look)
        for stepped, look in BARS.items()
        if any(bool(words.stepped_text(found, margin)) == stepped for margin in shown)
    ]
    for marker, colour, label in dict.fromkeys(mark for why, mark in MARKS.items() if why in used):
        keys.append(Line2D([], [], marker=marker, color=colour, ls="", mew=2 * (marker == "|"), label=label))
    figure.legend(handles=keys, loc="outside lower left", ncols=len(keys))
