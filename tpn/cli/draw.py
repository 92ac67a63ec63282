"""`tpn draw`."""

import click

from tpn.api.drawing import draw
from tpn.budget import budgeted
from tpn.cli.options import limit_options, load_net, output_option, refuse_to_overwrite, set_option
from tpn.cli.output import Status, emit, warn
from tpn.errors import Diagnostic, Location
from tpn.limits import Limits


@click.command("draw")
@click.argument("file")
@output_option("Write an .svg, .png, .pdf or .dot file. Without it, DOT goes to standard output.")
@click.option("--states", is_flag=True, help="Draw the reachable markings as a state machine.")
@click.option("--members", is_flag=True, help="Draw the members of each family one by one.")
@click.option("--role", "roles", multiple=True, metavar="NAME", help="Draw only this role. Repeatable.")
@set_option
@limit_options
def command(
    file: str,
    output: str | None,
    states: bool,
    members: bool,
    roles: tuple[str, ...],
    constants: dict[str, str],
    limits: Limits,
) -> None:
    """Draw a net, or its states.

    \b
    tpn draw dispatcher.tpn -o net.svg
    tpn draw procedure.tpn --role triage --role ambulances -o scene.svg
    tpn draw dispatcher.tpn --states -o states.png
    """
    refuse_to_overwrite(output, file)
    with budgeted(limits):
        diagram = draw(
            load_net(file, constants), output, states=states, members=members, roles=roles, limits=limits
        )
    if output is None:
        emit(diagram.dot.rstrip("\n").encode())  # DOT is UTF-8, whatever the terminal's encoding.
    if diagram.reason:
        warn([Diagnostic(f"the diagram is incomplete: {diagram.reason}", Location(file))])
        click.get_current_context().exit(Status.UNKNOWN)
