"""What `tpn.draw` gives, and which of its arguments go with what."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field

from tpn.auditing.results import Audit
from tpn.errors import input_error
from tpn.net.display import Displayed
from tpn.render.diagram import diagram_format
from tpn.render.plots import plot_format, write_plot
from tpn.render.processes.full.diagram import draw_process
from tpn.render.processes.full.text import CAPTIONS, Captions
from tpn.render.processes.full.timeline import timeline_figure
from tpn.runner.processes.highlight import Highlight
from tpn.unfold.full.process import BranchingProcess
from tpn.unfold.merged.process import MergedProcess
from tpn.unfold.run.process import RunProcess


@dataclass(frozen=True)
class Diagram(Displayed):
    """`dot` is its Graphviz text, empty for a timeline. `reason` says why it is incomplete, if it is."""

    dot: str = field(repr=False)
    reason: str | None = None


def process_picture(
    process: BranchingProcess,
    path: str | os.PathLike[str] | None,
    captions: Captions | None,
    highlight: Highlight,
    *,
    timeline: bool,
) -> Diagram:
    if not timeline:
        graph, reason = draw_process(process, path, captions=captions, highlight=highlight)
        dot = graph.source
    elif path is None:
        raise input_error("a timeline needs a file to go into", hint="give an .svg, .png or .pdf path")
    else:
        figure, reason = timeline_figure(process, captions=captions, highlight=highlight)
        write_plot(figure, path)
        dot = ""
    return Diagram(dot, "; ".join(filter(None, [reason, highlight.outside])) or None)


def refuse_senseless(
    source: object,
    path: str | os.PathLike[str] | None,
    *,
    constants: object,
    states: bool,
    members: bool,
    only: Sequence[str],
    captions: Captions | None,
    highlight: object,
    timeline: bool,
    occurrence_net: bool,
    case: str | None,
) -> None:
    if path is not None:
        (plot_format if timeline else diagram_format)(path)  # Refuse a wrong name before a long search.
    if only and states:
        raise input_error("a state belongs to no role", hint="leave out --role or --states")
    if case is not None and not isinstance(source, Audit):
        raise input_error("`case` applies only to an audit")
    if members and (
        states or case is not None or isinstance(source, BranchingProcess | MergedProcess | RunProcess)
    ):
        raise input_error(
            "only the diagram of a net can show its members one by one", hint="leave out --members"
        )
    if timeline and occurrence_net:
        raise input_error("`timeline` and `occurrence_net` cannot be used together")
    if isinstance(source, Audit):
        for name, used in (
            ("states", states),
            ("constants", constants),
            ("captions", captions),
            ("highlight", highlight),
        ):
            if used:
                raise input_error(f"`{name}` does not apply to an audit")
        if (timeline or occurrence_net) and case is None:
            raise input_error(
                "only one case of an audit has a timeline or an occurrence net", hint="give `case`"
            )
        if timeline and path is None:
            raise input_error("a timeline needs a file to go into", hint="give an .svg, .png or .pdf path")
    elif isinstance(source, BranchingProcess | MergedProcess | RunProcess):
        if states:
            raise input_error("`states` draws a net, not a branching process", hint="pass `process.net`")
        if constants:
            raise input_error("`constants` need the path of a file", hint="give them to `branching_process`")
        if captions not in (None, *CAPTIONS):
            raise input_error(f"`captions` is one of {', '.join(CAPTIONS)}, not {captions!r}")
        if timeline and path is None:
            raise input_error("a timeline needs a file to go into", hint="give an .svg, .png or .pdf path")
    else:
        pictures = ("timeline", timeline or None), ("occurrence_net", occurrence_net or None)
        for name, given in (("captions", captions), ("highlight", highlight), *pictures):
            if given is not None:
                raise input_error(f"`{name}` applies only to a branching process")
    if isinstance(source, MergedProcess | RunProcess) and highlight is not None:
        raise input_error("`highlight` applies only to a full branching process")
    if isinstance(source, BranchingProcess) and only:
        raise input_error("`roles` narrows a net, not a full branching process", hint="pass `process.net`")
