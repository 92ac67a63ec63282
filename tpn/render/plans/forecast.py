"""A forecast of calls as a table, JSON and a plot."""

from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np

from tpn.plan.methods.forecast.method import Forecast
from tpn.plan.methods.forecast.trends import Trend
from tpn.plan.service.model import Service
from tpn.render.diagram import BLUE, INK, MUTED, RED
from tpn.render.documents import present
from tpn.render.plans.layout import (
    block,
    cell,
    figures,
    name_rows,
    note_lines,
    page,
    plan_document,
    rows_height,
)
from tpn.render.plots import new_figure, plain_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FORMULAS = {
    "linear": "{0} + {1}*x",
    "quadratic": "{0} + {1}*x + {2}*x^2",
    "exponential": "{0}*exp({1}*x)",
    "logarithmic": "{0} + {1}*ln(x)",
    "power": "{0}*x^{1}",
}


def forecast_text(plan: Forecast) -> str:
    survey = f"{plan.survey_size:,} of a year's {plan.calls:,.0f} calls"
    return page(
        plan.file,
        _factor_lines(plan),
        _trend_lines(plan),
        _district_lines(plan),
        _station_lines(plan),
        block("survey", f"{survey}, for an error of {plan.survey_error * 100:g}%"),
        note_lines(plan.notes),
    )


def _factor_lines(plan: Forecast) -> list[str]:
    rows = []
    for factor in plan.factors:
        closest = max(factor.others, key=lambda name: abs(factor.others[name]), default=None)
        like = "" if closest is None else f"{closest} ({factor.others[closest]:.2f})"
        verdict = "yes" if factor.significant else "no"
        rows.append([factor.name, f"{factor.r:.3f}", f"{factor.p_value:.2g}", verdict, like])
    header = ["factor", "r", "p", "significant", "closest factor"]
    return block("factors", "correlation with calls", figures(header, rows)) if rows else []


def _formula(trend: Trend) -> str:
    return _FORMULAS[trend.family].format(*(f"{c:.6g}" for c in trend.coefficients)).replace("+ -", "- ")


def _trend_lines(plan: Forecast) -> list[str]:
    rows = [[t.family, _formula(t), cell(t.r_squared, 4), cell(t.adjusted_r_squared, 4)] for t in plan.trends]
    lines = figures(["trend", "calls", "R²", "adjusted"], rows, left=2)
    return block("trends", f"x is {plan.factor}; best first, by adjusted R²", lines) if rows else []


def _district_lines(plan: Forecast) -> list[str]:
    if all(district.calls is None for district in plan.districts):
        return []
    rows = [
        [
            d.name,
            *("" if x is None else f"{x:,.8g}" for x in (d.value, d.future)),
            cell(d.calls),
            cell(d.forecast),
        ]
        for d in plan.districts
    ]
    about = "calls a year" + (f"; the forecast is the {plan.trends[0].family} trend" if plan.trends else "")
    return block("districts", about, figures(["district", "x", "future x", "calls", "forecast"], rows))


def _station_lines(plan: Forecast) -> list[str]:
    rows = [
        [s.name, s.district or "", cell(s.share, 2), cell(s.calls), cell(s.forecast)] for s in plan.stations
    ]
    header = ["station", "district", "share", "calls", "forecast"]
    return block("stations", "calls a year", figures(header, rows, left=2)) if rows else []


def forecast_json(service: Service, plan: Forecast) -> str:
    return plan_document(
        service,
        calls=plan.calls,
        factors=[asdict(factor) for factor in plan.factors],
        factor=plan.factor,
        trends=[asdict(trend) for trend in plan.trends],
        districts=[present(**asdict(district)) for district in plan.districts],
        stations=[present(**asdict(station)) for station in plan.stations],
        survey={"error": plan.survey_error, "size": plan.survey_size},
        notes=plan.notes,
        warnings=plan.warnings,
    )


def forecast_figure(plan: Forecast) -> "Figure":
    rows = [(s.name, s.calls, s.forecast) for s in plan.stations if (s.calls, s.forecast) != (None, None)]
    title = "Calls by station" if rows else "Calls by district"
    rows = rows or [(d.name, d.calls, d.forecast) for d in plan.districts]
    height = max(rows_height(len(rows)), 4.2)
    with new_figure(10.5 if plan.trends else 6, height) as figure:
        if plan.trends:
            grid = figure.add_gridspec(max(round(height / 5), 1), 2, width_ratios=(3, 2))
            _draw_trends(figure.add_subplot(grid[0, 0]), plan)
        bars = figure.add_subplot(grid[:, 1]) if plan.trends else figure.add_subplot()
        names, calls, forecasts = zip(*rows, strict=True)
        bars.barh(range(len(rows)), np.array(calls, dtype=float), color=BLUE, alpha=0.55, label="recorded")
        if plan.trends:
            bars.plot(
                np.array(forecasts, dtype=float), range(len(rows)), "D", ms=4, color=INK, label="forecast"
            )
            bars.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0, columnspacing=1)
        name_rows(bars, names)
        bars.set(title=title, xlabel="calls a year")
        bars.grid(axis="x")
        return figure


def _draw_trends(axes: "Axes", plan: Forecast) -> None:
    seen = [(d.value, d.calls) for d in plan.districts if d.value is not None and d.calls is not None]
    ahead = [
        (d.future, d.forecast) for d in plan.districts if d.future is not None and d.forecast is not None
    ]
    values = [x for x, _ in (*seen, *ahead)]
    along = np.linspace(min(values), max(values), 200)
    for place, trend in enumerate(plan.trends):
        label = f"{trend.family}: R² {trend.r_squared:.3f}, adjusted {trend.adjusted_r_squared:.3f}"
        curve = [trend.at(x) for x in along]
        axes.plot(along, curve, "--" if place else "-", linewidth=0.9 if place else 2, label=label)
    axes.plot(*zip(*seen, strict=True), "o", ms=4, color=MUTED, label="a district")
    if ahead:
        axes.plot(*zip(*ahead, strict=True), "D", ms=5, mfc="none", color=RED, label="its future")
    axes.set_ylim(0, 1.35 * max(calls for _, calls in (*seen, *ahead)))
    axes.set(title="Trends", xlabel=plain_text(plan.factor or "", 60), ylabel="calls a year")
    axes.legend(loc="best", fontsize=8)
