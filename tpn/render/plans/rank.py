"""The answer of `tpn plan rank`: a table, JSON and a plot."""

import textwrap
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from tpn.plan.methods.rank.results import FEWEST_ROWS, LogEstimates, Ranking
from tpn.plan.service.model import Service
from tpn.render.diagram import AMBER, BLUE, GREEN, MUTED
from tpn.render.documents import present
from tpn.render.plans.layout import plan_document
from tpn.render.plots import new_figure, plain_text
from tpn.render.text import counted, printable, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_BARS = 20
_NOBODY = "no station can answer this call"
_POOLS = {"cell": "", "district": "the district's day", "hour": "all districts", "log": "the whole log"}


def rank_text(service: Service, found: Ranking) -> str:
    rows = [
        (
            str(place),
            each.name,
            "-" if each.free is None else str(each.free),
            *(f"{value:.2f}" for value in (each.distance, each.travel, each.response)),
        )
        for place, each in enumerate(found.stations, 1)
    ]
    header = ("rank", "station", "free", "road km", "travel min", "response min")
    lines = [
        _call(found),
        f"dispatch {found.dispatch:.2f} + turnout {found.turnout:.2f} + travel at {found.speed:.1f} km/h"
        f" + deployment {found.deployment:.2f} min",
        "",
        *(table([header, *rows], right=[0, 2, 3, 4, 5]) if rows else [_NOBODY]),
    ]
    if found.left_out:
        lines += ["", *(part for line in _left_out(found) for part in _wrapped(line))]
    if found.log:
        lines += ["", *_log_lines(found.log, found.district)]
    return "\n".join(map(printable, [service.name or service.file, *(f"  {x}".rstrip() for x in lines)]))


def rank_json(service: Service, found: Ranking) -> str:
    log = found.log and {
        "file": found.log.file,
        "rows": found.log.rows,
        "stages": [present(**asdict(each)) for each in found.log.stages],
        "speeds": [asdict(each) for each in found.log.speeds],
    }
    fields: dict[str, Any] = vars(found) | {
        "stations": [present(**asdict(each)) for each in found.stations],
        "left_out": [asdict(each) for each in found.left_out],
        "log": log,
    }
    return plan_document(service, **fields)


def rank_figure(found: Ranking) -> "Figure":
    """The quickest stations' stages, above the district's speeds if a log gave them."""
    heights = [1.9 + 0.28 * min(len(found.stations), MOST_BARS) + 0.16 * len(_left_out(found))]
    heights += [2.4] if found.log and found.log.speeds else []
    with new_figure(8.5, sum(heights)) as figure:
        figure.suptitle(plain_text(_call(found), 90), x=0.01, ha="left", weight="bold")
        panels = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
        _draw_stations(panels[0], found)
        if found.log and found.log.speeds:
            _draw_speeds(panels[1], found.log, found.district)
        if found.left_out:
            notes = "\n".join(plain_text(line, 130) for line in _left_out(found))
            figure.supxlabel(notes, x=0.01, ha="left", fontsize=8, color=MUTED)
        return figure


def _call(found: Ranking) -> str:
    when = "averaged over the day" if found.hour is None else f"at {found.hour} h"
    kind = "any vehicle" if found.group is None else f"{found.group}, vehicle: {found.vehicle}"
    return f"a call in {found.district}, {when} ({kind})"


def _wrapped(line: str) -> list[str]:
    return textwrap.wrap(printable(line), 108, subsequent_indent="  ", break_on_hyphens=False)


def _left_out(found: Ranking) -> list[str]:
    vehicle = found.vehicle or "vehicle"
    reasons = {
        "busy": "marked busy",
        "none_free": f"no free {vehicle}",
        "no_vehicle": f"no {vehicle}",
        "no_road": "no road",
    }
    return [
        f"left out, {words}: {', '.join(names)}"
        for reason, words in reasons.items()
        if (names := [each.name for each in found.left_out if each.reason == reason])
    ]


def _log_lines(log: LogEstimates, district: str) -> list[str]:
    lines = [f"estimated from {log.file}, {counted(log.rows, 'row')}"]
    stages = [
        (s.stage, s.group or "all", f"{s.rows:,}", f"{s.mean:.2f}", "all calls" if s.pooled else "")
        for s in log.stages
    ]
    speeds = [
        (str(cell.hour), f"{cell.trips:,}", f"{cell.speed:.1f}", _POOLS[cell.basis])
        for cell in log.speeds
        if cell.district == district
    ]
    for header, rows, right in (
        (("stage", "group", "rows", "mean min"), stages, [2, 3]),
        (("hour", f"trips to {district}", "km/h"), speeds, [0, 1, 2]),
    ):
        if rows:
            pooled = "too few, so taken from" if any(row[-1] for row in rows) else ""
            lines += ["", *table([(*header, pooled), *rows], right=right)]
    return lines


def _draw_stations(axes: "Axes", found: Ranking) -> None:
    shown = found.stations[:MOST_BARS]
    if not shown:
        axes.set_axis_off()
        axes.text(0.5, 0.5, _NOBODY, ha="center")
        return
    rows, starts = range(len(shown)), [0.0] * len(shown)
    for label, colour, lengths in (
        ("dispatch", MUTED, [found.dispatch] * len(shown)),
        ("turnout", AMBER, [found.turnout] * len(shown)),
        (f"travel at {found.speed:.1f} km/h", BLUE, [each.travel for each in shown]),
        ("deployment", GREEN, [found.deployment] * len(shown)),
    ):
        bars = axes.barh(rows, lengths, left=starts, color=colour, label=label, height=0.7)
        starts = [start + length for start, length in zip(starts, lengths, strict=True)]
    axes.bar_label(bars, [f"{each.response:.1f}" for each in shown], padding=3)
    axes.set_yticks(rows, [plain_text(each.name, 28) for each in shown])
    part = f" (the quickest {len(shown)} of {len(found.stations):,})" if shown != found.stations else ""
    axes.set(xlabel=f"mean response in minutes{part}", ylim=(len(shown) - 0.5, -0.5))
    axes.set_xlim(0, 1.08 * shown[-1].response or 1)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4)


def _draw_speeds(axes: "Axes", log: LogEstimates, district: str) -> None:
    for own, label, face in (
        (True, "from its own trips", BLUE),
        (False, f"under {FEWEST_ROWS} trips: pooled", "white"),
    ):
        if cells := [c for c in log.speeds if c.district == district and (c.basis == "cell") == own]:
            hours, speeds = [cell.hour for cell in cells], [cell.speed for cell in cells]
            axes.bar(hours, speeds, facecolor=face, edgecolor=BLUE, linewidth=0.8, label=label)
    axes.set(xlabel="hour", ylabel="km/h in the log", xticks=range(0, 24, 2), xlim=(-0.7, 23.7))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
