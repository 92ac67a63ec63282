"""Answers a query: by zones alone if they are quick, and else with every reduction that applies."""

from tpn.net.model import Net
from tpn.verify.meter import Meter
from tpn.verify.query import Effort, Query
from tpn.verify.searches.wait_bounds import WaitBounds
from tpn.verify.searches.zones import Insight, Search
from tpn.zones.flat import INF

_WARM_UPS_A_THOUSAND_TRANSITIONS = 10


def _warm_ups(net: Net, effort: Effort) -> int:
    """Each reduction sets a large net up anew, so the zones first get about as long as that takes.

    Not under a limit on states: they would use it up before any reduction is tried.
    """
    if effort.limits.max_states:
        return 1
    return 1 + _WARM_UPS_A_THOUSAND_TRANSITIONS * (len(net.transitions) // 1000)


def searched(net: Net, query: Query, effort: Effort, waits: WaitBounds | None = None) -> Search:
    """A search that is over."""
    search = Search(net, query, Meter(effort), Insight(), waits)
    search.end_if_bounded()
    search.advance(INF if query.links_markings else effort.warm_up * _warm_ups(net, effort))
    if query.links_markings or (search.over and not search.outgrown):
        return search
    from tpn.verify.searches.portfolio import Portfolio

    portfolio = Portfolio(search)
    del search  # The portfolio may replace it, and should then get its memory back.
    return portfolio.finish()
