"""What a complete prefix must hold, by the zone search: each marking and transition, with a run to it."""

from collections.abc import Collection, Iterator
from functools import cached_property

from tpn.limits import Limits
from tpn.net import predicates as p
from tpn.net.model import Net
from tpn.net.trace import Trace
from tpn.unfold.full.budget import Incomplete, LimitName, SearchCut
from tpn.verify.meter import Meter
from tpn.verify.query import Effort, Query
from tpn.verify.runs.schedule import Schedule
from tpn.verify.searches.zones import Insight, Search
from tpn.zones.flat import INF

Marking = tuple[int, ...]
"""The number of tokens in each place."""

_FLAGS: dict[str, LimitName] = {"--timeout": "timeout", "--max-memory": "memory", "--max-tokens": "tokens"}


class Reachable:
    """`states` and `work` apply unless the limits name states or time. Raises SearchCut."""

    def __init__(self, net: Net, limits: Limits, states: int, work: int) -> None:
        self._net, self._limits = net, limits
        self._states, self._work = states, work
        self._search = self._searched(Query())
        unfired = self._search.explorer.unfired_transitions()
        self.transitions = set(range(len(net.transitions))).difference(unfired)

    @cached_property
    def markings(self) -> dict[Marking, int]:
        """Each with the first state of the search that has it; the nearest first."""
        store = self._search.explorer.store
        columns = [self._search.flat.place_number[place.name] for place in self._net.places]
        found: dict[Marking, int] = {}
        for counts, node in zip(store.markings(), store.first_nodes(), strict=True):
            found.setdefault(tuple([counts[column] for column in columns]), node)
        return found

    def run_to(self, marking: Marking) -> Trace:
        return Schedule(self._search.flat, self._search.path_to(self.markings[marking])).solve()

    def runs_that_fire(self, transitions: Collection[int]) -> Iterator[Trace]:
        search = self._searched(Query(tuple(p.Fired(self._net.transitions[t].name) for t in transitions)))
        for goal in range(len(transitions)):
            hit = search.hit(goal)
            assert hit, "a transition that one search fires is out of the other's reach"
            yield Schedule(hit.flat, hit.path).solve()

    def _searched(self, query: Query) -> Search:
        search = Search(self._net, query, Meter(Effort(self._limits)), Insight())
        by_default = self._limits.max_states is None and self._limits.timeout is None
        if by_default:
            search.explorer.max_states = search.meter.max_states = self._states
        search.advance(self._work if by_default else INF)
        if search.over and search.cut is None:
            return search
        search.close()
        cut = search.cut or f"the search reached the default limit at {search.states:,} states (--max-states)"
        limit = next((name for flag, name in _FLAGS.items() if flag in cut), None)
        limit = limit or ("tokens" if search.outgrown else "states")
        raise SearchCut(Incomplete(limit, f"not all reachable markings are known, since {cut}"))
