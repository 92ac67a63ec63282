"""Fleets and their allocations as a table, JSON and a plot."""

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from tpn.fit.statistics.rates import LEVEL
from tpn.plan.methods.fleet.method import Fleet, GroupFleet, Placement
from tpn.plan.service.model import Service
from tpn.render.diagram import BLUE, INK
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
from tpn.render.plots import new_figure, plain_text
from tpn.render.text import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANELS_A_ROW = 4


def fleet_text(plan: Fleet) -> str:
    stations = list(plan.groups[0].calls)
    about = f"{plan.calls:,.0f} calls a year at {counted(len(stations), 'station')}"
    sizes = [
        [g.name, g.vehicle, _rule(g), cell(g.load, 5), str(g.peak), str(g.vehicles), _owned(g.present)]
        for g in plan.groups
    ]
    size_lines = figures(["group", "vehicle", "spread by", "load", "r", "fleet", "present"], sizes, left=3)
    size_lines.append(
        f"r is the most vehicles in use at once with a probability of {plan.threshold:g} or more"
    )
    placed = [[name, *(_count(group, name) for group in plan.groups)] for name in stations]
    changes = (
        "the present number is in brackets where it differs" if any(g.present for g in plan.groups) else ""
    )
    return page(
        plan.file,
        block("fleets", about, size_lines),
        block("allocation", changes, figures(["station", *(group.name for group in plan.groups)], placed)),
        _comparison(plan, "variance", "of calls per vehicle", 1),
        _comparison(plan, "arrival", "mean minutes of driving from the nearest equipped station", 2),
        _poisson_lines(plan),
        note_lines(plan.notes),
    )


def _rule(group: GroupFleet) -> str:
    return group.rule + {True: ", proved best", False: ", not proved best", None: ""}[group.proved]


def _owned(placement: Placement | None) -> str:
    return str(sum(placement.allocation.values())) if placement else ""


def _count(group: GroupFleet, station: str) -> str:
    count = group.allocation[station]
    now = group.present.allocation[station] if group.present else count
    return str(count) if now == count else f"({now}) {count}"


def _comparison(plan: Fleet, name: str, about: str, decimals: int) -> list[str]:
    rows = []
    for group in plan.groups:
        planned, now = getattr(group, name), getattr(group.present, name, None)
        comparable = planned is not None and now and math.isfinite(planned + now)
        change = f"{planned / now - 1:+.1%}" if comparable else ""
        if planned is not None or now is not None:
            rows.append([group.name, cell(planned, decimals), cell(now, decimals), change])
    return block(name, about, figures(["group", "planned", "present", "change"], rows)) if rows else []


def _poisson_lines(plan: Fleet) -> list[str]:
    test = plan.poisson
    if test is None:
        return []
    return block(
        "Poisson test",
        test.explanation + ("" if test.p_value is None else f" (p = {test.p_value:.2g}, level {LEVEL:g})"),
    )


def fleet_json(service: Service, plan: Fleet) -> str:
    groups = [
        present(
            name=group.name,
            vehicle=group.vehicle,
            load=group.load,
            peak=group.peak,
            vehicles=group.vehicles,
            rule=group.rule,
            proved=group.proved,
            **_placement(group),
            present=_placement(group.present) if group.present else None,
        )
        for group in plan.groups
    ]
    return plan_document(
        service,
        calls=plan.calls,
        threshold=plan.threshold,
        groups=groups,
        poisson=present(**asdict(plan.poisson)) if plan.poisson else None,
        notes=plan.notes,
        warnings=plan.warnings,
    )


def _placement(placement: Placement) -> dict[str, Any]:
    arrival = None if placement.arrival is None else number_json(placement.arrival)
    return present(allocation=dict(placement.allocation), variance=placement.variance, arrival=arrival)


def fleet_figure(plan: Fleet) -> "Figure":
    from matplotlib.ticker import MaxNLocator

    stations = list(plan.groups[0].calls)
    places = range(len(stations))
    columns = min(len(plan.groups), _PANELS_A_ROW)
    rows = math.ceil(len(plan.groups) / columns)
    placements = [each for group in plan.groups for each in (group, group.present) if each]
    most = max(1, *(max(each.allocation.values()) for each in placements))
    with new_figure(1.5 + 2.9 * columns, min(rows_height(len(stations)) * rows, 100)) as figure:
        marks: dict[str, Any] = {}
        for place, group in enumerate(plan.groups):
            axes = figure.add_subplot(rows, columns, place + 1)
            counts = list(group.allocation.values())
            marks["planned"] = axes.barh(places, counts, color=BLUE, alpha=0.55)[0]
            if group.present:
                now = list(group.present.allocation.values())
                marks["present"] = axes.plot(now, places, "D", ms=4, color=INK, clip_on=False)[0]
            name_rows(axes, stations)
            if place % columns:
                axes.set_yticks([])
            title = f"{plain_text(group.name, 24)}: {counted(group.vehicles, 'vehicle')}\n{_rule(group)}"
            axes.set_title(title, fontsize=9)
            axes.set(xlabel="vehicles", xlim=(0, most * 1.05))
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
            axes.grid(axis="x")
        figure.legend(list(marks.values()), list(marks), loc="outside lower center", ncols=2)
        return figure
