"""The answer of `availability` as tables, JSON and a plot."""

from typing import TYPE_CHECKING, Any

from tpn.plan.methods.availability.results import Availability, CrewsInUse, SecondCall
from tpn.plan.service.model import Service
from tpn.render.documents import present
from tpn.render.plans.layout import plan_document
from tpn.render.plots import SERIES, new_figure, plain_text
from tpn.render.text import table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

AREAS_PLOTTED = 25
COUNTS_SHOWN = 5


def availability_text(found: Availability) -> str:
    share = f"{100 * found.probability:g}%"
    calls = [("area", "calls", "km", "first", "second", "mean busy", "T", "within T", "exact")]
    for area in found.areas:
        about = (area.name, f"{area.calls:,.0f}", f"{area.distance:.1f}")
        for case in (area.any_call, *area.cases):
            crews = (str(case.first or "any"), str(case.second or "any"))
            times = (f"{case.busy_mean:.1f}", f"{case.busy_quantile:.1f}")
            calls.append((*about, *crews, *times, _percent(case.cautious), _percent(case.exact)))
            about = ("", "", "")
    counts = [*map(str, range(COUNTS_SHOWN)), f"{COUNTS_SHOWN}+"]
    have = ["vehicles", "all busy"] if found.by_vehicle[0].vehicles is not None else ["", ""]
    in_use = [["", "", "mean", f"{share} within", *counts, *have], _crew_row("service", found.crews)]
    areas = [area.crews for area in found.areas]
    for kind, rows in (("vehicle", found.by_vehicle), ("group", found.by_group), ("area", areas)):
        in_use += [_crew_row("" if index else kind, row) for index, row in enumerate(rows)]
    lines = [
        "The chance of a second call during a first, by the crews that each needs.",
        f"Times are in minutes, from receipt until the crew is back; {share} of them are at most T.",
        "",
        *table(calls, right=range(1, 9)),
        "",
        "Crews in use at once, if no call ever had to wait. `tpn plan net` adds the queue.",
        "",
        *table(in_use, right=range(2, 12)),
    ]
    return "\n".join(f"  {line}".rstrip() for line in lines)


def _crew_row(kind: str, crews: CrewsInUse) -> list[str]:
    chances = [sum(crews.chances[n : n + 1]) for n in range(COUNTS_SHOWN)]
    chances.append(sum(crews.chances[COUNTS_SHOWN:]))
    have = ["", ""] if crews.all_busy is None else [str(crews.vehicles), _percent(crews.all_busy)]
    return [kind, crews.name, f"{crews.mean:.3f}", str(crews.most), *map(_percent, chances), *have]


def _percent(chance: float) -> str:
    return "<0.1%" if 0 < chance < 0.0005 else f"{chance:.1%}"


def availability_json(service: Service, found: Availability) -> str:
    def fields(record: SecondCall | CrewsInUse) -> dict[str, Any]:
        return present(**vars(record))

    return plan_document(
        service,
        unit="min",
        probability=found.probability,
        areas=[
            {
                **vars(area),
                "any_call": fields(area.any_call),
                "cases": [*map(fields, area.cases)],
                "crews": fields(area.crews),
            }
            for area in found.areas
        ],
        crews=fields(found.crews),
        by_group=[*map(fields, found.by_group)],
        by_vehicle=[*map(fields, found.by_vehicle)],
        warnings=found.warnings,
    )


def availability_figure(found: Availability) -> "Figure":
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    areas = sorted(found.areas, key=lambda area: -area.any_call.exact)[:AREAS_PLOTTED]
    with new_figure(10, max(3.6, 1.4 + 0.26 * len(areas))) as figure:
        calls, crews = figure.subplots(1, 2)
        for shift, label, chances in (
            (-0.2, "exact, over all busy times", [area.any_call.exact for area in areas]),
            (0.2, f"within the {100 * found.probability:g}% busy time", [a.any_call.cautious for a in areas]),
        ):
            calls.barh([row + shift for row in range(len(areas))], chances, 0.4, label=label)
        calls.set_yticks(range(len(areas)), [plain_text(area.name, 30) for area in areas])
        calls.invert_yaxis()
        calls.xaxis.set_major_formatter(PercentFormatter(1))
        cut = f", the {AREAS_PLOTTED} highest" if len(found.areas) > AREAS_PLOTTED else ""
        calls.set_title(f"The chance of a second call{cut}")
        figure.legend(loc="outside lower left", ncols=2)
        highest = max(found.crews.chances)
        bars = {n: chance for n, chance in enumerate(found.crews.chances) if chance > highest / 1000}
        crews.bar(list(bars), list(bars.values()), color=SERIES[2])
        crews.xaxis.set_major_locator(MaxNLocator(integer=True))
        crews.yaxis.set_major_formatter(PercentFormatter(1))
        crews.set(title="Crews in use at once, in the whole service", xlabel="crews", ylabel="share of time")
    return figure
