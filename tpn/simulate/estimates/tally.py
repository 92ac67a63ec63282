"""Reduces a batch of runs to sums that can be added up, and whose size does not grow with the runs."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tpn.net.measures import Observed, Passage, TimeUntil
from tpn.net.predicates import COMPARISONS
from tpn.simulate.batch import Batch, Samples, Stop
from tpn.simulate.estimates.bins import Bins, Floats, Integers, bin_samples
from tpn.simulate.observers import Fate
from tpn.simulate.tasks import Poll, carry_on

# A sample this close to a threshold differs from it only by rounding, as 3 * 0.1 does from 0.3.
_ROUNDING = 4 * 2.0**-53


@dataclass(frozen=True)
class Wanted:
    """What to keep of one observed thing: the shares `sample OPERATOR value`, and exact `edges`.

    Of a goal that is to be `avoided`, the runs that do not meet it are counted.
    """

    observed: Observed
    shares: tuple[tuple[str, float], ...] = ()
    edges: tuple[float, ...] = ()
    avoided: bool = False


@dataclass(frozen=True)
class Ratio:
    """Each run has a total k and a weight n. `powers[i, j]` is Σ kⁱ·nʲ over the runs with some weight.

    `some` counts the runs with k > 0, and `short` those with k < n.
    """

    powers: Floats
    some: int
    short: int

    def __add__(self, other: "Ratio") -> "Ratio":
        return Ratio(self.powers + other.powers, self.some + other.some, self.short + other.short)

    @property
    def runs(self) -> int:
        return int(self.powers[0, 0])

    @property
    def value(self) -> float:
        return float(self.powers[1, 0] / self.powers[0, 1])


@dataclass(frozen=True)
class ShareTally:
    """The samples that are known to count, and those that may, given the `open` censored ones."""

    certain: Ratio
    possible: Ratio
    open: int

    def __add__(self, other: "ShareTally") -> "ShareTally":
        return ShareTally(
            self.certain + other.certain, self.possible + other.possible, self.open + other.open
        )


@dataclass(frozen=True)
class MeasureTally:
    """`fastest` has the censored samples where they were last seen, and `slowest` has them at infinity.

    The `lost` samples of a passage are infinite, and not among the `censored` or the extremes.
    """

    samples: int
    censored: int
    left: int
    lost: int
    minimum: float
    maximum: float
    mean: Ratio
    shares: tuple[ShareTally, ...]
    fastest: Bins
    slowest: Bins
    curve: Floats | None
    causes: frozenset[int] = frozenset()

    def __add__(self, other: "MeasureTally") -> "MeasureTally":
        fastest = self.fastest + other.fastest
        alike = self.slowest is self.fastest and other.slowest is other.fastest
        return MeasureTally(
            self.samples + other.samples,
            self.censored + other.censored,
            self.left + other.left,
            self.lost + other.lost,
            min(self.minimum, other.minimum),
            max(self.maximum, other.maximum),
            self.mean + other.mean,
            tuple(a + b for a, b in zip(self.shares, other.shares, strict=True)),
            fastest,
            fastest if alike else self.slowest + other.slowest,
            None if self.curve is None or other.curve is None else self.curve + other.curve,
            self.causes | other.causes,
        )


@dataclass(frozen=True)
class Tally:
    """`stops` counts the runs by Stop, and `cut_short` those that stopped early and before the horizon.

    `parts` has a ShareTally for each probability, and a MeasureTally for anything else.
    """

    runs: int
    firings: int
    stops: Integers
    cut_short: int
    parts: tuple[MeasureTally | ShareTally, ...]
    curve_cover: Floats
    cuts: Integers

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.runs + other.runs,
            self.firings + other.firings,
            self.stops + other.stops,
            self.cut_short + other.cut_short,
            tuple(a + b for a, b in zip(self.parts, other.parts, strict=True)),  # type: ignore[operator]
            self.curve_cover + other.curve_cover,
            self.cuts + other.cuts,
        )


def tally_batch(
    batch: Batch, wanted: tuple[Wanted, ...], horizon: float = math.inf, poll: Poll = carry_on
) -> Tally:
    parts: list[MeasureTally | ShareTally] = []
    for want, samples, curve in zip(wanted, batch.samples, batch.curves, strict=True):
        if isinstance(want.observed, TimeUntil) and want.observed.within is not None:
            parts.append(_probability(batch, samples, float(want.observed.within), want.avoided))
        else:
            parts.append(_measure(samples, curve, want, poll))
    return Tally(
        len(batch.stops),
        int(batch.firings),
        np.bincount(batch.stops, minlength=len(Stop)),
        int(np.count_nonzero((batch.stops != Stop.DONE) & (batch.ends <= horizon))),
        tuple(parts),
        batch.curve_cover,
        batch.cuts,
    )


def _probability(batch: Batch, samples: Samples, within: float, avoided: bool) -> ShareTally:
    def ratio(hits: int) -> Ratio:
        powers = np.full((4, 4), float(hits))
        powers[0] = runs
        return Ratio(powers, hits, runs - hits)

    runs = len(samples.run)
    met = int(np.count_nonzero(samples.fate == Fate.FINISHED))
    stopped = (batch.stops != Stop.DONE) & (batch.ends <= within)
    unsure = int(np.count_nonzero((samples.fate == Fate.CENSORED) & stopped[samples.run]))
    certain = runs - met - unsure if avoided else met
    return ShareTally(ratio(certain), ratio(certain + unsure), unsure)


def _measure(samples: Samples, curve: Floats | None, want: Wanted, poll: Poll) -> MeasureTally:
    poll()
    left = samples.fate == Fate.LEFT
    kept = ~left & (samples.weight > 0)
    run, seen, weight, fate = (
        samples.run[kept],
        samples.value[kept],
        samples.weight[kept],
        samples.fate[kept],
    )
    edges = np.array(sorted({*want.edges, *(value for _, value in want.shares)} - {math.inf, -math.inf}))
    for edge in edges:
        seen[np.abs(seen - edge) <= _ROUNDING * abs(edge)] = edge
    censored = fate == Fate.CENSORED
    value = np.where(fate == Fate.NEVER, np.inf, seen)
    whole = np.bincount(run, weight)

    def ratio(amount: Floats | NDArray[np.bool_]) -> Ratio:
        poll()
        k, n = np.bincount(run, weight * amount)[whole > 0], whole[whole > 0]
        powers = np.einsum("ri,rj->ij", np.vander(k, 4, increasing=True), np.vander(n, 4, increasing=True))
        return Ratio(powers, int(np.count_nonzero(k > 0)), int(np.count_nonzero(k < n)))

    def share(operator: str, bound: float) -> ShareTally:
        unsure = censored & (seen < bound)
        # What is censored at or past the bound compares as infinity does.
        certain = COMPARISONS[operator](np.where(censored, np.inf, value), bound) & ~unsure
        return ShareTally(ratio(certain), ratio(certain | unsure), int(np.count_nonzero(unsure)))

    poll()
    slowest = fastest = bin_samples(run, value, weight, censored, edges)
    if censored.any():
        poll()
        slowest = bin_samples(run, np.where(censored, np.inf, value), weight, censored, edges)
    lost = int(np.count_nonzero(fate == Fate.NEVER)) if isinstance(want.observed, Passage) else 0
    finite = seen[fate != Fate.NEVER] if lost else seen
    return MeasureTally(
        len(run),
        int(np.count_nonzero(fate != Fate.FINISHED)) - lost,
        int(np.count_nonzero(left)),
        lost,
        float(finite.min(initial=math.inf)),
        float(finite.max(initial=-math.inf)),
        ratio(seen),
        tuple(share(*asked) for asked in want.shares),
        fastest,
        slowest,
        curve,
        samples.causes,
    )
