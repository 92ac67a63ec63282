"""The reachable markings as a state machine."""

from tpn.budget import checkpoint
from tpn.limits import Limits
from tpn.net.model import Net
from tpn.net.results import MarkingGraph
from tpn.verify.query import Effort, Query
from tpn.verify.searches.search import searched


def marking_graph(net: Net, limits: Limits | None = None) -> MarkingGraph:
    """An edge is there if some timed run takes it. Not every path along the edges is a timed run."""
    search = searched(net, Query(links_markings=True), Effort(limits or Limits()))
    columns = [(place.name, search.flat.place_number[place.name]) for place in net.places]
    numbers: dict[tuple[tuple[str, int], ...], int] = {}
    number_of_key = {}
    all_counts = search.explorer.store.markings()
    firings = [search.explorer.marking_edges.listed(i) for i in range(search.explorer.marking_edges.size)]
    # A key that no firing leads to belongs to a state that a limit kept out.
    for key in sorted({0, *(target for _, _, target in firings)})[: len(all_counts)]:
        checkpoint("listing the markings")
        marking = tuple(
            (name, all_counts[key][column]) for name, column in columns if all_counts[key][column]
        )
        number_of_key[key] = numbers.setdefault(marking, len(numbers))
    edges = {
        (number_of_key[source], net.transitions[transition].name, number_of_key[target]): None
        for source, transition, target in firings
    }
    return MarkingGraph(tuple(numbers), tuple(edges), search.cut)
