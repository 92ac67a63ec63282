"""Rider's allocations as a table, JSON and a plot."""

import math
from dataclasses import asdict, astuple
from typing import TYPE_CHECKING, Any

from tpn.plan.methods.allocate.method import Allocations, Spread
from tpn.plan.service.model import Service
from tpn.render.diagram import AMBER, BLUE, GREEN, INK
from tpn.render.documents import number_json, present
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
from tpn.render.plots import new_figure
from tpn.render.text import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NUMBERS = 400


def allocate_text(plan: Allocations) -> str:
    busy = sum(district.busy for district in plan.districts)
    about = f"{counted(plan.units, 'unit')}, of which {busy:,.2f} are busy on average"
    demands = [
        [d.name, f"{d.area:,.6g}", f"{d.workload:,.6g}", f"{d.hazard:g}", cell(d.busy, 3)]
        for d in plan.districts
    ]
    return page(
        plan.file,
        block("districts", about, figures(["district", "km²", "workload", "hazard", "busy"], demands)),
        _unit_lines(plan),
        _travel_lines(plan),
        _aid_lines(plan),
        note_lines(plan.notes),
    )


def _has_whole(plan: Allocations) -> bool:
    return plan.allocations[0].whole is not None


def _judged(plan: Allocations) -> list[tuple[str, Spread]]:
    """The whole allocations, or the real ones if there are none, and then the present one."""
    columns = [(f"beta {each.beta:g}", each.whole or each.real) for each in plan.allocations]
    return columns + ([("present", plan.present)] if plan.present else [])


def _unit_lines(plan: Allocations) -> list[str]:
    rows = []
    for name in (district.name for district in plan.districts):
        cells = [
            f"{each.whole.units[name]} ({each.real.units[name]:.2f})"
            if each.whole
            else cell(each.real.units[name], 2)
            for each in plan.allocations
        ]
        rows.append([name, *cells, *([cell(plan.present.units[name])] if plan.present else [])])
    lines = figures(["district", *(title for title, _ in _judged(plan))], rows)
    lines.append("beta 0 evens out workload, 1 gives the least mean travel time, inf evens out travel times")
    if len({district.hazard for district in plan.districts}) > 1:
        lines.append("beta weighs each travel time by its hazard; the minutes shown are the plain ones")
    return block("units", "best whole numbers (real numbers)" if _has_whole(plan) else "real numbers", lines)


def _travel_lines(plan: Allocations) -> list[str]:
    titles, spreads = zip(*_judged(plan), strict=True)
    if spreads[0].travel is None:
        return []
    rows = [[d.name, *(cell(spread.travel[d.name], 2) for spread in spreads)] for d in plan.districts]
    rows.append([""] * (len(spreads) + 1))
    rows.append(["mean", *(cell(spread.mean_travel, 2) for spread in spreads)])
    rows.append(["longest", *(cell(spread.longest_travel, 2) for spread in spreads)])
    about = (
        f"Kolesar's minutes, with {'whole' if _has_whole(plan) else 'real'} units; the mean is by workload"
    )
    return block("travel", about, figures(["district", *titles], rows))


def _aid_lines(plan: Allocations) -> list[str]:
    rows = [
        [title, *(cell(value, 1) for value in astuple(spread.mutual_aid))]
        for title, spread in _judged(plan)
        if spread.mutual_aid
    ]
    header = ["allocation", "units sent across", "calls that need them", "hours they work"]
    about = "in a year, if calls are Poisson and a neighbour can always lend"
    return block("mutual aid", about, figures(header, rows)) if rows else []


def allocate_json(service: Service, plan: Allocations) -> str:
    return plan_document(
        service,
        units=plan.units,
        exponent=plan.exponent,
        districts=[asdict(district) for district in plan.districts],
        allocations=[
            present(beta=number_json(each.beta), real=_spread(each.real), whole=_spread(each.whole))
            for each in plan.allocations
        ],
        present=_spread(plan.present),
        notes=plan.notes,
    )


def _spread(spread: Spread | None) -> dict[str, Any] | None:
    if spread is None:
        return None
    times = {"mean_travel": spread.mean_travel, "longest_travel": spread.longest_travel}
    return present(
        units=dict(spread.units),
        travel=spread.travel and {name: number_json(minutes) for name, minutes in spread.travel.items()},
        **{name: number_json(minutes) for name, minutes in present(**times).items()},
        mutual_aid=asdict(spread.mutual_aid) if spread.mutual_aid else None,
    )


def allocate_figure(plan: Allocations) -> "Figure":
    first = _judged(plan)[0][1]
    panels = [draw for draw, has in ((_draw_travel, first.travel), (_draw_aid, first.mutual_aid)) if has]
    height = max(rows_height(len(plan.districts)), 5.2 if panels else 0)
    with new_figure(11 if panels else 6, height) as figure:
        grid = figure.add_gridspec(max(len(panels), round(height / 3), 1), 2 if panels else 1)
        _draw_units(figure.add_subplot(grid[:, 0]), plan)
        for place, draw in enumerate(panels):
            axes = figure.add_subplot(grid[place, 1])
            draw(axes, plan)
            _name_columns(axes, plan)
            axes.set_ylim(bottom=0)
            axes.grid(axis="y")
            axes.legend(fontsize=8)
        return figure


def _name_columns(axes: "Axes", plan: Allocations) -> None:
    labels = [title.removeprefix("beta ").replace("inf", "∞") for title, _ in _judged(plan)]
    places = range(len(labels) - 1, -1, -math.ceil(len(labels) / 10))
    axes.set_xticks(places, [labels[place] for place in places])
    axes.set(xlabel="β", xlim=(-0.5, len(labels) - 0.5))


def _draw_units(axes: "Axes", plan: Allocations) -> None:
    names = [district.name for district in plan.districts]
    units = [[spread.units[name] for _, spread in _judged(plan)] for name in names]
    most = max(map(max, units))
    image = axes.imshow(units, cmap="Blues", vmin=0, vmax=most * 1.1, aspect="auto", interpolation="none")
    if len(units) * len(units[0]) <= _MOST_NUMBERS and len(units[0]) <= 15:
        for row, counts in enumerate(units):
            for column, count in enumerate(counts):
                colour = "white" if count > 0.65 * most else INK
                text = cell(count, 0 if _has_whole(plan) else 2)
                axes.text(column, row, text, ha="center", va="center", color=colour)
    else:
        axes.figure.colorbar(image, ax=axes, label="units", shrink=min(30 / len(names), 1), anchor=(0, 1))
    name_rows(axes, names)
    _name_columns(axes, plan)
    axes.set_title(f"{counted(plan.units, 'unit')} by district")


def _draw_series(
    axes: "Axes", plan: Allocations, values: list[float | None], label: str, colour: str
) -> None:
    """A line over β. The present allocation stands apart."""
    count = len(plan.allocations)
    points = [math.nan if value is None else value for value in values]
    axes.plot(range(count), points[:count], "o-", ms=4, color=colour, label=label)
    axes.plot(range(count, len(points)), points[count:], "D", ms=4, color=colour)


def _draw_travel(axes: "Axes", plan: Allocations) -> None:
    spreads = [spread for _, spread in _judged(plan)]
    _draw_series(axes, plan, [spread.longest_travel for spread in spreads], "longest", AMBER)
    _draw_series(axes, plan, [spread.mean_travel for spread in spreads], "mean by workload", BLUE)
    axes.set(title="Travel time", ylabel="minutes")


def _draw_aid(axes: "Axes", plan: Allocations) -> None:
    aids = [spread.mutual_aid for _, spread in _judged(plan) if spread.mutual_aid]
    _draw_series(axes, plan, [aid.units for aid in aids], "units sent across", BLUE)
    _draw_series(axes, plan, [aid.calls for aid in aids], "calls that need them", AMBER)
    _draw_series(axes, plan, [aid.hours for aid in aids], "hours they work", GREEN)
    axes.set(title="Mutual aid", ylabel="a year")
