"""`tpn fit`."""

import os
from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations
from typing import Any

import click

from tpn.api.fitting import save_fit
from tpn.cli import options
from tpn.cli.output import emit, warn
from tpn.errors import Location, input_error
from tpn.files import write_whole
from tpn.render.fits.saving import PICTURES, ending, refuse_to_lose
from tpn.render.text import printable


def _stages(_context: click.Context, _flag: click.Parameter, texts: Iterable[str]) -> dict[str, str]:
    stages: dict[str, str] = {}
    for text in texts:
        name, _, columns = (part.strip() for part in text.partition("="))
        if not name or not columns:
            raise click.BadParameter(f"{text!r} is not of the form NAME=FROM..TO or NAME=COLUMN:s.")
        if name in stages:
            raise click.BadParameter(f"two stages are called {name!r}.")
        stages[name] = columns
    return stages


def _pace(_context: click.Context, _flag: click.Parameter, text: str | None) -> tuple[str, str] | None:
    if text is None:
        return None
    stage, _, distance = (part.strip() for part in text.partition("="))
    if not stage or not distance:
        raise click.BadParameter(f"{text!r} is not of the form STAGE=COLUMN:UNIT, such as trip=Distance:km.")
    return stage, distance


@click.command("fit")
@click.argument("log", metavar="LOG")
@click.option(
    "--stage",
    "stages",
    multiple=True,
    metavar="NAME=COLUMNS",
    callback=_stages,
    help="FROM..TO, two columns of stamps or two activities; or COLUMN:s, durations. Repeatable.",
)
@click.option("--case", metavar="COLUMN", help="With one row an event: the column that names the case.")
@click.option(
    "--activity", metavar="COLUMN", help="With one row an event: the column that says what happened."
)
@click.option("--time", metavar="COLUMN", help="With one row an event: its stamp, or START..END for two.")
@click.option("--lifecycle", metavar="COLUMN", help="With one row an event: says start or complete.")
@click.option("--by", metavar="COLUMN", help="Also fit each group: of a column, or hour, weekday or month.")
@click.option("--where", multiple=True, metavar="TEST", help="Keep such rows: A=x,y, A!=x, A<3. Repeatable.")
@click.option("--first-by", metavar="COLUMN", help="Keep the first arrival of each incident named here.")
@click.option("--longest", metavar="TIME", help="Drop longer durations as absurd: 90min, 6h, inf.")
@click.option("--drop-zeros", is_flag=True, help="Drop durations of zero.")
@click.option("--counts", metavar="COLUMN", help="The log is a histogram, with its counts here.")
@click.option("--calls", metavar="COLUMN", help="Call rates by hour from these stamps, and a Poisson test.")
@click.option(
    "--pace",
    metavar="STAGE=COLUMN:km",
    callback=_pace,
    help="Split a stage into turnout and pace, by a distance in m, km or mi.",
)
@click.option("--statutory", metavar="STAGE", help="Set each month of this stage against the targets.")
@click.option("--targets", metavar="TARGETS", help="town, elsewhere, or median, quartile, maximum: 8,12,15.")
@options.reading_options
@options.output_option("Write by the ending: timings (.tpn), pictures (.svg, .png, .pdf) or JSON (.json).")
@click.option("--plot", metavar="FILE", help="Draw each stage to an SVG, PNG or PDF file.")
@click.option("--dropped", metavar="FILE", help="List the dropped rows as CSV, with line and reason.")
@options.format_option()
def command(
    log: str, output: str | None, plot: str | None, dropped: str | None, format_name: str, **settings: Any
) -> None:
    """Fit timings to the stages of an incident log (CSV, TSV, xlsx or XES).

    \b
    tpn fit calls.csv        (lists the columns)
    tpn fit calls.csv --stage travel=Mobile..Arrived -o timings.tpn
    tpn fit calls.xlsx --stage turnout=Seconds:s --by Station --plot turnout.png
    tpn fit events.csv --stage "wait=Triage..Antibiotics"
    """
    _check_outputs(log, format_name, output, plot, dropped)
    if not any(settings[name] for name in ("stages", "calls", "pace", "statutory")):
        if output or plot or dropped:
            hint = "give --stage NAME=FROM..TO; `tpn fit LOG` alone lists the columns"
            raise input_error("there is no stage to fit, so nothing to write", Location(log), hint)
        _list_columns(log, format_name, settings)
        return

    from tpn.api.fitting import fit_log
    from tpn.render.fits.json import dropped_csv, fit_json
    from tpn.render.fits.text import fit_text

    fitted = fit_log(log, **settings)
    warn(fitted.warnings)
    json_file = output if output and ending(output) not in (".tpn", *PICTURES) else None
    if json_file:
        emit(fit_json(fitted), json_file)
    elif output:
        save_fit(fitted, output)
    if plot:
        save_fit(fitted, plot)
    if dropped:
        write_whole(dropped, dropped_csv(fitted))
    if format_name == "json" and not json_file:
        emit(fit_json(fitted))
    else:
        written = ", ".join(printable(path) for path in (output, plot, dropped) if path)
        emit(fit_text(fitted) + (f"\n\n  wrote {written}" if written else ""))


def _check_outputs(
    log: str, format_name: str, output: str | None, plot: str | None, dropped: str | None
) -> None:
    """A name that cannot be written is refused before the work starts."""
    if output is not None and format_name != "json" and ending(output) not in (".tpn", ".json", *PICTURES):
        hint = "end it in .tpn for timings, .svg, .png or .pdf for pictures, or .json"
        raise input_error("a fit cannot be written under this name", Location(output), hint)
    options.plot_path(plot, "text")
    flags = {flag: path for flag, path in (("-o", output), ("--plot", plot), ("--dropped", dropped)) if path}
    for flag, path in flags.items():
        refuse_to_lose(path, log, timings=flag == "-o" and ending(path) == ".tpn")
    for (flag, path), (other, its_path) in combinations(flags.items(), 2):
        if os.path.realpath(path) == os.path.realpath(its_path):
            raise input_error(f"{flag} and {other} name the same file", Location(path), "give each its own")


def _list_columns(log: str, format_name: str, settings: dict[str, Any]) -> None:
    from tpn.cli.fit.activities import activities_of
    from tpn.cli.fit.columns import columns_json, columns_text, listing_of
    from tpn.logs.events.options import EventOptions
    from tpn.logs.stamps.time_formats import time_formats
    from tpn.logs.tables.reading import read_table

    formats = time_formats(settings["time_format"])
    reading = {name: settings[name] for name in ("encoding", "separator", "sheet")}
    table = read_table(log, **reading)
    warn(table.warnings)
    flags = [f"--{name}={value}" for name, value in reading.items() if value is not None]
    flags += [f"--time-format={text}" for text in formats]
    flags += [
        f"--{name.replace('_', '-')}={settings[name]}"
        for name in ("date_order", "timezone")
        if settings[name]
    ]
    stated = {name: settings[name] for name in ("case", "activity", "time", "lifecycle", "date")}
    flags += [f"--{name}={value}" for name, value in stated.items() if value is not None]
    listing = listing_of(table, formats, settings["date_order"])
    events = EventOptions(
        **stated, date_order=settings["date_order"], time_formats=formats, timezone=settings["timezone"]
    )
    listing = replace(listing, activities=activities_of(table, events))
    emit((columns_json if format_name == "json" else columns_text)(table, listing, flags))
