"""The critical paths of a report's counterexamples."""

from typing import NamedTuple

from tpn.render.processes.run import words
from tpn.render.processes.run.timeline import run_figure
from tpn.render.report.pictures import image_address
from tpn.render.text import counted
from tpn.runner.report.content import Content, Gaps
from tpn.unfold.run.process import RunProcess

MOST_PICTURES = 10
MOST_ROWS = 200


class ShownPath(NamedTuple):
    """`picture` is the address of an image."""

    process: RunProcess
    rows: list[list[str]]
    picture: str | None


def shown_paths(content: Content, gaps: Gaps) -> dict[int, ShownPath]:
    """By the index of the result. A path that takes no time has no picture."""
    shown: dict[int, ShownPath] = {}
    for index, process in content.paths.items():
        picture = None
        if process.end and len(shown) < MOST_PICTURES:
            with gaps.attempt(f"the timeline of {process.name}"):
                picture = image_address(run_figure(process))
        if process.links:
            shown[index] = ShownPath(process, _rows(process), picture)
    return shown


def _rows(process: RunProcess) -> list[list[str]]:
    rows = [
        [
            words.span(process.net, link.time),
            words.span(process.net, link.length),
            words.step_text(process, link),
            " and ".join(dict.fromkeys(words.cause_text(process, c) for c in (link.cause, *link.ties))),
            words.waited_text(process, link),
        ]
        for link in process.links
    ]
    if len(rows) > MOST_ROWS:
        gap = f"{counted(len(rows) - MOST_ROWS, 'link')} left out here"
        rows[MOST_ROWS // 2 : -MOST_ROWS // 2] = [["", "", gap, "", ""]]
    return rows
