"""One case as an occurrence net: its steps, and the tokens that passed between them."""

from collections.abc import Sequence

import graphviz

from tpn.auditing.stories.results import Story
from tpn.render import diagram as look
from tpn.render.audits.pictures import words
from tpn.render.diagram import new_graph, plain_label, wrapped
from tpn.render.processes.run.words import span

_BOXES = {
    "logged": {"style": "filled", "fillcolor": look.PALE_BLUE},
    "silent": {"style": "dashed", "color": look.MUTED, "fontcolor": look.MUTED},
    "missing": {"style": "dashed", "color": look.RED, "fontcolor": look.RED, "penwidth": "2"},
    "extra": {"style": "filled", "shape": "note", "color": look.AMBER, "fillcolor": look.PALE_AMBER},
    "ahead": {"style": "dotted", "color": look.MUTED, "fontcolor": look.MUTED},
    "end": {"style": "rounded"},
}
_BROKEN = {"color": look.RED, "penwidth": "2.5"}


def story_graph(story: Story, roles: Sequence[str] = ()) -> graphviz.Digraph:
    net, shown = story.net, words.shown_steps(story, roles)
    graph = new_graph(direction="TB")
    said = [words.heading(story), *words.notes(story, len(shown))]
    said += [f"{met.name}: {words.deadline_text(net, met)}" for met in story.deadlines]
    graph.attr(label=plain_label(*(line for text in said for line in wrapped(text, 90)), " "), labelloc="t")
    graph.attr(ranksep="0.3", nodesep="0.25", fontsize="12")
    tokens: dict[int, tuple[list[str], bool]] = {}
    for before, at in zip([None, *shown], shown, strict=False):
        step, node = story.steps[at], f"e{at}"
        lines = wrapped(words.title(net, step))
        lines += [f"at {time} {net.unit or ''}".strip() for time in [words.time_text(step)] if time]
        box = {"shape": "box", **_BOXES[step.kind], **(_BROKEN if step.breaches else {})}
        graph.node(node, plain_label(*lines, *words.remarks(net, step)), **box)
        for stay in step.stays:
            lines = wrapped(net.place_title(stay.place))
            if (
                step.stamp
                and stay.producer is not None
                and story.steps[stay.producer].stamp
                and not stay.read
            ):
                lines.append(span(net, step.time - stay.entered))
            tokens[stay.token] = lines, bool(stay.breaches)
            read = {"dir": "none", "style": "dashed"} if stay.read else {}
            graph.edge(f"c{stay.token}", node, **read, **(_BROKEN if stay.breaches else {}))
        for token, place in step.puts:
            tokens[token] = wrapped(net.place_title(place)), False
            graph.edge(node, f"c{token}")
        if before is not None and not step.stays:  # No token shows where it belongs.
            graph.edge(f"e{before}", node, style="dotted", label=" later")
    for token, (lines, broken) in tokens.items():
        graph.node(f"c{token}", plain_label(*lines), fontsize="9", **(_BROKEN if broken else {}))
    return graph
