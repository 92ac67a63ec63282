"""What went into the net of a service, as a table, JSON and a plot."""

from typing import TYPE_CHECKING

from tpn.plan.methods.net.method import ServiceNet
from tpn.plan.service.model import Service
from tpn.render.plans.layout import plan_document
from tpn.render.plots import SERIES, new_figure, plain_text
from tpn.render.text import counted, table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ROWS_SHOWN = 40
STATIONS_SHOWN = 4


def net_text(plan: ServiceNet) -> str:
    crews = sum(sum(own.values()) for own in plan.crews.values())
    source = "as `fleet` allocates them" if plan.from_fleet else "as they stand now"
    reach = f"at most {counted(plan.depth, 'station')}" if plan.bounded else "every station"
    rows = [("district", "vehicle", "stations in order (km)")]
    for each in plan.responders[:ROWS_SHOWN]:
        ways = [f"{name} ({km:.1f})" for name, km in zip(each.stations, each.distances, strict=True)]
        more = f" and {len(ways) - STATIONS_SHOWN} more" if len(ways) > STATIONS_SHOWN else ""
        rows.append((each.district, each.vehicle, ", ".join(ways[:STATIONS_SHOWN]) + more))
    lines = [
        f"{counted(crews, 'crew')} at {counted(len(plan.crews), 'station')}, {source}.",
        f"A call asks {reach} with its type of vehicle, and then queues.",
        "",
        *table(rows),
    ]
    if len(plan.responders) > ROWS_SHOWN:
        lines.append(f"and {len(plan.responders) - ROWS_SHOWN:,} more; --format json has them all")
    return "\n".join(f"  {line}".rstrip() for line in lines)


def net_json(service: Service, plan: ServiceNet) -> str:
    return plan_document(
        service,
        from_fleet=plan.from_fleet,
        depth=plan.depth,
        bounded=plan.bounded,
        crews=[
            {"station": name, "vehicle": vehicle, "count": count, "constant": plan.constants[name][vehicle]}
            for name, own in plan.crews.items()
            for vehicle, count in own.items()
        ],
        responders=[vars(each) for each in plan.responders],
        text=plan.text,
        warnings=plan.warnings,
    )


def net_figure(plan: ServiceNet) -> "Figure":
    """How far each district's help has to come, with the worst served first."""
    shown = sorted(plan.responders, key=lambda each: -each.distances[0])[:ROWS_SHOWN]
    with new_figure(8, 1.4 + 0.24 * len(shown)) as figure:
        axes = figure.subplots()
        for label, ranks, fill in (("nearest", slice(1), SERIES[0]), ("mutual aid", slice(1, None), "none")):
            points = [(km, row) for row, each in enumerate(shown) for km in each.distances[ranks]]
            if points:
                lengths, rows = zip(*points, strict=True)
                axes.plot(
                    lengths, rows, "o", color=SERIES[0], markerfacecolor=fill, label=label, clip_on=False
                )
        axes.set_yticks(range(len(shown)), [plain_text(f"{e.district}: {e.vehicle}", 40) for e in shown])
        axes.set(xlabel="km by road", xlim=(0, None), ylim=(len(shown) - 0.5, -0.5))
        axes.grid(axis="y")
        cut = f", the {ROWS_SHOWN} farthest" if len(plan.responders) > ROWS_SHOWN else ""
        axes.set_title(f"The stations that each district asks{cut}")
        figure.legend(loc="outside lower right", ncols=2)
    return figure
