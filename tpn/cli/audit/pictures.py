"""The flags of `tpn audit` that show one case or draw the net."""

import os
from typing import TYPE_CHECKING, NamedTuple

import click

from tpn.cli.options import Command
from tpn.errors import input_error
from tpn.net.model import Net
from tpn.net.roles import lanes

if TYPE_CHECKING:
    from tpn.auditing.results import Audit

_OPTIONS = (
    click.option("--show", metavar="CASE", help="Show this case step by step; with -o, as a picture."),
    click.option("--occurrence-net", is_flag=True, help="Draw the case as a graph, not as a timeline."),
    click.option("--role", "roles", multiple=True, metavar="NAME", help="Show only this role. Repeatable."),
    click.option("--members", is_flag=True, help="Draw the members of each family one by one."),
)


def picture_options(command: Command) -> Command:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


class View(NamedTuple):
    """What those flags ask for."""

    show: str | None
    occurrence_net: bool
    roles: tuple[str, ...]
    members: bool
    output: str | None

    @property
    def draws(self) -> bool:
        from tpn.render.diagram import ENDINGS

        return os.path.splitext(self.output or "")[1].lower() in ENDINGS

    def check(self, net: Net, format_name: str) -> None:
        """Refuses what makes no sense, before the log is read."""
        if format_name != "text" and (self.draws or self.show is not None):
            what = "a picture" if self.draws else "--show"
            raise input_error(f"--format {format_name} does not go with {what}", hint="run the two apart")
        if self.occurrence_net and (self.show is None or not self.draws):
            raise input_error("--occurrence-net draws one case", hint="add --show CASE -o case.svg")
        if self.members and (self.show is not None or not self.draws):
            raise input_error(
                "--members applies to the picture of the net", hint="use -o net.svg, without --show"
            )
        if self.roles and self.show is None and not self.draws:
            raise input_error("--role narrows a case or a picture", hint="add --show CASE or -o net.svg")
        lanes(net, self.roles)

    def case_text(self, found: "Audit") -> str | None:
        if self.show is None:
            return None
        from tpn.auditing.stories.telling import story_of
        from tpn.render.audits.pictures.text import story_lines

        return "\n".join(story_lines(story_of(found._replay, self.show), self.roles))

    def draw(self, found: "Audit") -> None:
        from tpn.api.drawing import draw

        draw(
            found,
            self.output,
            case=self.show,
            roles=self.roles,
            members=self.members,
            occurrence_net=self.occurrence_net,
        )
