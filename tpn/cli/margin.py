"""`tpn margin`."""

from typing import Any

import click

from tpn.api.sweeping import margin
from tpn.cli import options
from tpn.cli.check.traces import refuse_bad_trace_path, save_traces
from tpn.cli.output import Status, complain, emit, progress_bar, status_of, warn
from tpn.errors import Diagnostic, InputError, Location
from tpn.render.checks.text import flags_of
from tpn.render.margins.json import margins_json
from tpn.render.margins.text import margins_text
from tpn.render.margins.words import breaking_ends, outcome_past
from tpn.runner.checks.outcome import FileOutcome
from tpn.runner.margins.results import Margins
from tpn.simulate.sampling import Sampling


@click.command("margin")
@click.argument("path", metavar="FILE")
@click.option(
    "--vary",
    multiple=True,
    metavar="NAME[=LOW..HIGH[:STEP]]",
    help="Move this constant, within this range. Repeatable.  [default: every time]",
)
@options.ask_option
@options.only_option
@options.query_option
@options.set_option
@options.format_option()
@options.output_option("Draw the tightest to an SVG, PNG or PDF file; with --format json, write the JSON.")
@click.option(
    "--save-trace", metavar="PATH", help="Save the tightest counterexample to this file, or all to a folder."
)
@click.option("-v", "--verbose", is_flag=True, help="Show the counterexample past every end.")
@options.sampling_options
@options.worker_options("values")
@options.limit_options
@options.without_option
def command(
    path: str, format_name: str, output: str | None, save_trace: str | None, verbose: bool, **settings: Any
) -> None:
    """Say how far each time can slip, by itself, before a check fails.

    The exit status is 1 if a check fails at the present values, and 3 if one is unknown there or at an end.

    \b
    tpn margin procedure.tpn -o margins.svg
    tpn margin procedure.tpn --only 'in time' --vary turnout
    tpn margin procedure.tpn --vary ambulances=1..8 --vary gap=30s..5min:30s
    """
    query, fixed = settings["query"], settings["constants"]
    options.refuse_to_overwrite(output, path, query)
    refuse_bad_trace_path(save_trace, output, [path, *filter(None, [query])])
    plot = options.plot_path(output, format_name)
    with progress_bar("ends") as advance:
        found = margin(path, on_progress=lambda at: advance(at.ends, at.planned), **settings)
    warn(found.warnings)
    for_people = format_name == "text" or output is not None
    if format_name == "json":
        emit(margins_json(found), output)
    if for_people:
        sampling = Sampling(runs=settings["runs"], seed=settings["seed"], confidence=settings["confidence"])
        emit(
            margins_text(
                found, fixed, flags_of(settings["limits"], sampling, query)._replace(verbose=verbose)
            )
        )
    if plot:
        _draw(found, plot)
    ends = (end.why for each in found.margins for end in (each.lower, each.upper))
    status = status_of([found.verdict, *(why for why in ends if why == "unknown")])
    if save_trace is not None:
        try:
            outcomes, labels = _failures(found, fixed)
            for line in save_traces(outcomes, save_trace, labels):
                click.echo(line, err=not for_people)
        except InputError as error:  # The result is out already, and a second JSON document would spoil it.
            complain(error.diagnostics)
            status = Status.BAD_INPUT
    click.get_current_context().exit(status)


def _draw(found: Margins, path: str) -> None:
    if not found.margins:
        warn([Diagnostic("nothing is drawn, since there are no margins", Location(path))])
        return
    from tpn.render.margins.plot import margins_figure
    from tpn.render.plots import write_plot

    write_plot(margins_figure(found), path)


def _failures(found: Margins, fixed: dict[str, str]) -> tuple[list[FileOutcome], list[str]]:
    """What fails, the tightest first, and a label for the name of each one's file."""
    if found.verdict != "holds":
        failing = tuple(result for result in found.results if result.verdict == "fails")
        return [FileOutcome(found.file, found.net, failing, constants=fixed)], ["now"]
    ends = [(each, end) for each in found.margins for end in breaking_ends(each) if end.why == "fails"]
    return (
        [outcome_past(found, each, end, fixed) for each, end in ends],
        [f"{each.name} {'above' if end is each.upper else 'below'}" for each, end in ends],
    )
