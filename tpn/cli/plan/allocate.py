"""`tpn plan allocate`."""

from collections.abc import Sequence

import click

from tpn.api.plan import plan_allocate
from tpn.cli.plan import Answer, method_options
from tpn.plan.service.model import Service


def _betas(_context: click.Context, _flag: click.Parameter, texts: Sequence[str]) -> list[float] | None:
    try:
        return [beta for text in texts for part in text.split(",") for beta in _range(part)] or None
    except (ValueError, OverflowError):
        raise click.BadParameter("give numbers or whole ranges, such as 0,0.5,1..4,inf.") from None


def _range(text: str) -> list[float]:
    from tpn.plan.methods.allocate.method import MOST_BETAS

    first, dots, last = text.partition("..")
    if not dots:
        return [float(text)]
    values = range(int(first), int(last) + 1)
    if not 1 <= len(values) <= MOST_BETAS:
        raise click.BadParameter(f"{text!r} must hold from 1 to {MOST_BETAS} values.")
    return [float(value) for value in values]


@click.command("allocate")
@click.option("--units", type=int, metavar="N", help="The units to share out. [default: as in the service]")
@click.option(
    "--beta",
    "betas",
    multiple=True,
    metavar="LIST",
    callback=_betas,
    help="Values and whole ranges: 0.5,1..4. [default: 0,0.5,1,2,4,inf]",
)
@method_options
def command(service: Service, units: int | None, betas: list[float] | None) -> Answer:
    """Share units among districts by Rider's model.

    Beta 0 evens out workload, 1 gives the least mean travel time, and inf evens out travel times.
    Needs the districts' area and calls, and each group's share and hours_per_call.
    """
    from tpn.render.plans.allocate import allocate_figure, allocate_json, allocate_text

    plan = plan_allocate(service, units=units, betas=betas)
    return Answer(
        lambda: allocate_text(plan), lambda: allocate_json(service, plan), lambda: allocate_figure(plan)
    )
