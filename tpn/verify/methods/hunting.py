"""Gives the hunt its turns."""

from tpn.verify.meter import Stop
from tpn.verify.searches.turns import Method, Turns
from tpn.zones.flat import INF

_HUNT_SHARE = 16
"""The zones do so many times the work of a hunt that has stopped finding better runs."""


_HEAD_START = 12
"""How many first rounds the first runs may take. They often settle a check that fails."""


def by_hunting(turns: Turns) -> Method:
    query = turns.query
    # A search with a cap on its work is after a better answer than some run, unless that is a longer wait.
    if not (query.hunted or query.fires_all) or (turns.meter.effort.most_work != INF and not query.observer):
        return
    from tpn.verify.searches.hunt import Hunt

    hunt, debt = Hunt(lambda: turns.search), 0
    try:
        for work in hunt.runs():
            # Under a bound that is proved, only a run is missing.
            is_wanted = hunt.is_promising or (query.measures and turns.search.waits.method)
            debt += work * (1 if is_wanted else _HUNT_SHARE)
            turns.meter.check()
            while debt > turns.work + _HEAD_START * turns.meter.effort.first_round * hunt.is_opening:
                yield True
    except Stop:
        return
