"""`tpn sweep`."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import click

from tpn.api.sweeping import sweep
from tpn.cli import options
from tpn.cli.output import Status, complain, emit, progress_bar, warn
from tpn.errors import Diagnostic, input_error
from tpn.render.sweeps.json import sweep_json
from tpn.render.sweeps.text import points_text, sweep_text
from tpn.runner.sweeps.results import Sweep, SweepPoint

MAX_PLOTTED_CONSTANTS = 2


def _over(_context: click.Context, _flag: click.Parameter, settings: Iterable[str]) -> dict[str, str]:
    over: dict[str, str] = {}
    for setting in settings:
        name, _, values = (part.strip() for part in setting.partition("="))
        if not name or not values:
            raise click.BadParameter(f"{setting!r} is not of the form NAME=VALUES, such as fleet=1..8.")
        if name in over:
            raise click.BadParameter(f"{name!r} is given twice; list its values at once, as in 1..4,8.")
        over[name] = values
    return over


@click.command("sweep")
@click.argument("path", metavar="FILE")
@click.option(
    "--over",
    multiple=True,
    required=True,
    metavar="NAME=VALUES",
    callback=_over,
    help="Vary a constant: 1..8, 2,4,8, 0..1:0.25, 30s..2min:30s. Repeatable, up to 1,000 points.",
)
@options.ask_option
@options.only_option
@options.query_option
@options.set_option
@options.sampling_options
@options.format_option()
@options.output_option("Plot to an SVG, PNG or PDF file; with --format json, write the JSON.")
@options.worker_options("points")
@options.limit_options
@options.without_option
def command(path: str, over: dict[str, str], format_name: str, output: str | None, **settings: Any) -> None:
    """Run the checks over a grid of constants, and find the values at which they all hold.

    The exit status is 0 if some point passes, 1 if all fail, and 3 if none passes but one is unknown.

    \b
    tpn sweep station.tpn --over fleet=1..8
    tpn sweep station.tpn --over fleet=2..6 --over gap=30min..90min:15min --jobs 4 -o grid.svg
    """
    options.refuse_to_overwrite(output, path, settings["query"])
    plot = options.plot_path(output, format_name)
    if plot and len(over) > MAX_PLOTTED_CONSTANTS:
        raise input_error("a plot shows one or two constants", hint="fix the others with --set")
    with progress_bar("points") as advance:
        found = sweep(path, over=over, on_progress=lambda at: advance(at.points, at.planned), **settings)
    warn(_placed(found, lambda point: point.warnings))
    complain(_placed(found, lambda point: point.errors))
    if format_name == "json":
        emit(sweep_json(found), output)
    if format_name == "text" or output:
        emit(sweep_text(found))
    if plot:
        from tpn.render.sweeps.plot import plot_sweep

        warn(plot_sweep(found, plot))
    click.get_current_context().exit(_status(found))


def _placed(found: Sweep, of: Callable[[SweepPoint], Iterable[Diagnostic]]) -> list[Diagnostic]:
    """Each diagnostic once, with the points that it concerns."""
    places: dict[Diagnostic, list[SweepPoint]] = {}
    for point in found.points:
        for diagnostic in of(point):
            places.setdefault(diagnostic, []).append(point)
    return [
        diagnostic
        if len(points) == len(found.points)
        else replace(
            diagnostic, message=f"at {points_text([p.constants for p in points])}: {diagnostic.message}"
        )
        for diagnostic, points in places.items()
    ]


def _status(found: Sweep) -> Status:
    verdicts = {point.verdict for point in found.points}
    if "holds" in verdicts:
        return Status.DONE
    return Status.UNKNOWN if "unknown" in verdicts else Status.FAILS if "fails" in verdicts else Status.DONE
