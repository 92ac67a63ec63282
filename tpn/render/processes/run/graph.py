"""The process of one run as an occurrence net, with a frame for each role."""

import graphviz

from tpn.net.model import Place, Transition
from tpn.render import diagram
from tpn.render.diagram import MUTED, PALE_BLUE, PALE_RED, RED, plain_label, wrapped
from tpn.render.processes.full.text import Captions
from tpn.render.processes.run import words
from tpn.unfold.run.process import RunProcess


def run_graph(process: RunProcess, captions: Captions | None = None) -> graphviz.Digraph:
    net = process.net
    graph = diagram.new_graph(f"{words.heading(process)}. {words.path_heading(process)}.", direction="TB")
    graph.attr(newrank="true", ranksep="0.3", nodesep="0.2")
    events = [e for e in process.events if words.is_shown(process, net.transition(e.transition))]
    used = {number for event in events for number in event.takes + event.reads + event.puts}
    waited_for = {(c.condition, e) for e in process.critical for c in process.event(e).causes}
    critical = {condition for condition, _ in waited_for} | {link.cause.condition for link in process.links}
    frames: dict[str | None, graphviz.Digraph] = {None: graph}

    def node(name: str, part: Place | Transition, last_line: str, marked: bool, **look: str) -> None:
        if part.role not in frames:
            title = plain_label(words.role_title(net, part.role))
            style = {"label": title, "color": MUTED, "style": "rounded", "fontsize": "13"}
            frames[part.role] = graphviz.Digraph(f"cluster_{len(frames)}", graph_attr=style)
        both = [part.name, part.label or ""]
        texts = both if captions == "both" else [part.name if captions == "names" else words.called(part)]
        label = plain_label(*(line for text in texts for line in wrapped(text)), last_line)
        if marked:
            look.update(color=RED, fillcolor=PALE_RED, penwidth="2")
        frames[part.role].node(name, label, style="filled", **look)

    def arrow(tail: str, head: str, marked: bool, **look: str) -> None:
        graph.edge(tail, head, **look, **({"color": RED, "penwidth": "2.5", "weight": "5"} if marked else {}))

    for condition in process.conditions:
        place = net.place(condition.place)
        if condition.id in used or (condition.id in critical and words.is_shown(process, place)):
            stay = (
                "" if condition.left is None else f", {words.span(net, condition.left - condition.entered)}"
            )
            name = f"c{condition.id}"
            node(name, place, name + stay, condition.id in critical, fillcolor="white", fontsize="9")
    shown = {event.id for event in events}
    for event in events:
        name, marked = f"e{event.id}", event.id in process.critical
        when = f"{name} at {words.span(net, event.time)}"
        node(name, net.transition(event.transition), when, marked, shape="box", fillcolor=PALE_BLUE)
        for number in event.takes:
            arrow(f"c{number}", name, (number, event.id) in waited_for)
        for number in event.reads:
            arrow(f"c{number}", name, (number, event.id) in waited_for, dir="none", style="dashed")
        for number in event.puts:
            arrow(name, f"c{number}", marked and number in critical)
        for cause in event.causes if marked else ():
            direct = cause.condition and process.condition(cause.condition).producer == cause.event
            if not direct and cause.event in shown:
                why = "starts the wait" if cause.kind == "wait" else "unblocks"
                arrow(f"e{cause.event}", name, True, style="dotted", label=why)
    for role, frame in frames.items():
        if role is not None:
            graph.subgraph(frame)
    return graph
