"""`tpn plan coverage`."""

from typing import Any

import click

from tpn.api.plan import plan_coverage
from tpn.cli.plan import Answer, method_options
from tpn.plan.service.model import Service
from tpn.render.plans.coverage import coverage_figure, coverage_json, coverage_text


@click.command("coverage")
@click.option(
    "--time", type=float, metavar="MINUTES", help="From call to arrival.  [default: 15 in town, 20 elsewhere]"
)
@click.option("--probability", type=float, metavar="P", help="Of being in time.  [default: 0.95]")
@click.option("--hour", type=int, metavar="HOUR", help="Of the call, 0 to 23.  [default: the whole day]")
@click.option("--speed", type=float, metavar="KM/H", help="In place of the service's pace and speeds.")
@method_options
def command(service: Service, **settings: Any) -> Answer:
    """How far a station reaches in time, and which districts are covered."""
    found = plan_coverage(service, **settings)
    return Answer(
        lambda: coverage_text(service, found),
        lambda: coverage_json(service, found),
        lambda: coverage_figure(service, found),
        found.warnings,
    )
