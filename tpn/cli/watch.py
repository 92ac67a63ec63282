"""`tpn watch`."""

import os
import sys
import threading

import click

from tpn.cli import options
from tpn.cli.output import emit
from tpn.errors import Location, input_error
from tpn.files import read_bytes
from tpn.limits import Limits
from tpn.render.text import printable
from tpn.simulate.sampling import Sampling


@click.command("watch")
@click.argument("file")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help="Listen on this port of 127.0.0.1.  [default: a free one]",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@options.only_option
@options.set_option
@options.sampling_options
@options.limit_options
@options.without_option
def command(
    file: str,
    port: int,
    no_browser: bool,
    only: tuple[str, ...],
    constants: dict[str, str],
    runs: int | None,
    seed: int,
    confidence: float,
    limits: Limits,
) -> None:
    """Show a model in the browser, and follow each save.

    The page has the diagram, the verdicts and the timeline. Only this machine can open it.

    \b
    tpn watch procedure.tpn
    tpn watch procedure.tpn --set ambulances=3 --timeout 30
    """
    from tpn.watch.following import Follower
    from tpn.watch.job import Job
    from tpn.watch.server import serving
    from tpn.watch.state import State

    if not os.path.isfile(file):
        if os.path.isdir(file) or not os.path.exists(file):
            read_bytes(file)  # Raises what every command says of it.
        raise input_error("a pipe or a device cannot be watched", Location(file), "name a file")
    job = Job(file, constants, only, limits, Sampling(runs=runs, seed=seed, confidence=confidence))
    state = State()
    with serving(state, port) as address:
        emit(f"{printable(file)}: watching at {address} (Ctrl-C stops)")
        if not no_browser:
            _open_browser(address)
        Follower(job, state).follow()


def _open_browser(address: str) -> None:
    import webbrowser

    # Without a screen, Python would pick a text browser, which takes the terminal and runs no script.
    if sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))):
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
