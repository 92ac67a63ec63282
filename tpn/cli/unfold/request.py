"""What `tpn unfold` was asked for, in whichever view."""

import shlex
from dataclasses import dataclass

import click
from click.core import ParameterSource

from tpn.limits import Limits
from tpn.render.processes.full.text import Captions


@dataclass(frozen=True)
class Request:
    file: str
    merged: bool
    only_run: bool
    until: str | None
    depth: int | None
    complete: bool
    roles: tuple[str, ...]
    constraints: bool
    summary: bool
    captions: Captions | None
    timeline: bool
    occurrence_net: bool
    run: int | None
    seed: int | None
    trace_file: str | None
    check: str | None
    constants: dict[str, str]
    format_name: str
    output: str | None
    max_events: int
    limits: Limits

    @property
    def picture(self) -> str | None:
        return self.output if self.format_name == "text" else None

    @property
    def merged_command(self) -> str:
        """The command for the merged process of the same net, up to the same time."""
        words = ["tpn", "unfold", self.file, "--merged"]
        words += (word for name, value in self.constants.items() for word in ("--set", f"{name}={value}"))
        return shlex.join(words if self.until is None else [*words, "--until", self.until])

    @staticmethod
    def given(*flags: str) -> list[str]:
        """Those of the flags that stand on the command line."""
        context = click.get_current_context()
        sources = {
            flag: context.get_parameter_source(str(option.name))
            for option in context.command.params
            for flag in option.opts
        }
        return [flag for flag in flags if sources[flag] is ParameterSource.COMMANDLINE]

    def refuse(self, view: str, *flags: str) -> None:
        for flag in self.given(*flags):
            raise click.UsageError(f"{flag} cannot be used with {view}.")

    def at_most_one(self, *flags: str) -> None:
        if len(given := self.given(*flags)) > 1:
            raise click.UsageError(f"{' and '.join(given)} cannot be used together.")

    def check_picture(self, *only_for_pictures: str, as_timeline: bool) -> None:
        """Refuses a wrong request before a long search."""
        self.at_most_one("--timeline", "--occurrence-net")
        if self.picture is not None:
            from tpn.render.diagram import diagram_format
            from tpn.render.plots import plot_format

            (plot_format if as_timeline else diagram_format)(self.picture)
        elif flags := self.given("--timeline", "--occurrence-net", *only_for_pictures):
            raise click.UsageError(f"{flags[0]} is for a picture: give -o FILE.svg, and no --format.")
