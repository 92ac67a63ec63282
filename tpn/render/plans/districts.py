"""The answer of `tpn plan districts`: tables, JSON and a plot."""

import textwrap
from dataclasses import asdict
from itertools import cycle, product
from typing import TYPE_CHECKING

from tpn.plan.methods.districts.method import DistrictGroups
from tpn.plan.service.model import Service
from tpn.render.diagram import INK, MUTED
from tpn.render.plans.layout import plan_document
from tpn.render.plots import SERIES, new_figure, plain_text
from tpn.render.text import counted, printable, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_LABELS = 30
MOST_COLUMNS = 12
# A marker and a colour for each group.
_STYLES = list(product("osD^v", SERIES))


def districts_text(service: Service, found: DistrictGroups) -> str:
    kinds = list(found.groups[0].sites)
    numbered = {str(number): group for number, group in enumerate(found.groups, 1)}
    rows = [
        (number, str(len(group.districts)), group.typical, *(f"{mean:.1f}" for mean in group.sites.values()))
        for number, group in numbered.items()
    ]
    lines = [_summary(found), "", "mean counts of sites, the most hazardous group first"]
    lines += [
        *table([("group", "districts", "typical", *kinds), *rows], right=[1, *range(3, 3 + len(kinds))]),
        "",
    ]
    for number, group in numbered.items():
        members = printable(f"group {number}: {', '.join(group.districts)}")
        lines += textwrap.wrap(members, 108, subsequent_indent="  ", break_on_hyphens=False)
    if len(numbered) > MOST_COLUMNS:
        lines += ["", "--format json gives the distances between the groups"]
    elif len(numbered) > 1:
        rows = [
            (n, *(f"{each:.3f}" for each in row)) for n, row in zip(numbered, found.distances, strict=True)
        ]
        lines += ["", "distances between the centres, in standard deviations"]
        lines += table([("group", *numbered), *rows], right=range(1, len(numbered) + 1))
    return "\n".join([printable(service.name or service.file), *(f"  {line}".rstrip() for line in lines)])


def districts_json(service: Service, found: DistrictGroups) -> str:
    return plan_document(service, **asdict(found) | {"warnings": found.warnings})


def districts_figure(service: Service, found: DistrictGroups) -> "Figure":
    """Each group's profile, beside a map if the districts have positions."""
    mapped = service.has("districts.position")
    with new_figure(12 if mapped else 7.5, 6) as figure:
        title = f"{plain_text(service.name or service.file, 40)}: {_summary(found)}"
        figure.suptitle(title, x=0.01, ha="left", weight="bold", wrap=True)
        panels = figure.subplots(1, 2 if mapped else 1, squeeze=False)[0]
        _draw_profiles(panels[0], found)
        if mapped:
            _draw_map(panels[1], service, found)
        if len(found.groups) <= MOST_COLUMNS:
            figure.legend(loc="outside lower left", ncols=3 if mapped else 2)
        return figure


def _summary(found: DistrictGroups) -> str:
    districts = counted(sum(len(group.districts) for group in found.groups), "district")
    groups = counted(len(found.groups), "group")
    return f"{districts} in {groups}, explaining {found.explained:.0%} of the variance"


def _draw_profiles(axes: "Axes", found: DistrictGroups) -> None:
    kinds = [plain_text(kind, 20) for kind in found.groups[0].centre]
    for number, (group, (marker, colour)) in enumerate(zip(found.groups, cycle(_STYLES)), 1):
        label = (
            f"{number}: {counted(len(group.districts), 'district')}, such as {plain_text(group.typical, 24)}"
        )
        axes.plot(list(group.centre.values()), marker=marker, color=colour, linewidth=1.2, label=label)
    axes.axhline(0, color=MUTED, linewidth=0.6, zorder=0)
    step = 1 + len(kinds) // MOST_LABELS
    axes.set_xticks(range(0, len(kinds), step), kinds[::step], rotation=30, ha="right")
    axes.set(ylabel="standard deviations from the mean district", title="sites at each group's centre")


def _draw_map(axes: "Axes", service: Service, found: DistrictGroups) -> None:
    places = {each.name: (each.position.x, each.position.y) for each in service.districts if each.position}
    few = len(places) <= MOST_LABELS
    for group, (marker, colour) in zip(found.groups, cycle(_STYLES)):
        xs, ys = zip(*(places[name] for name in group.districts), strict=True)
        edges = [INK if name == group.typical else "none" for name in group.districts]
        axes.scatter(xs, ys, s=70 if few else 26, c=colour, marker=marker, edgecolors=edges, linewidths=1.5)
    typical = [group.typical for group in found.groups]
    for name in places if few else typical if len(typical) <= MOST_LABELS else ():
        text = plain_text(name, 24)
        axes.annotate(text, places[name], (0, 7), textcoords="offset points", ha="center", fontsize=8)
    axes.set(xlabel="km east", ylabel="km north", title="districts; each group's typical one is ringed")
    axes.margins(0.1)
    axes.set_aspect("equal", adjustable="datalim")
