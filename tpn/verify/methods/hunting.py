"""Gives the hunt its turns."""

from tpn.verify.meter import Stop
from tpn.verify.searches.turns import Method, Turns
from tpn.zones.flat import INF

_HUNT_SHARE = 16
"""The zones do so many times the work of a hunt."""


def by_hunting(turns: Turns) -> Method:
    # A search with a cap on its work is after a better answer than some run.
    if not turns.query.hunted or turns.meter.effort.most_work != INF:
        return
    from tpn.verify.searches.hunt import Hunt

    spent = 0
    for work in Hunt(lambda: turns.search).runs():
        spent += work
        while spent > turns.work // _HUNT_SHARE:
            yield True
        try:
            turns.meter.check()
        except Stop:
            return
