"""A merged process as a graph: conditions are ovals, events boxes with their windows."""

from collections.abc import Sequence

import graphviz

from tpn.net.roles import Lane
from tpn.net.wording import caption
from tpn.render import diagram as look
from tpn.render.diagram import html_text, new_graph, plain_label, wrapped
from tpn.render.processes.full.text import Captions
from tpn.render.processes.merged.text import NOT_A_RUN, alarms, events_in, extent_text, narrowing
from tpn.unfold.merged.process import MergedEvent, MergedProcess

MOST_EVENTS_WITH_LABELS = 40
KEY = (
    "A box t#k is the k-th firing of t, with its window: solid if every run has it, else dashed. "
    "An oval p#j is the j-th token to enter p; a thick one is there at the start. A green line reads it. "
    "Each arc is used in some run, so a box may have arcs that no one run uses together."
)


def merged_diagram(
    process: MergedProcess, lanes: Sequence[Lane], captions: Captions | None
) -> graphviz.Digraph:
    net, events = process.net, events_in(process, lanes)
    captions = captions or ("both" if len(events) <= MOST_EVENTS_WITH_LABELS else "names")

    def words(name: str, label: str | None, number: int) -> list[str]:
        if label is None or captions == "names":
            return wrapped(f"{name}#{number}")
        said = wrapped(caption(name, label))
        return [*said, *wrapped(f"{name}#{number}")] if captions == "both" else [*said, f"#{number}"]

    graph = new_graph()
    graph.attr(label=_heading(process, lanes), labelloc="t", labeljust="l", nodesep="0.12", ranksep="0.35")
    for event in events:
        transition = net.transition(event.transition)
        lines = [*words(transition.name, transition.label, event.number), str(event.window)]
        fill, style = (look.PALE_GREY, "filled") if event.certain else ("white", "filled,dashed")
        graph.node(f"e{event.id}", plain_label(*lines), shape="box", style=style, fillcolor=fill)
        _add_arcs(graph, event)
    used = {number for event in events for number in (*event.takes, *event.reads, *event.puts)}
    for condition in process.conditions:
        place = net.place(condition.place)
        if condition.id in used or not narrowing(process, lanes):
            graph.node(
                f"c{condition.id}",
                plain_label(*words(place.name, place.label, condition.number)),
                style="filled",
                color=look.BLUE,
                fillcolor=look.PALE_BLUE,
                penwidth="2.4" if condition.number <= len(place.tokens) else "1",
                fontsize="9",
                height="0.3",
                margin="0.02",
            )
    return graph


def _add_arcs(graph: graphviz.Digraph, event: MergedEvent) -> None:
    node = f"e{event.id}"
    for condition in event.takes:
        graph.edge(f"c{condition}", node)
    for condition in event.reads:
        graph.edge(f"c{condition}", node, dir="none", color=look.GREEN)
    for condition in event.puts:
        graph.edge(node, f"c{condition}")


def _heading(process: MergedProcess, lanes: Sequence[Lane]) -> str:
    parts = [(15, look.INK, process.net.title or process.net.name), (11, look.INK, extent_text(process))]
    parts += [(11, look.RED, note) for note in alarms(process)]
    parts += [(10, look.MUTED, note) for note in (*narrowing(process, lanes), KEY, NOT_A_RUN)]
    lines = (
        f'<FONT POINT-SIZE="{size}" COLOR="{colour}">{html_text(line)}</FONT><BR ALIGN="LEFT"/>'
        for size, colour, text in parts
        for line in wrapped(text, 110)
    )
    return f"<{''.join(lines)} >"
