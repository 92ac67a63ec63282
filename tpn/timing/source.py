"""What every timing source offers. Importing this module imports no numerical library."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Timing(ABC):
    """The law of a wait, in the unit of its net. Immutable, hashable, picklable, and equal by value.

    Its values may be negative; the simulator draws those again. `str` gives it in the words of the language.
    """

    @abstractmethod
    def draw(self, generator: "np.random.Generator", size: int) -> "NDArray[np.float64]": ...

    @abstractmethod
    def cdf(self, time: float) -> float:
        """The chance of a wait of at most `time`."""

    @abstractmethod
    def quantile(self, share: float) -> float: ...

    @abstractmethod
    def mean(self) -> float: ...

    @abstractmethod
    def support(self) -> tuple[float, float]:
        """Bounds on the draws. Cheap: it imports nothing."""

    def mass(self, low: float, high: float) -> float:
        """The chance of a wait from `low` to `high`, ends included. Accurate far out in a tail."""
        raise NotImplementedError

    def between(self, low: float, high: float) -> "Timing":
        """The source conditioned on `low <= wait <= high`; itself if that cuts nothing. Needs some mass."""
        raise NotImplementedError

    @property
    def fixed(self) -> Fraction | None:
        """The exact value of a source that has only one."""
        return None

    @property
    def hours(self) -> "tuple[Timing, ...] | None":
        """For a source that follows the clock, the plain source of each of the 24 hours from time 0."""
        return None

    @property
    def restarts_hourly(self) -> bool:
        """True for a Poisson stream: a wait that outlasts its hour goes on with a draw of the next hour."""
        return False
