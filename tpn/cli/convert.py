"""`tpn convert`."""

import click

from tpn.api.converting import convert
from tpn.cli.options import output_option, query_option, set_option
from tpn.cli.output import emit, warn
from tpn.errors import Diagnostic, Location, input_error
from tpn.render.text import printable
from tpn.runner.converting import FORMATS


@click.command("convert")
@click.argument("file")
@output_option("Write a .tpn, .tapn, .xml or .pnml file. Without it, the net goes to standard output.")
@click.option(
    "--to", type=click.Choice(FORMATS), help="The format.  [default: by the ending of -o, or else tpn]"
)
@query_option
@set_option
@click.option("--lossy", is_flag=True, help="Write the file even where its format cannot hold everything.")
def command(
    file: str, output: str | None, to: str | None, query: str | None, constants: dict[str, str], lossy: bool
) -> None:
    """Convert between .tpn, TAPAAL's files and PNML.

    tapn is the format of TAPAAL's editor. xml is the flat one of its engines, and gets its query files
    beside it.

    \b
    tpn convert protocol.tapn -o protocol.tpn
    tpn convert fischer.xml --query mutex.q -o fischer.tpn
    tpn convert dispatcher.tpn -o dispatcher.tapn --lossy
    """
    done = convert(file, output, to=to, constants=constants, query=query, lossy=lossy)
    if output is None and done.queries:
        raise input_error("the query files cannot go to standard output", hint="name the net's file with -o")
    warn([*done.warnings, *(Diagnostic(loss, Location(file)) for loss in done.losses)])
    for note in done.notes:
        click.echo(printable(f"{file}: note: {note}"), err=True)
    if output is None:
        emit(done.text.rstrip("\n").encode())  # Each format is UTF-8, whatever the terminal's encoding.
    for written in done.files:
        emit(f"wrote {printable(written)}")
