"""The exact unfolding up to a time, for nets in which an event depends on tokens outside its past.

The kernel searches the interleavings. Parts of the net that share nothing but time are searched apart.
"""

from fractions import Fraction

from tpn.unfold.full.budget import Budget
from tpn.unfold.full.exact._kernel.occurrences import Occurrences
from tpn.unfold.full.exact._kernel.search import Search
from tpn.unfold.full.exact.zoned import ZonedNet
from tpn.unfold.full.layout import Layout
from tpn.unfold.full.record import Record
from tpn.zones.wide_dbm import bound


class Interleavings:
    def __init__(self, layout: Layout, budget: Budget, until: Fraction) -> None:
        self._net, self._budget = ZonedNet(layout), budget
        self._until = bound(layout.ticks(until))
        self._table = Occurrences(self._net, budget)

    def run(self) -> None:
        """Starts again with an earlier end whenever one part turns out to stop time for the others."""
        while (end := Search(self._net, self._table, self._budget, self._until, False).run()) < self._until:
            self._until, self._table = end, Occurrences(self._net, self._budget)

    def record(self) -> Record:
        return self._table.record()
