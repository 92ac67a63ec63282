"""The answer of `tpn plan coverage`: a table, JSON and a map."""

from dataclasses import asdict
from typing import TYPE_CHECKING

from tpn.plan.methods.coverage.results import Coverage
from tpn.plan.service.model import Service
from tpn.render.diagram import BLUE, GREEN, INK, MUTED, PURPLE, RED
from tpn.render.documents import present
from tpn.render.plans.layout import plan_document
from tpn.render.plots import new_figure, plain_text
from tpn.render.text import counted, printable, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_LABELS = 30
_ZONE_COLOURS = (BLUE, PURPLE)


def coverage_text(service: Service, found: Coverage) -> str:
    lines = [f"{_terms(found)}, by {found.travel}"]
    factors = [] if service.travel.road_factor is None else [f"{found.road_factor:.3f} as given"]
    if found.surveyed:
        unused = " (not used)" if factors else ""
        factors.append(
            f"{found.surveyed_factor:.3f} from {counted(found.surveyed, 'surveyed point')}{unused}"
        )
    if factors:
        lines.append("road factor " + "; ".join(factors))
    radii = [(each.zone, f"{each.time:g}", _km(each.road), _km(each.straight)) for each in found.radii]
    lines += ["", *table([("radius", "within min", "road km", "straight km"), *radii], right=[1, 2, 3])]
    lines += [
        f"{each.zone}: no radius, as only {each.curve[0][1]:.1%} of crews have left within {each.time:g} min"
        for each in found.radii
        if each.road is None
    ]
    if found.districts:
        header = ("district", "nearest", "road km", "radius", "within min", "in time", "covered")
        rows = [
            (
                each.name,
                each.station or "(no road)",
                _km(each.distance),
                _km(each.radius),
                f"{each.time:g}",
                f"{each.chance:.1%}",
                "yes" if each.covered else "NO",
            )
            for each in found.districts
        ]
        lines += ["", *table([header, *rows], right=[2, 3, 4, 5]), "", _summary(found)]
        if found.calls_in_time is not None:
            lines.append(
                f"{found.calls_in_time:.1%} of calls are reached in time, if the nearest crew is free"
            )
        if found.left_out:
            lines.append("left out, without vehicles: " + printable(", ".join(found.left_out)))
    return "\n".join([printable(service.name or service.file), *(f"  {line}".rstrip() for line in lines)])


def coverage_json(service: Service, found: Coverage) -> str:
    return plan_document(
        service,
        probability=found.probability,
        hour=found.hour,
        travel=found.travel,
        road_factor=found.road_factor,
        surveyed=found.surveyed or None,
        surveyed_factor=found.surveyed_factor,
        radii=[present(zone=r.zone, time=r.time, road=r.road, straight=r.straight) for r in found.radii],
        districts=[present(**asdict(each)) for each in found.districts],
        calls_covered=found.calls_covered,
        calls_in_time=found.calls_in_time,
        left_out=found.left_out,
        warnings=found.warnings,
    )


def coverage_figure(service: Service, found: Coverage) -> "Figure":
    """The chance by distance, beside a map if the service has positions."""
    mapped = bool(found.districts) and service.has("stations.position") and service.has("districts.position")
    with new_figure(*((12, 7) if mapped else (6.5, 4.5))) as figure:
        figure.suptitle(plain_text(service.name or service.file, 70), x=0.01, ha="left", weight="bold")
        if mapped:
            grid = figure.add_gridspec(3, 2, width_ratios=[2, 1], height_ratios=[1, 3, 1])
            _draw_map(figure.add_subplot(grid[:, 0]), service, found)
        _draw_chances(figure.add_subplot(grid[1, 1]) if mapped else figure.add_subplot(), found)
        return figure


def _km(length: float | None) -> str:
    return "-" if length is None else f"{length:.2f}"


def _terms(found: Coverage) -> str:
    when = "over the whole day" if found.hour is None else f"at {found.hour} h"
    return f"in time with probability {found.probability:g}, {when}"


def _summary(found: Coverage) -> str:
    covered = sum(each.covered for each in found.districts)
    calls = "" if found.calls_covered is None else f", with {found.calls_covered:.1%} of the calls"
    return f"covered: {covered:,} of {counted(len(found.districts), 'district')}{calls}"


def _draw_chances(axes: "Axes", found: Coverage) -> None:
    for radius, colour in zip(found.radii, _ZONE_COLOURS, strict=False):
        reach = "no radius" if radius.road is None else f"{radius.road:.2f} km"
        label = f"{radius.zone}, {radius.time:g} min: {reach}"
        axes.plot(*zip(*radius.curve, strict=True), color=colour, label=label)
        if radius.road is not None:
            axes.vlines(radius.road, 0, found.probability, color=colour, linestyle=":", linewidth=1)
    axes.axhline(found.probability, color=MUTED, linewidth=0.8, linestyle="--")
    axes.set(xlabel="km by road", ylabel="chance of being in time", ylim=(0, 1.02))
    axes.set_title(_terms(found), fontsize=9)
    axes.set_xlim(left=0)
    axes.legend(loc="upper left", bbox_to_anchor=(0, -0.18))


def _draw_map(axes: "Axes", service: Service, found: Coverage) -> None:
    from matplotlib.collections import LineCollection

    stations = {
        each.name: (each.position.x, each.position.y)
        for each in service.stations
        if each.position and each.name not in found.left_out
    }
    places = {each.name: (each.position.x, each.position.y) for each in service.districts if each.position}
    few = max(len(stations), len(places)) <= MOST_LABELS
    size = 55 if few else 16
    _draw_discs(axes, found, list(stations.values()))
    links = [(stations[each.station], places[each.name]) for each in found.districts if each.station]
    axes.add_collection(LineCollection(links, colors=MUTED, linewidths=0.6))
    for covered, label, colour, marker in ((True, "covered", GREEN, "o"), (False, "not covered", RED, "X")):
        points = [places[each.name] for each in found.districts if each.covered == covered]
        xs, ys = [x for x, _ in points], [y for _, y in points]
        axes.scatter(xs, ys, s=size * 1.3, c=colour, marker=marker, linewidths=0, label=label, zorder=3)
    xs, ys = [x for x, _ in stations.values()], [y for _, y in stations.values()]
    axes.scatter(xs, ys, s=size * 0.7, c=INK, marker="^", linewidths=0, label="station", zorder=4)
    # A district's name and its station's go on opposite sides, away from their link.
    south = [d for d in found.districts if d.station and places[d.name][1] < stations[d.station][1]]
    missed = [each for each in found.districts if not each.covered]
    for each in found.districts if few else missed if len(missed) <= MOST_LABELS else ():
        _label(axes, each.name, places[each.name], each not in south, GREEN if each.covered else RED)
    for name, point in stations.items() if few else ():
        _label(axes, name, point, any(each.station == name for each in south), INK)
    axes.set(xlabel="km east", ylabel="km north", title=_summary(found))
    axes.margins(0.06)
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend(loc="upper left", bbox_to_anchor=(0, -0.08), ncols=3)


def _draw_discs(axes: "Axes", found: Coverage, centres: list[tuple[float, float]]) -> None:
    """Opaque tints, the widest first, so that hundreds of discs merge into one area."""
    from matplotlib.collections import PatchCollection
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Circle

    zones = zip(found.radii, _ZONE_COLOURS, strict=False)
    widest_first = sorted(zones, key=lambda pair: -(pair[0].straight or 0))
    for (radius, colour), strength in zip(widest_first, (0.1, 0.22), strict=False):
        if radius.straight and any(each.time == radius.time for each in found.districts):
            red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
            discs = [Circle(centre, radius.straight) for centre in centres]
            tint = (red, green, blue)
            axes.add_collection(PatchCollection(discs, facecolor=tint, edgecolor="none", zorder=0))
            label = f"{radius.zone}: {radius.straight:.2f} km in a straight line"
            axes.fill([], [], color=tint, label=label)


def _label(axes: "Axes", name: str, point: tuple[float, float], above: bool, colour: str) -> None:
    text, rise = plain_text(name, 24), 7 if above else -13
    axes.annotate(text, point, (0, rise), textcoords="offset points", ha="center", fontsize=8, color=colour)
