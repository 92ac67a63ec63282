"""The chance that a crew is on scene in time, as a function of the length of its trip."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainc

from tpn.timing.laws import Gamma
from tpn.timing.source import Floats, Timing, simplest
from tpn.timing.sums import Sum
from tpn.timing.travel import trip

CELLS = 500
# Arriving exactly at the limit is in time, whatever the rounding.
SLACK = 1e-9
FARTHEST_KM = 1e6


def total_of(stages: Sequence[Timing]) -> Timing:
    """A negative wait is drawn again, as in a simulation."""
    return simplest(Sum(tuple(stage.between(0, math.inf) for stage in stages)))


@dataclass(frozen=True, eq=False)
class Preparation:
    """The time before the trip, against a time limit."""

    law: Timing
    limit: float

    def leaves(self, minutes: float) -> float:
        """The chance that at least this much time is left for the trip."""
        return self.law.cdf(self.limit - minutes + SLACK) if minutes <= self.limit + SLACK else 0.0

    @cached_property
    def time_left(self) -> tuple[Floats, Floats]:
        """Times that may be left for the trip, and their chances."""
        least, most = self.law.support()
        if least >= min(most, self.limit):
            return np.array([max(self.limit - least, 0.0)]), np.array([self.leaves(0)])
        edges = np.linspace(least, min(most, self.limit), CELLS + 1)
        middles = np.array([least, *(edges[1:] + edges[:-1]) / 2])
        return self.limit - middles, np.diff([0.0, *map(self.law.cdf, edges.tolist())])


@dataclass(frozen=True)
class Journey:
    """A preparation and then a trip, whose mean and variance are its length times those of one kilometre."""

    preparation: Preparation
    mean: float
    variance: float = 0.0

    @staticmethod
    def at_pace(preparation: Preparation, pace: Timing) -> "Journey":
        kilometre = trip(1, pace)
        variance = kilometre.shape * kilometre.scale**2 if isinstance(kilometre, Gamma) else 0.0
        return Journey(preparation, kilometre.mean(), variance)

    def chance(self, kilometres: float) -> float:
        if kilometres == math.inf:
            return 0.0
        if not self.variance or not kilometres:
            return self.preparation.leaves(kilometres * self.mean)
        left, chances = self.preparation.time_left
        scale = self.variance / self.mean
        return float(chances @ gammainc(kilometres * self.mean / scale, left / scale))


@dataclass(frozen=True)
class Reach:
    """Each distinct journey, with the share of the calls that it stands for."""

    journeys: tuple[tuple[Journey, float], ...]

    def chance(self, kilometres: float) -> float:
        return min(math.fsum(share * journey.chance(kilometres) for journey, share in self.journeys), 1.0)

    def radius(self, probability: float) -> float | None:
        """The longest trip that is in time with this probability. None if even a trip of 0 km is not."""

        def margin(kilometres: float) -> float:
            return self.chance(kilometres) - probability + 1e-12

        if margin(0) < 0:
            return None
        near, far = 0.0, 16.0
        while margin(far) >= 0:
            if far > FARTHEST_KM:
                return math.inf
            near, far = far, 2 * far
        return round(float(brentq(margin, near, far, xtol=1e-8, maxiter=2000)), 6)
