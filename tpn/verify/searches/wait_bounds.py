"""What methods other than the zones have learnt of an observer's longest wait."""

import math
from fractions import Fraction

from tpn.net.trace import Trace
from tpn.verify.searches.plans import Climb


class WaitBounds:
    """Outlives a search, so that the next one for the same waits starts from it.

    `run` ends at the last instant of a wait of length `least`, with or without the step that ends the wait.
    Once a `method` is named, every wait is known to end, within `most`.
    """

    def __init__(self) -> None:
        self.least = Fraction(0)
        self.most: Fraction | float = math.inf
        self.run: Trace | None = None
        self.method: str | None = None
        self.climb = Climb()  # Where the hunt has got to.
        self.spent: set[str] = set()  # The methods that have no more to say.

    @property
    def is_exact(self) -> bool:
        return self.run is not None and self.least == self.most

    def offer(self, run: Trace, length: Fraction) -> None:
        assert length <= self.most, f"a run contradicts the {self.method}"
        if self.run is None or length > self.least:
            self.run, self.least = run, length

    def cap(self, time: Fraction | float, method: str) -> None:
        assert self.least <= time, f"a run contradicts the {method}"
        if self.method is None or time < self.most:
            self.most, self.method = time, method
