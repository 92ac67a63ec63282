"""Plots of a sweep: a line for each quantity over one constant, or a grid of verdicts over two."""

import math
import os
from collections.abc import Callable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator

from tpn.errors import Diagnostic
from tpn.net.questions import Threshold
from tpn.render.checks.text import heading, unit_of
from tpn.render.diagram import MUTED
from tpn.render.plots import new_figure, plain_text, write_plot
from tpn.render.simulations.numbers import confidence_text
from tpn.render.simulations.plot import MOST_ROWS, VERDICT_COLOURS, omitted
from tpn.render.sweeps.text import first_net, least_sentences
from tpn.runner.sweeps.results import Sweep, SweepPoint

SIGNS = {"holds": "✓", "fails": "✗", "unknown": "?", "shown": "", "invalid": "–"}
MARKERS = {"holds": "o", "fails": "X", "unknown": "D", "shown": "o"}
MOST_TICKS = 12
MOST_SIGNS = 25
LOG_RATIO = 30
"""Positive values that spread wider than this get a logarithmic axis."""


def plot_sweep(sweep: Sweep, path: str | os.PathLike[str]) -> list[Diagnostic]:
    """Writes the plot, and gives a warning if it left something out."""
    names = sweep.names[:MOST_ROWS]
    (_lines if len(sweep.over) == 1 else _grids)(sweep, names, path)
    return omitted(len(sweep.names) - len(names), path)


def _lines(sweep: Sweep, names: Sequence[str], path: str | os.PathLike[str]) -> None:
    [constant] = sweep.over
    at = {point.constants[constant]: point for point in sweep.points}
    values = _in_order(sweep, constant)
    points = [at[value] for value in values]
    numeric = all(constant in point.numbers for point in points)
    places = [float(point.numbers[constant]) if numeric else i for i, point in enumerate(points)]
    valued = [name for name in names if any(_has_value(point, name) for point in points)]
    rows = _judged(sweep, names)
    heights = [2.4] * len(valued) + [0.3 * len(rows)] * bool(rows) or [1]
    with new_figure(8, sum(heights) + 1.5) as figure:
        panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
        for axes, name in zip(panels, valued, strict=False):
            _quantity(axes, sweep, name, points, places)
        for row, (_, verdict_of) in enumerate(rows):
            for place, point in zip(places, points, strict=True):
                if verdict := verdict_of(point):
                    marker = MARKERS.get(verdict, "_")
                    panels[-1].plot(place, row, marker, color=VERDICT_COLOURS[verdict], ms=7)
        if rows:
            panels[-1].set_yticks(range(len(rows)), [plain_text(title, 24) for title, _ in rows])
            panels[-1].set_ylim(len(rows) - 0.4, -0.6)
        _ticks(panels[-1].set_xticks, places, values)
        panels[-1].set_xlabel(plain_text(constant, 40))
        _finish(figure, sweep, path)


def _has_value(point: SweepPoint, name: str) -> bool:
    result = point.results.get(name)
    return result is not None and (result.value is not None or result.interval is not None)


def _quantity(
    axes: Axes, sweep: Sweep, name: str, points: Sequence[SweepPoint], places: Sequence[float]
) -> None:
    results = [point.results.get(name) for point in points]
    values = [math.nan if r is None or r.value is None else float(r.value) for r in results]
    claims = [result.check.question if result else None for result in results]
    targets = [float(claim.value) if isinstance(claim, Threshold) else math.nan for claim in claims]
    axes.plot(places, values, color=MUTED, lw=1)
    if finite := {target for target in targets if math.isfinite(target)}:
        if len(finite) == 1:
            [target] = finite
            axes.axhline(target, color=MUTED, ls="--", lw=1)
            beside = axes.get_yaxis_transform()
            axes.text(1, target, f" target {target:g}", transform=beside, va="center", color=MUTED)
        else:
            axes.plot(places, targets, color=MUTED, ls="--", lw=1, label="target")
    ends = [float(end) for result in results if result for end in result.interval or ()]
    seen = [number for number in (*values, *targets, *ends) if math.isfinite(number)]
    if seen and 0 < LOG_RATIO * min(seen) < max(seen):
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:,.10g}")
        axes.yaxis.set_minor_locator(NullLocator())
    axes.update_datalim([(places[0], number) for number in seen])
    axes.margins(y=0.1)
    bottom, top = axes.get_ylim()
    for place, value, result in zip(places, values, results, strict=True):
        if result is None:
            continue
        colour = VERDICT_COLOURS[result.verdict]
        if result.interval:
            low, high = (min(max(float(end), bottom), top) for end in result.interval)
            axes.plot([place, place], [low, high], color=colour, lw=1.5)
        marker = "^" if result.lower_bound or value == math.inf else MARKERS[result.verdict]
        axes.plot(place, min(value, top), marker, color=colour, ms=6, clip_on=False)
        if value == math.inf:
            axes.annotate("inf", (place, top), (6, -6), textcoords="offset points", color=colour)
    if any(result and result.lower_bound for result in results):
        axes.plot([], [], "^", color=MUTED, label="at least this")
    point = next(point for point in points if name in point.results)
    result = point.results[name]
    basis = f"estimated, with {confidence_text(sweep.confidence)} intervals" if result.estimated else "proved"
    axes.set_title(f"{plain_text(heading(result.check), 60)} ({basis})", fontsize=9)
    axes.set(ylim=(bottom, top), ylabel=(point.net and unit_of(point.net, result)) or "")
    axes.grid(axis="y")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=8)


def _grids(sweep: Sweep, names: Sequence[str], path: str | os.PathLike[str]) -> None:
    across, up = sweep.over
    xs, ys = _in_order(sweep, across), _in_order(sweep, up)
    grids = _judged(sweep, names) or [("all", lambda point: point.verdict)]
    columns = min(len(grids), 2)
    rows = -(-len(grids) // columns)
    with new_figure(3 + 3.5 * columns, min(1 + 0.35 * len(ys), 4.5) * rows + 1.2) as figure:
        for index, (title, verdict_of) in enumerate(grids):
            axes = figure.add_subplot(rows, columns, index + 1)
            for point in sweep.points:
                if verdict := verdict_of(point):
                    x, y = xs.index(point.constants[across]), ys.index(point.constants[up])
                    axes.bar(x, 0.92, 0.92, y - 0.46, color=VERDICT_COLOURS[verdict])
                    if max(len(xs), len(ys)) <= MOST_SIGNS:
                        axes.text(x, y, SIGNS[verdict], color="white", ha="center", va="center")
            _ticks(axes.set_xticks, range(len(xs)), xs)
            _ticks(axes.set_yticks, range(len(ys)), ys)
            axes.set(xlim=(-0.5, len(xs) - 0.5), ylim=(-0.5, len(ys) - 0.5))
            axes.set(xlabel=plain_text(across, 40), ylabel=plain_text(up, 30))
            axes.set_title(plain_text(title, 50), fontsize=10)
        _finish(figure, sweep, path)


def _judged(sweep: Sweep, names: Sequence[str]) -> list[tuple[str, Callable[[SweepPoint], str | None]]]:
    """The checks together, then each by itself: a title, and the verdict at a point."""

    def verdict_of(name: str) -> Callable[[SweepPoint], str | None]:
        return lambda point: (
            point.results[name].verdict if name in point.results else "invalid" if point.errors else None
        )

    each = [(name, verdict_of(name)) for name in names if name in sweep.least_by_check]
    return [("all checks", lambda point: point.verdict), *each] if len(sweep.least_by_check) > 1 else each


def _in_order(sweep: Sweep, constant: str) -> list[str]:
    numbers = {p.constants[constant]: p.numbers[constant] for p in sweep.points if constant in p.numbers}
    values = sweep.over[constant]
    return sorted(values, key=numbers.__getitem__) if len(numbers) == len(values) else list(values)


def _ticks(set_ticks: Callable[..., object], places: Sequence[float], values: Sequence[str]) -> None:
    step = -(-len(values) // MOST_TICKS)
    set_ticks(places[::step], [plain_text(value, 12) for value in values[::step]])


def _finish(figure: Figure, sweep: Sweep, path: str | os.PathLike[str]) -> None:
    net = first_net(sweep)
    lines = [plain_text(net.title or net.name, 80), plain_text(" ".join(least_sentences(sweep.least)), 90)]
    figure.suptitle("\n".join(filter(None, lines)), x=0.01, ha="left", fontsize=10, fontweight="bold")
    used = {r.verdict for point in sweep.points for r in point.results.values()} - {"shown"}
    keys = [
        Patch(color=colour, label=f"{SIGNS[verdict]} {verdict}" if len(sweep.over) > 1 else verdict)
        for verdict, colour in VERDICT_COLOURS.items()
        if verdict in used or (verdict == "invalid" and any(point.errors for point in sweep.points))
    ]
    if keys:
        figure.legend(handles=keys, loc="outside lower right", ncols=len(keys))
    write_plot(figure, path)
