"""`tpn plan districts`."""

import click

from tpn.api.plan import plan_districts
from tpn.cli.plan import Answer, method_options
from tpn.plan.service.model import Service
from tpn.render.plans.districts import districts_figure, districts_json, districts_text


@click.command("districts")
@click.option("--clusters", type=int, metavar="K", help="How many groups to form.  [default: 3]")
@click.option("--seed", type=int, default=1, metavar="N", help="Of the random starts.  [default: 1]")
@method_options
def command(service: Service, clusters: int | None, seed: int) -> Answer:
    """Which districts are alike in their hazardous sites."""
    found = plan_districts(service, clusters=clusters, seed=seed)
    return Answer(
        lambda: districts_text(service, found),
        lambda: districts_json(service, found),
        lambda: districts_figure(service, found),
        found.warnings,
    )
