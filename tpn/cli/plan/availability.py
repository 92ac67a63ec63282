"""`tpn plan availability`."""

import click

from tpn.api.plan import plan_availability
from tpn.cli.plan import Answer, method_options
from tpn.plan.service.model import Service
from tpn.render.plans.availability import availability_figure, availability_json, availability_text


@click.command("availability")
@click.option("--probability", type=float, metavar="P", help="The quantile of the busy time, such as 0.95.")
@click.option("--distance", type=float, metavar="KM", help="The road distance to every call.")
@method_options
def command(service: Service, probability: float | None, distance: float | None) -> Answer:
    """The chance of a second call, and the crews in use at once."""
    found = plan_availability(service, probability=probability, distance=distance)
    return Answer(
        lambda: availability_text(found),
        lambda: availability_json(service, found),
        lambda: availability_figure(found),
        found.warnings,
    )
