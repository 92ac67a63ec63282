"""`tpn simulate`."""

import os
from itertools import combinations
from typing import Any

import click

from tpn.api.simulating import estimate
from tpn.cli import options
from tpn.cli.output import emit, progress_bar, status_of, warn
from tpn.errors import Location, input_error
from tpn.runner.simulating import with_horizon


@click.command("simulate")
@click.argument("path", metavar="FILE")
@options.ask_option
@options.only_option
@options.query_option
@options.set_option
@click.option("--horizon", metavar="TIME", help="Use this horizon instead of the file's: 480, 30d.")
@options.sampling_options
@click.option("--log", metavar="FILE", help="Write the firings as CSV; of 10 runs, unless --runs is given.")
@click.option("--save-trace", metavar="FILE", help="Save the first run, for `tpn unfold --only-run --trace`.")
@options.format_option()
@options.output_option("Plot to an SVG, PNG or PDF file; with --format json, write the JSON.")
@options.worker_options("runs")
@options.limit_options
def command(
    path: str,
    query: str | None,
    constants: dict[str, str],
    horizon: str | None,
    log: str | None,
    save_trace: str | None,
    format_name: str,
    output: str | None,
    **settings: Any,
) -> None:
    """Estimate a net's measures and statistical checks from random runs.

    \b
    tpn simulate station.tpn
    tpn simulate station.tpn --set fleet=3 --runs 500 -o response.svg
    tpn simulate dispatcher.tpn --horizon 480 --log firings.csv
    tpn simulate station.tpn --seed 7 --save-trace run.json
    """
    options.refuse_to_overwrite(output, path, query)
    options.refuse_to_overwrite(log if query else None, query)
    options.refuse_to_overwrite(save_trace if query else None, query)
    files = {"--log": log, "--save-trace": save_trace, "-o": output}
    for (flag, name), (other_flag, other) in combinations(files.items(), 2):
        if name and other and os.path.realpath(name) == os.path.realpath(other):
            message = f"{flag} and {other_flag} name the same file"
            raise input_error(message, Location(name), "give each its own")
    options.plot_path(save_trace, "json")
    plot = options.plot_path(output, format_name)
    net = with_horizon(options.load_net(path, constants, query), horizon)
    with progress_bar("runs") as advance:
        simulation = estimate(
            net,
            log=log,
            save_trace=save_trace,
            on_progress=lambda at: advance(at.runs, at.planned),
            **settings,
        )
    of_results = [warning for result in simulation.results for warning in result.warnings]
    warnings = [*dict.fromkeys([*net.warnings, *simulation.warnings, *of_results])]
    warn(warning for warning in warnings if warning not in net.warnings)
    if format_name == "json":
        from tpn.render.simulations.json import simulation_json

        emit(simulation_json(path, net, simulation, warnings), output)
    if format_name == "text" or output:
        from tpn.render.simulations.text import simulation_text

        emit(simulation_text(path, net, simulation, everything=not settings["ask"] and not settings["only"]))
    if plot:
        from tpn.render.simulations.plot import plot_simulation

        warn(plot_simulation(net, simulation, plot))
    cut = ["unknown"] if simulation.reason else []
    click.get_current_context().exit(status_of([*(result.verdict for result in simulation.results), *cut]))
