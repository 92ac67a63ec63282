"""Plots of a simulation: each measure's histogram and distribution, levels over time, and probabilities."""

import math
import os
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from tpn.errors import Diagnostic, Location
from tpn.net.measures import Mean, Probability, Quantile, Share
from tpn.net.model import Net
from tpn.net.questions import Threshold
from tpn.net.results import Result
from tpn.render.diagram import AMBER, BLUE, GREEN, MUTED, PALE_GREY, RED
from tpn.render.plots import new_figure, plain_text, write_plot
from tpn.render.simulations.numbers import confidence_text
from tpn.render.simulations.text import samples_text
from tpn.render.text import counted
from tpn.simulate.results import Simulation, Summary

VERDICT_COLOURS = {"holds": GREEN, "fails": RED, "unknown": AMBER, "shown": BLUE, "invalid": MUTED}
MOST_ROWS = 12
MOST_TARGETS = 6
BARS = 40
SHOWN_SHARE = 0.995
MARKERS = "osD^vP"


def plot_simulation(net: Net, simulation: Simulation, path: str | os.PathLike[str]) -> list[Diagnostic]:
    """Writes the plot, and gives a warning if it left something out."""
    chances = [r for r in simulation.results if isinstance(r.check.estimated, Probability)]
    left_out = len(simulation.measures[MOST_ROWS:]) + len(chances[MOST_ROWS:])
    measures, chances = simulation.measures[:MOST_ROWS], chances[:MOST_ROWS]
    heights = [2.8] * len(measures) + ([0.9 + 0.3 * len(chances)] if chances else []) or [1]
    with new_figure(10, sum(heights) + 0.4) as figure:
        title = f"{plain_text(net.title or net.name, 80)}: {counted(simulation.runs, 'run')}"
        cut = ", cut short" if simulation.reason else ""
        figure.suptitle(f"{title}, seed {simulation.seed}{cut}", x=0.01, ha="left", fontweight="bold")
        grid = figure.add_gridspec(len(heights), 2, height_ratios=heights)
        for row, summary in enumerate(measures):
            left, right = figure.add_subplot(grid[row, 0]), figure.add_subplot(grid[row, 1])
            draw_measure(left, right, net, summary, targets_of(summary, simulation.results))
        if chances:
            _probabilities(figure.add_subplot(grid[-1, :]), chances, simulation.confidence)
        write_plot(figure, path)
    return omitted(left_out, path)


def omitted(count: int, path: str | os.PathLike[str]) -> list[Diagnostic]:
    message = f"the plot has no room for {count:,} more"
    return [Diagnostic(message, Location(os.fspath(path)), "choose with --only or --ask")] if count else []


def targets_of(summary: Summary, results: Sequence[Result]) -> list[tuple[Result, float, float | None]]:
    """The checks on a measure, each with its target: a value, and the share that must lie at or below it."""
    targets: list[tuple[Result, float, float | None]] = []
    for result in results:
        claim, quantity = result.check.question, result.check.estimated
        if not isinstance(claim, Threshold) or not math.isfinite(claim.value):
            continue
        if not isinstance(quantity, Mean | Quantile | Share) or quantity.measure != summary.name:
            continue
        if isinstance(quantity, Share):
            below = {"<": claim.value, ">": 1 - claim.value}.get(quantity.operator[0])
            targets.append((result, float(quantity.value), None if below is None else float(below)))
        else:
            share = float(quantity.share) if isinstance(quantity, Quantile) else None
            targets.append((result, float(claim.value), share))
    return targets[:MOST_TARGETS]


def draw_measure(
    left: Axes, right: Axes, net: Net, summary: Summary, targets: list[tuple[Result, float, float | None]]
) -> None:
    level = summary.kind == "level"
    left.set_title(f"{plain_text(summary.name, 30)}: {samples_text(summary)}", fontsize=10)
    values, shares = np.array(summary.distribution.values), np.array(summary.distribution.shares)
    if not len(values):
        left.text(0.5, 0.5, "no sample finished", ha="center", color=MUTED, transform=left.transAxes)
        left.set_axis_off()
        right.set_axis_off()
        return
    low = min(0.0, values[0])
    most = values[np.searchsorted(shares, SHOWN_SHARE * shares[-1])]
    high = max(most, *(value for _, value, _ in targets), low + (1 if level or most == low else 0))
    whole = level and high - low <= 2 * BARS and bool(np.all(values == np.round(values)))
    edges = np.arange(low - 0.5, math.ceil(high) + 1) if whole else np.linspace(low, high * 1.04, BARS + 1)
    masses = np.histogram(values, edges, weights=np.diff(shares, prepend=0))[0]
    left.bar(edges[:-1], masses, np.diff(edges), align="edge", color=BLUE, alpha=0.6, ec="white", lw=0.4)
    left.set_ylabel("share of the time" if level else "share of the samples")
    beyond = shares[-1] - masses.sum()
    label = "tokens" if level else net.unit or "time"
    left.set_xlabel(label + (f" ({100 * beyond:.2g}% lie beyond the plot)" if beyond > 1e-6 else ""))
    left.set_xlim(edges[0], edges[-1])
    left.yaxis.set_major_formatter(PercentFormatter(1))
    left.xaxis.set_major_locator(MaxNLocator("auto", integer=whole, steps=[1, 2, 5, 10]))
    if summary.curve:
        _over_time(right, net, summary)
    else:
        ends = [max(edges[-1], values[-1])]
        right.step([low, *values, *ends], [0, *shares, shares[-1]], where="post", color=BLUE)
        if summary.censored or summary.lost:
            unfinished = ["censored"] * bool(summary.censored) + ["lost"] * bool(summary.lost)
            right.axhspan(shares[-1], 1, color=PALE_GREY, label=" or ".join(unfinished), zorder=0)
        right.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.03), xlabel=label, ylabel="share at or below")
        right.yaxis.set_major_formatter(PercentFormatter(1))
    right.grid()
    for marker, (result, value, share) in zip(MARKERS, targets, strict=False):
        colour = VERDICT_COLOURS[result.verdict]
        name = f"{result.verdict}: {plain_text(result.check.name, 40)}"
        left.axvline(value, color=colour, ls="--", lw=1)
        if summary.curve:
            right.axhline(value, color=colour, ls="--", lw=1, label=name)
        elif share is None:
            right.axvline(value, color=colour, ls="--", lw=1, label=name)
        else:
            right.plot([edges[0], value, value], [share, share, 0], color=colour, ls="--", lw=1)
            right.plot(value, share, marker, color=colour, label=name, ms=5)
    if right.get_legend_handles_labels()[0]:
        right.legend(loc="best", fontsize=8, frameon=True, edgecolor="none")


def _over_time(axes: Axes, net: Net, summary: Summary) -> None:
    assert summary.curve
    axes.plot(summary.curve.times, summary.curve.levels, color=BLUE, lw=1)
    if net.warmup:
        axes.axvspan(0, float(net.warmup), color=PALE_GREY, label="warmup", zorder=0)
    axes.set(xlabel=f"time ({net.unit})" if net.unit else "time", ylabel="tokens, mean over the runs")
    axes.update_datalim([(0, 0)])
    axes.margins(x=0, y=0.08)


def _probabilities(axes: Axes, results: Sequence[Result], confidence: float) -> None:
    for row, result in enumerate(results):
        colour, claim = VERDICT_COLOURS[result.verdict], result.check.question
        axes.text(0, row - 0.18, f" {result.verdict}: {plain_text(result.check.name, 90)}", fontsize=8)
        if result.value is not None and result.interval:
            axes.plot([float(end) for end in result.interval], [row, row], color=colour, lw=2)
            axes.plot(float(result.value), row, "o", color=colour, ms=4, clip_on=False)
        if isinstance(claim, Threshold) and 0 <= claim.value <= 1:
            axes.plot(float(claim.value), row, "|", color=MUTED, ms=12, clip_on=False)
    axes.set(xlim=(0, 1), ylim=(len(results) - 0.6, -0.7), yticks=[])
    axes.set_title(f"probabilities, with {confidence_text(confidence)} intervals and targets", fontsize=10)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(axis="x")
