# cython: infer_types=True, annotation_typing=False
"""Gives each event of a finished prefix the window of its causal past.

That history has the fewest constraints, so its window holds all the others. But a cut-off may have kept it
out of the prefix while a history with more readers got in.
"""

from tpn.unfold.full.prefix._kernel.configuration import Configuration
from tpn.unfold.full.prefix._kernel.graph import Graph
from tpn.zones._kernel.persistent import Ints

IMPOSSIBLE = 1 << 61


def widen_windows(graph: Graph) -> None:
    """Turns the graph into a causal one, which cannot be unfolded further."""
    _keep_only_causes(graph)
    configuration = Configuration(graph)
    configuration.keep(0)
    sizes = Ints(graph.meter, [0])
    for event in range(1, graph.events):
        graph.meter.spend(1)
        transition = graph.transition.at[event]
        largest = 0
        for index in range(graph.first_before.at[event], graph.first_before.at[event + 1]):
            if sizes.at[graph.before.at[index]] > sizes.at[largest]:
                largest = graph.before.at[index]
        if 0 < sizes.at[largest] < IMPOSSIBLE:
            configuration.load(largest)
        else:
            slot = graph.net.slot_start.at[transition]
            while not graph.net.slot_consumed.at[slot]:
                slot += 1
            configuration.start(graph.net.component.at[graph.net.slot_place.at[slot]])
        configuration.save()
        # The bound on an urgent event depends on the order of joining, and may now rule the event out.
        if sizes.at[largest] == IMPOSSIBLE or not configuration.join(event, False):
            sizes.push(IMPOSSIBLE)
        else:
            graph.earliest.at[event] = configuration.schedule.earliest
            graph.latest.at[event] = configuration.schedule.latest
            sizes.push(sizes.at[largest] + configuration.added.size)
            configuration.keep(event)
        configuration.restore()


def _keep_only_causes(graph: Graph) -> None:
    graph.causal = True
    graph.event = Ints(graph.meter, range(graph.events))
    graph.before.size = 0
    graph.first_before.size = 2
    for event in range(1, graph.events):
        end = graph.first_input.at[event + 1] if event + 1 < graph.events else graph.inputs.size
        for index in range(graph.first_input.at[event], end):
            if graph.producer.at[graph.inputs.at[index]]:
                graph.before.push(graph.producer.at[graph.inputs.at[index]])
        graph.first_before.push(graph.before.size)
