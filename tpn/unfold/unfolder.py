"""Builds the branching timed process of a net."""

from fractions import Fraction

from tpn.limits import Limits
from tpn.net.model import Net
from tpn.unfold.process import BranchingProcess

MAX_EVENTS = 100_000
NO_LIMITS = Limits()


def unfold(
    net: Net,
    *,
    until: Fraction | None = None,
    depth: int | None = None,
    max_events: int = MAX_EVENTS,
    limits: Limits = NO_LIMITS,
) -> BranchingProcess:
    """The default prefix; or the events of runs up to the time `until`; or those of causal depth up to `depth`."""
    raise NotImplementedError
