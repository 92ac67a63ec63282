"""One run of a full process, as a result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from tpn.net.display import Displayed
from tpn.net.trace import Trace
from tpn.unfold.full.occurrence_net import Constraint


@dataclass(frozen=True)
class Run(Displayed):
    """Events in the order of firing, with their earliest times, and the same as a trace of the net.

    `in_span` holds those that some schedule of the run puts at or after `since`; without `since`, all.
    """

    events: tuple[int, ...]
    schedule: Mapping[int, Fraction] = field(hash=False)
    constraints: tuple[Constraint, ...] = field(repr=False)
    trace: Trace = field(repr=False)
    in_span: tuple[int, ...]
