"""A log's cases in the model's terms: the transitions that each event may be, and the variants."""

from dataclasses import dataclass
from fractions import Fraction

from tpn.logs.events.log import EventLog
from tpn.net.model import Net

Variant = tuple[tuple[int, ...], ...]
"""A sequence of groups of activities. The events of one group share a stamp, and may be in any order."""


@dataclass(frozen=True, eq=False)
class Cases:
    """`log` holds only the events that count, and those of a group stand in the order of their variant.

    So the events of a case are its variant's, flattened. A case may have none.
    """

    net: Net
    log: EventLog
    steps: tuple[tuple[int, ...], ...]  # For each of the log's activities, the transitions that it may be.
    silent: tuple[int, ...]  # The transitions that no activity can be.
    variants: tuple[Variant, ...]
    variant_of: tuple[int, ...]  # For each case.
    unit: Fraction  # The microseconds in the net's unit of time.
    tolerance: int = 0  # A stamp stands for any time within so many microseconds of it.
    repeats: int = 0  # The events that `first` dropped.
    later_events: int = 0  # What came after `as_of`, and is not in `log`.
    later_cases: int = 0
