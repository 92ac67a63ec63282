"""`tpn plan`. Each method is the `command` of the module of its name."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import wraps
from importlib import import_module
from typing import TYPE_CHECKING, Any

import click

from tpn.api.plan import load_service
from tpn.cli import options
from tpn.cli.output import emit, warn
from tpn.errors import Diagnostic, Location, input_error
from tpn.plan.service.model import Service
from tpn.render.fits.saving import PICTURES, ending
from tpn.render.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

METHODS = ["forecast", "fleet", "allocate", "coverage", "availability", "rank", "districts", "net"]


class Methods(click.Group):
    """Imports only the method that runs."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return METHODS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in METHODS:
            return None
        method: click.Command = import_module(f"tpn.cli.plan.{cmd_name}").command
        return method


@click.group("plan", cls=Methods)
def command() -> None:
    """Plan a service: how many vehicles, where, and whom to send.

    \b
    tpn plan fleet service.toml
    tpn plan coverage service.toml -o map.png
    tpn plan net service.toml -o service.tpn
    """


@dataclass(frozen=True)
class Answer:
    """The three forms of a method's result. Only those that are asked for are made."""

    text: Callable[[], str]
    json: Callable[[], str]
    figure: Callable[[], "Figure"]
    warnings: Iterable[Diagnostic] = ()


def service_argument(method: options.Command) -> options.Command:
    """SERVICE.toml, passed as `service` once it is read and its warnings are shown."""

    @click.argument("path", metavar="SERVICE.toml")
    @wraps(method)
    def with_service(path: str, **arguments: Any) -> Any:
        service = load_service(path)
        warn(service.warnings)
        return method(service=service, **arguments)

    return with_service


def method_options(method: Callable[..., Answer]) -> options.Command:
    """SERVICE.toml, `--format` and `-o`, for a function of `service` and its own flags.

    It goes last among the decorators, and shows or writes the `Answer` that the function returns.
    """

    @service_argument
    @options.output_option("Write by the ending: a picture (.svg, .png, .pdf) or JSON (.json).")
    @options.format_option()
    @wraps(method)
    def answering(service: Service, output: str | None, format_name: str, **arguments: Any) -> None:
        if output is not None and format_name != "json" and ending(output) not in (".json", *PICTURES):
            hint = "end it in .svg, .png or .pdf for a picture, or in .json"
            raise input_error("the answer cannot be written under this name", Location(output), hint)
        refuse_to_lose(output, service)
        options.refuse_to_overwrite(output)
        _show(method(service=service, **arguments), output, format_name)

    return answering


def refuse_to_lose(output: str | None, service: Service) -> None:
    """A name that cannot be written, or is one of the service's files, is refused before the work starts."""
    if output is None:
        return
    where = Location(output)
    if not os.path.isdir(os.path.dirname(output) or "."):
        raise input_error("cannot write the file: its folder does not exist", where)
    if os.path.isdir(output):
        raise input_error("cannot write the file: it is a folder", where)
    if os.path.exists(output) and any(
        os.path.exists(path) and os.path.samefile(path, output) for path in service.inputs
    ):
        raise input_error("the output would overwrite a file of the service", where, "give -o another name")


def _show(answer: Answer, output: str | None, format_name: str) -> None:
    warn(answer.warnings)
    is_picture = output is not None and ending(output) in PICTURES
    if output is not None and is_picture:
        from tpn.render.plots import write_plot

        write_plot(answer.figure(), output)
    elif output is not None:
        emit(answer.json(), output)
    if format_name != "json":
        emit(answer.text() + (f"\n\n  wrote {printable(output)}" if output else ""))
    elif output is None or is_picture:
        emit(answer.json())
