"""`tpn plan rank`."""

from typing import Any

import click

from tpn.api.plan import plan_rank
from tpn.cli.plan import Answer, method_options
from tpn.plan.service.model import Service
from tpn.render.plans.rank import rank_figure, rank_json, rank_text


@click.command("rank")
@click.option("--district", required=True, metavar="NAME", help="Where the call is.")
@click.option(
    "--hour", type=int, metavar="HOUR", help="Of the call, 0 to 23.  [default: the mean of the day]"
)
@click.option("--group", metavar="GROUP", help="Sets the vehicle and the deployment.  [default: any vehicle]")
@click.option("--busy", multiple=True, metavar="STATION", help="A station that cannot go. Repeatable.")
@click.option("--from-log", is_flag=True, help="Estimate speeds and stage times from the service's log.")
@method_options
def command(service: Service, **settings: Any) -> Answer:
    """Which station to send to a call."""
    found = plan_rank(service, **settings)
    return Answer(
        lambda: rank_text(service, found),
        lambda: rank_json(service, found),
        lambda: rank_figure(found),
        found.warnings,
    )
