"""`tpn plan fleet`."""

import click

from tpn.api.plan import plan_fleet
from tpn.cli.plan import Answer, method_options
from tpn.plan.service.model import Service


@click.command("fleet")
@click.option("--threshold", type=float, metavar="P", help="A negligible probability. [default: 1e-9]")
@method_options
def command(service: Service, threshold: float | None) -> Answer:
    """Size each group's fleet, and spread it over the stations.

    Needs the stations' calls, and each group's share and hours_per_call.
    """
    from tpn.render.plans.fleet import fleet_figure, fleet_json, fleet_text

    plan = plan_fleet(service, threshold=threshold)
    return Answer(
        lambda: fleet_text(plan), lambda: fleet_json(service, plan), lambda: fleet_figure(plan), plan.warnings
    )
