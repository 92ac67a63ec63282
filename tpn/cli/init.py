"""`tpn init`."""

import os
import shlex

import click

from tpn.api.starting import write_starter
from tpn.cli.output import emit, warn
from tpn.render.text import printable


@click.command("init")
@click.argument("folder", default=".")
@click.option(
    "--source",
    metavar="URL|PATH",
    help="Where the workflow gets tpn: a git+https URL, the URL of a wheel, or a path inside FOLDER.  "
    "[default: the URL that this copy was installed from]",
)
def command(folder: str, source: str | None) -> None:
    """Write a starter model and a GitHub workflow that checks it.

    FOLDER is the root of your repository: this folder, unless given. Nothing is overwritten.

    \b
    tpn init
    tpn init rescue --source git+https://HOST/PATH@COMMIT
    """
    starter = write_starter(folder, source=source)
    path = str(starter.model)
    model = shlex.quote(os.path.join(os.curdir, path) if path.startswith("-") else path)
    lines = [f"wrote {starter.model}", f"wrote {starter.workflow}", "", "Next:"]
    lines += [f"  tpn check {model}", f"  tpn simulate {model}", f"  tpn report {model} -o report.html", ""]
    if starter.source:
        lines.append(f"The workflow installs tpn from {starter.source}")
    else:
        lines += [
            f"Before you push, fill in the line TPN_SOURCE of {starter.workflow}:",
            "a git URL or a wheel of tpn. It is not on PyPI, and CI cannot reach the source of this copy.",
        ]
    emit("\n".join(map(printable, lines)))
    warn(starter.warnings)
