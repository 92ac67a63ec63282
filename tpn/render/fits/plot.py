"""A row of pictures for each stage: its histogram with fitted densities, a P-P plot and box plots."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from tpn.fit.findings import Fit
from tpn.fit.results import LogFit, Stage
from tpn.render.diagram import INK, MUTED
from tpn.render.fits import words
from tpn.render.plots import SERIES, new_figure, plain_text
from tpn.timing.source import Floats, Timing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_STAGES = 12
MOST_GROUPS = 24
LAWS_SHOWN = 3
LEAST_SPIKE = 0.01
BOX = (0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
BARS = "#ccd4dd"

Box = tuple[str, Sequence[float], str]


def fit_figure(fitted: LogFit) -> "Figure":
    stages = fitted.stages[:MOST_STAGES]
    groups = min(max((len(stage.groups) for stage in stages), default=0), MOST_GROUPS)
    widths = [5, 3, 3.6, *([4.2] if groups else [])]
    rows = len(stages) + bool(fitted.calls)
    with new_figure(sum(widths), 0.3 + rows * max(3, 1 + 0.15 * groups)) as figure:
        more = f", the first {MOST_STAGES} stages" if len(fitted.stages) > MOST_STAGES else ""
        figure.suptitle(plain_text(words.log_name(fitted)) + more, x=0.005, ha="left", weight="bold")
        grid = figure.add_gridspec(rows, len(widths), width_ratios=widths, hspace=0.06, wspace=0.03)
        for row, stage in enumerate(stages):
            laws = [fit for fit in stage.fit.fits if fit.family not in ("empirical", "constant")]
            shown = list(zip(laws[:LAWS_SHOWN], SERIES, strict=False))
            minutes = np.sort(stage.whole.minutes)
            _histogram(figure.add_subplot(grid[row, 0]), stage, minutes, shown)
            _probabilities(figure.add_subplot(grid[row, 1]), stage, minutes, shown)
            boxes: list[Box] = [("the log", np.quantile(minutes, BOX).tolist(), MUTED)]
            boxes += [(words.family_text(fit), _quantiles(fit.timing), colour) for fit, colour in shown]
            _boxes(figure.add_subplot(grid[row, 2]), "box plot", boxes)
            if stage.groups:
                _group_boxes(figure.add_subplot(grid[row, 3]), stage, fitted.by or "")
        if fitted.calls:
            axes = figure.add_subplot(grid[-1, 0])
            axes.bar(range(24), fitted.calls.per_hour, 0.94, align="edge", color=BARS)
            axes.set(xlim=(0, 24), xticks=range(0, 25, 3), xlabel="hour of the day", ylabel="calls an hour")
            axes.set_title(f"calls: {fitted.calls.count:,}; Poisson test: {fitted.calls.test.verdict}")
        return figure


def _cdf(timing: Timing, times: Floats) -> Floats:
    """As a simulation sees it, which draws a negative wait again."""
    negative = timing.cdf(-1e-9)
    shares = np.array([timing.cdf(time) for time in times.tolist()])
    return np.asarray(np.maximum(shares - negative, 0) / max(1 - negative, 1e-12))


def _quantiles(timing: Timing) -> list[float]:
    negative = timing.cdf(-1e-9)
    return [timing.quantile(negative + share * (1 - negative)) for share in BOX]


def _edges(minutes: Floats, resolution: float) -> Floats:
    """Each bin holds equally many steps of the log's clock; otherwise rounding shows as a comb."""
    low, high, tail = np.quantile(minutes, [0.25, 0.75, 0.99]).tolist()
    end = min(tail * 1.1, high + 6 * (high - low) if high > low else math.inf) or float(minutes[-1]) or 1.0
    width = end / min(max(2 * len(minutes) ** (1 / 3), 8), 60)
    if resolution:
        width = max(round(width / resolution), 1) * resolution
    return np.arange(math.ceil(end / width) + 2, dtype=np.float64) * width - resolution / 2


def _histogram(axes: "Axes", stage: Stage, minutes: Floats, shown: Sequence[tuple[Fit, str]]) -> None:
    fit = stage.fit
    # On a clock of whole minutes, zero has a bar of its own.
    spike = any(law.zero_share >= LEAST_SPIKE for law, _ in shown) and fit.resolution < 1
    spread = minutes[minutes > 0] if spike else minutes
    edges = _edges(spread, fit.resolution)
    heights = np.histogram(spread, edges)[0] / len(minutes) / np.diff(edges)
    chosen = " (chosen)" if fit.best.family in ("empirical", "constant") else ""
    axes.stairs(heights, edges, fill=True, color=BARS, label="the log" + chosen)
    times, top = np.linspace(0, edges[-1], 241), float(heights.max()) or 1.0
    peak = top
    for law, colour in shown:
        density = np.diff(_cdf(law.timing, times)) / np.diff(times)
        peak = max(peak, float(density.max()))
        label = words.family_text(law) + (" (chosen)" if law is fit.best else "")
        width = 2 if law is fit.best else 1.1
        axes.plot((times[1:] + times[:-1]) / 2, density, color=colour, linewidth=width, label=label)
    top = min(peak, 1.5 * top) * 1.15
    if spike:
        axes.plot([0, 0], [0, 0.94 * top], color=INK, linewidth=1.5, marker="^", markevery=[1])
        axes.annotate(f"   {np.mean(minutes == 0):.1%} are zero", (0, 0.94 * top), va="center")
    beyond = int(np.sum(minutes > edges[-1]))
    tail = f"; {beyond:,} longer, up to {words.figure(fit.maximum)}" if beyond else ""
    axes.set(xlim=(min(edges[0], -0.015 * edges[-1]), edges[-1]), ylim=(0, top))
    axes.set(xlabel="minutes" + tail, ylabel="share a minute")
    axes.set_title(f"{plain_text(stage.name, 30)}: {len(minutes):,} used, median {words.figure(fit.median)}")
    axes.legend(loc="upper right")


def _probabilities(axes: "Axes", stage: Stage, minutes: Floats, shown: Sequence[tuple[Fit, str]]) -> None:
    values = np.unique(np.quantile(minutes, np.linspace(0, 1, 121), method="inverted_cdf"))
    observed = np.searchsorted(minutes, values, "right") / len(minutes)
    # A law is rounded as the log was: between two stamps, a wait goes to either of its neighbouring steps.
    steps = [0.1, 0.3, 0.5, 0.7, 0.9] if len(stage.columns) == 2 and stage.fit.resolution else [0.5]
    axes.plot([0, 1], [0, 1], color=MUTED, linewidth=0.6, linestyle="--")
    for law, colour in reversed(shown):
        expected = np.mean([_cdf(law.timing, values + at * stage.fit.resolution) for at in steps], axis=0)
        axes.plot(observed, expected, color=colour, linewidth=1.1, marker="." if len(values) < 40 else "")
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel="cumulative share of the log", ylabel="of the law")
    axes.set_title("P\N{EN DASH}P plot")


def _group_boxes(axes: "Axes", stage: Stage, by: str) -> None:
    filled = [sample for sample in stage.groups if sample.used]
    largest = {sample.group for sample in sorted(filled, key=lambda sample: -sample.used)[:MOST_GROUPS]}
    boxes: list[Box] = [
        (
            f"{plain_text(sample.group or '(empty)', 24)} ({sample.used:,}{', small' * sample.small})",
            np.quantile(sample.minutes, BOX).tolist(),
            BARS if sample.small else MUTED,
        )
        for sample in filled
        if sample.group in largest
    ]
    some = f", largest {MOST_GROUPS}" if len(filled) > MOST_GROUPS else ""
    _boxes(axes, f"by {plain_text(by, 20)}{some}", boxes)


def _boxes(axes: "Axes", title: str, boxes: Sequence[Box]) -> None:
    # A law's tail can be so long that it would flatten every box.
    end = 1.05 * min(
        max((q[-1] for _, q, _ in boxes), default=0), 2.5 * max((q[-2] for _, q, _ in boxes), default=0)
    )
    for row, (_, (low, first, median, third, high, tail), colour) in enumerate(boxes):
        axes.plot([low, first, math.nan, third, high], [row] * 5, color=colour, linewidth=1)
        axes.barh(row, third - first, 0.6, first, facecolor=(colour, 0.25), edgecolor=colour)
        axes.plot([median] * 2, [row - 0.3, row + 0.3], color=INK, linewidth=1.4, solid_capstyle="butt")
        axes.plot(min(tail, end), row, "." if tail <= end else ">", color=colour, markersize=4, clip_on=False)
    axes.set_yticks(range(len(boxes)), [box[0] for box in boxes], fontsize=8 if len(boxes) > 8 else 9)
    axes.set(xlim=(-0.015 * (end or 1), end or 1), ylim=(len(boxes) - 0.4, -0.6))
    axes.set_xlabel("minutes; lines 5% to 95%, dot 99%")
    axes.set_title(title)
    axes.grid(axis="x")
