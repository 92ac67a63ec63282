"""Answers a query: by zones alone if they are quick, and else with every reduction that applies."""

from tpn.net.model import Net
from tpn.verify.meter import Meter
from tpn.verify.query import Effort, Query
from tpn.verify.searches.wait_bounds import WaitBounds
from tpn.verify.searches.zones import Insight, Search
from tpn.zones.flat import INF


def searched(net: Net, query: Query, effort: Effort, waits: WaitBounds | None = None) -> Search:
    """A search that is over."""
    search = Search(net, query, Meter(effort), Insight(), waits)
    search.end_if_bounded()
    search.advance(INF if query.links_markings else effort.warm_up)
    if query.links_markings or (search.over and not search.outgrown):
        return search
    from tpn.verify.searches.portfolio import Portfolio

    portfolio = Portfolio(search)
    del search  # The portfolio may replace it, and should then get its memory back.
    return portfolio.finish()
