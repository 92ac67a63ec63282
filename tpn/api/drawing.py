"""Pictures of a net, of its markings and of its branching timed process."""

import os
from collections.abc import Iterable
from dataclasses import replace

from tpn.api.merging import draw_merged
from tpn.auditing.results import Audit
from tpn.language import Constants
from tpn.limits import Limits
from tpn.net.model import Net, Place, Transition
from tpn.net.results import MarkingGraph
from tpn.net.roles import lanes
from tpn.render.diagram import diagram_format, write_diagram
from tpn.render.drawing import Diagram, process_picture, refuse_senseless
from tpn.render.nets.states import state_diagram
from tpn.render.processes.full.text import Captions
from tpn.render.processes.pictures import draw_run
from tpn.runner.processes.highlighting import Highlightable, highlight_of
from tpn.runner.source import Source, as_net
from tpn.unfold.full.process import BranchingProcess
from tpn.unfold.merged.process import MergedProcess
from tpn.unfold.run.process import RunProcess

DEFAULT_STATES = 200_000
"""Far fewer than a check may store, and far more than a diagram can show."""


def draw(
    source: Source | BranchingProcess | MergedProcess | RunProcess | Audit,
    /,
    path: str | os.PathLike[str] | None = None,
    *,
    constants: Constants | None = None,
    states: bool = False,
    members: bool = False,
    roles: str | Iterable[str] = (),
    captions: Captions | None = None,
    highlight: Highlightable | None = None,
    timeline: bool = False,
    occurrence_net: bool = False,
    case: str | None = None,
    limits: Limits | None = None,
) -> Diagram:
    """Draws the net, or with `states` its reachable markings as a state machine; or a branching process.

    A net shows each family once; with `members`, one by one.
    `roles` keeps only the roles of these names in the picture of a net, a merged process or a run.
    `captions` picks the words in the diagram of a process: "names", "labels" or "both". `highlight` makes a
    run, a trace or some events stand out in it. `timeline` draws the events' windows instead.
    A merged process is drawn as a timeline, with its deadlines, or with `occurrence_net` as a graph.
    So is the process of one run, and the `case` of this name in an audit. Without a `case`, an audit is drawn
    as the net with how often each step was taken, skipped or late.
    The ending of `path` picks SVG, PNG, PDF or DOT; without a path nothing is written. Raises InputError.
    """
    only = [roles] if isinstance(roles, str) else list(roles)
    refuse_senseless(
        source,
        path,
        constants=constants,
        states=states,
        members=members,
        only=only,
        captions=captions,
        highlight=highlight,
        timeline=timeline,
        occurrence_net=occurrence_net,
        case=case,
    )
    if isinstance(source, Audit):
        return _audit_picture(source, path, only, case, members=members, occurrence_net=occurrence_net)
    if isinstance(source, RunProcess):
        lanes(source.net, only)
        narrowed = replace(source, roles=tuple(only))
        return Diagram(draw_run(narrowed, path, captions=captions, occurrence_net=occurrence_net))
    if isinstance(source, MergedProcess):
        dot = draw_merged(
            source,
            path,
            roles=only,
            captions=captions,
            occurrence_net=occurrence_net,
            limits=limits or Limits(),
        )
        return Diagram(dot, source.incomplete.message if source.incomplete else None)
    if isinstance(source, BranchingProcess):
        return process_picture(source, path, captions, highlight_of(source, highlight), timeline=timeline)
    return _net_picture(as_net(source, constants), path, only, limits, states=states, members=members)


def marking_graph(
    source: Source, /, *, constants: Constants | None = None, limits: Limits | None = None
) -> MarkingGraph:
    """Every marking that some run reaches, and every firing between them. Raises InputError."""
    from tpn.verify import markings

    return markings.marking_graph(as_net(source, constants), limits)


def _audit_picture(
    audit: Audit,
    path: str | os.PathLike[str] | None,
    only: list[str],
    case: str | None,
    *,
    members: bool,
    occurrence_net: bool,
) -> Diagram:
    from tpn.auditing.stories.counting import step_counts
    from tpn.auditing.stories.telling import story_of
    from tpn.render.audits.pictures.saving import draw_counts, draw_story

    if case is None:
        return Diagram(draw_counts(step_counts(audit._replay), path, only, members=members))
    return Diagram(draw_story(story_of(audit._replay, str(case)), path, only, occurrence_net=occurrence_net))


def _usable_part(net: Net) -> Net:
    from tpn.verify.reductions.unused import without_unused

    usable = without_unused(net)
    gone = len(net.places) + len(net.transitions) - len(usable.places) - len(usable.transitions)
    if not gone or not usable.transitions:
        return net
    note = f"without {gone:,} member{'s' * (gone > 1)} that can never be used"
    return replace(usable, title=f"{net.title or net.name}, {note}")


def _net_picture(
    net: Net,
    path: str | os.PathLike[str] | None,
    only: list[str],
    limits: Limits | None,
    *,
    states: bool,
    members: bool,
) -> Diagram:
    if states:
        limits = limits or Limits()
        markings = marking_graph(net, limits=replace(limits, max_states=limits.max_states or DEFAULT_STATES))
        graph, reason = state_diagram(net, markings), markings.reason
    else:
        from tpn.render.nets.diagram import net_diagram

        parts: list[Place | Transition] = [*net.places, *net.transitions]
        if all(part.family.by_loop for part in parts if part.family):
            # Programs read DOT, and in 0.1.0 it had a node for each place that a loop makes.
            members |= path is None or diagram_format(path) == "dot"
        elif members:
            net = _usable_part(net)
        graph, reason = net_diagram(net, only, members=members), None
    if path is not None:
        write_diagram(graph, path)
    return Diagram(graph.source, reason)
