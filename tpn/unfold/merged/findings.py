"""What the search of a net, or of one of its parts, has found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from tpn.net.interval import Interval
from tpn.unfold.full.budget import Incomplete
from tpn.unfold.merged.counting import Side, counted_by, counter_of

Firing = tuple[str, int]
"""A transition, and which of its firings: 1 is the first."""


@dataclass
class Findings:
    """An arc holds the number of its condition. `fewest` is how often every run fires each transition."""

    windows: dict[Firing, Interval] = field(default_factory=dict)
    arcs: set[tuple[Firing, Side, str, int]] = field(default_factory=set)
    fewest: dict[str, int] = field(default_factory=dict)
    timelocks: bool = False
    incomplete: Incomplete | None = None

    def widen(self, firing: Firing, window: Interval) -> None:
        self.windows[firing] = _hull(window, self.windows.get(firing, window))

    def spread_over(self, families: Sequence[Sequence[Sequence[str]]]) -> None:
        """The search has kept the copies of a component sorted. What one of them can do, all can."""
        for family in families:
            # After round n the first n copies agree: each of their orders is one of fewer and one swap.
            for last, copy in enumerate(family):
                for other in family[:last]:
                    self._add_image(dict(zip([*copy, *other], [*other, *copy], strict=True)))

    def _add_image(self, places: Mapping[str, str]) -> None:
        def image(transition: str) -> str:
            return counted_by(places.get(counter := counter_of(transition), counter))

        for (transition, number), window in list(self.windows.items()):
            self.widen((image(transition), number), window)
        self.arcs |= {
            ((image(transition), number), side, places.get(place, place), index)
            for (transition, number), side, place, index in self.arcs
        }
        self.fewest = {name: min(count, self.fewest[image(name)]) for name, count in self.fewest.items()}


def _hull(one: Interval, other: Interval) -> Interval:
    sooner = min(one, other, key=lambda window: (window.low, window.low_open))
    later = max(one, other, key=lambda window: window.upper_end)
    return Interval(sooner.low, later.high, sooner.low_open, later.high_open)
