"""`tpn plan net`."""

import os

import click

from tpn.api.plan import plan_net
from tpn.cli import options
from tpn.cli.output import emit, warn
from tpn.cli.plan import refuse_to_lose, service_argument
from tpn.errors import Location, input_error
from tpn.files import read_text, write_whole
from tpn.plan.methods.net.text import FIRST_LINE
from tpn.plan.service.model import Service
from tpn.render.fits.saving import PICTURES, ending
from tpn.render.plans.net import net_figure, net_json, net_text
from tpn.render.plots import write_plot
from tpn.render.text import printable


@click.command("net")
@click.option(
    "--from-fleet", is_flag=True, help="Use the vehicles that `fleet` allocates, not the present ones."
)
@click.option("--depth", type=int, metavar="N", help="A call asks at most the N nearest stations.")
@options.output_option("Write by the ending: the net (.tpn), JSON (.json) or a picture (.svg, .png, .pdf).")
@options.format_option()
@service_argument
def command(
    service: Service, from_fleet: bool, depth: int | None, output: str | None, format_name: str
) -> None:
    """The service as a net, to simulate and sweep."""
    if output is not None:
        refuse_to_lose(output, service)
        _check_name(output)
    plan = plan_net(service, from_fleet=from_fleet, depth=depth)
    warn(plan.warnings)
    if output is None:
        text = net_json(service, plan) if format_name == "json" else plan.text.removesuffix("\n")
        emit(text.encode())  # A model is UTF-8, whatever the terminal's encoding.
        return
    if ending(output) in PICTURES:
        write_plot(net_figure(plan), output)
    else:
        write_whole(output, plan.text if ending(output) == ".tpn" else net_json(service, plan) + "\n")
    if format_name != "json":
        emit(f"{net_text(plan)}\n\n  wrote {printable(output)}")
    elif ending(output) != ".json":
        emit(net_json(service, plan))


def _check_name(output: str) -> None:
    where = Location(output)
    if ending(output) not in (".tpn", ".json", *PICTURES):
        hint = "end it in .tpn for the net, in .json, or in .svg, .png or .pdf for a picture"
        raise input_error("the answer cannot be written under this name", where, hint)
    if ending(output) == ".tpn" and os.path.isfile(output):
        text = read_text(output).text
        if text.strip() and not text.startswith(FIRST_LINE):
            message = "the output would overwrite a model that `tpn plan net` did not write"
            raise input_error(message, where, "give -o another name")
