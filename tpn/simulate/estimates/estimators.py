"""Estimates from a tally, with room for all that censored samples and stopped runs may hide."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, assert_never

import numpy as np

from tpn.net.measures import AgeAt, Level, Measure, Observed, Passage, TimeUntil
from tpn.simulate.estimates.intervals import Ends, Quantiles, binomial_interval, mean_interval, share_interval
from tpn.simulate.estimates.tally import MeasureTally, ShareTally, Tally
from tpn.simulate.results import SUMMARY_SHARES, Distribution, Estimate, LevelCurve, Summary

_DISTRIBUTION_STEPS = 1000


@dataclass(frozen=True)
class Assessment:
    """An estimate has an interval for the `least` that what is hidden can make it, and one for the `most`.

    It is `flat` if it is a mean that came out the same in every run, so that its interval means little.
    """

    value: float
    least: Ends
    most: Ends
    lower_bound: bool
    censored: int
    flat: bool = False

    @property
    def estimate(self) -> Estimate:
        ends = min(self.least[0], self.value), max(self.most[1], self.value)
        return Estimate(self.value, ends, self.lower_bound)


def assess_share(share: ShareTally, alpha: float, hidden: float = 0.0) -> Assessment:
    least = share_interval(share.certain, alpha)
    most = share_interval(share.possible, alpha) if share.open else least
    return Assessment(
        share.certain.value,
        (least[0] * (1 - hidden), least[1] * (1 - hidden)),
        (most[0] * (1 - hidden) + hidden, most[1] * (1 - hidden) + hidden),
        bool(share.open or hidden),
        share.open,
    )


class MeasureEstimator:
    """The quantities of one measure, which must have samples. A share `unseen` more could have any value."""

    def __init__(
        self, observed: Observed, part: MeasureTally, tally: Tally, alpha: float, unseen: float = 0.0
    ) -> None:
        self._part = part
        self._alpha = alpha
        self._floor = _floor(observed)
        # A stopped run hides the tokens that it would have borne and the time that it would have spent.
        self._hidden = 0.0
        if tally.cut_short and not isinstance(observed, TimeUntil):
            self._hidden = float(binomial_interval(tally.cut_short / tally.runs, tally.runs, alpha)[1])
        self._hidden += unseen * (1 - self._hidden)

    def share(self, index: int) -> Assessment:
        return assess_share(self._part.shares[index], self._alpha, self._hidden)

    def mean(self) -> Assessment:
        part, hidden = self._part, self._hidden
        if part.lost:
            return Assessment(math.inf, (math.inf, math.inf), (math.inf, math.inf), False, part.censored)
        value = min(max(part.mean.value, part.minimum), part.maximum)
        low, high = mean_interval(part.mean, self._alpha)
        flat = low == high
        low, high = (value, value) if flat else (max(low, self._floor), high)
        if hidden:
            low, high = (
                self._floor if hidden == 1 else x * (1 - hidden) + self._floor * hidden for x in (low, high)
            )
        open_ended = bool(part.censored or hidden)
        most = (math.inf, math.inf) if open_ended else (low, high)
        return Assessment(value, (low, high), most, open_ended, part.censored, flat)

    def quantile(self, share: float) -> Assessment:
        fastest, slowest, hidden = self._fastest, self._slowest, self._hidden
        value = fastest.value(share)
        least, most = (self._floor, self._floor), (math.inf, math.inf)
        if hidden < 1:
            if share >= hidden:
                least = self._ends(fastest, (share - hidden) / (1 - hidden))
            most = self._ends(slowest, share / (1 - hidden))
        return Assessment(
            value, least, most, bool(hidden) or slowest.value(share) > value, self._part.censored
        )

    def _ends(self, quantiles: Quantiles, share: float) -> Ends:
        return max(quantiles.at_least(share), self._floor), quantiles.at_most(share)

    @cached_property
    def _fastest(self) -> Quantiles:
        return Quantiles(self._part.fastest, self._part.mean, self._alpha)

    @cached_property
    def _slowest(self) -> Quantiles:
        part = self._part
        return Quantiles(part.slowest, part.mean, self._alpha) if part.censored else self._fastest


def _floor(observed: Observed) -> float:
    """The least that a sample can be."""
    match observed:
        case AgeAt() | TimeUntil() | Passage():
            return 0.0
        case Level(count):
            return float(count.constant) if all(weight >= 0 for _, weight in count.terms) else -math.inf
        case _:
            assert_never(observed)


def _kind(observed: Observed) -> Literal["age", "time", "level"]:
    match observed:
        case AgeAt():
            return "age"
        case TimeUntil() | Passage():
            return "time"
        case Level():
            return "level"
        case _:
            assert_never(observed)


def summarize(measure: Measure, index: int, tally: Tally | None, alpha: float, span: float | None) -> Summary:
    observed = measure.observed
    kind = _kind(observed)
    part = tally.parts[index] if tally else None
    assert not isinstance(part, ShareTally)
    if not tally or not part or not part.samples:
        return Summary(
            measure=measure,
            kind=kind,
            samples=0,
            censored=0,
            left=part.left if part else 0,
            mean=None,
            quantiles=(),
            minimum=None,
            maximum=None,
            distribution=Distribution(),
        )
    estimator = MeasureEstimator(observed, part, tally, alpha)
    return Summary(
        measure=measure,
        kind=kind,
        samples=part.samples,
        censored=part.censored,
        left=part.left,
        lost=part.lost,
        mean=estimator.mean().estimate,
        quantiles=tuple((share, estimator.quantile(share).estimate) for share in SUMMARY_SHARES),
        minimum=part.minimum if part.lost < part.samples else None,
        maximum=part.maximum if part.lost < part.samples else None,
        distribution=_distribution(part),
        curve=_curve(part, tally, span),
    )


def _distribution(part: MeasureTally) -> Distribution:
    running = np.cumsum(part.slowest.sums[0])
    finite = np.isfinite(part.slowest.greatest)
    values, shares = part.slowest.greatest[finite], (running / running[-1])[finite]
    if len(values) > 2 * _DISTRIBUTION_STEPS:
        # Even steps in share keep the body and the atoms; even steps in value keep the tail.
        steps = [
            axis.searchsorted(np.linspace(axis[0], axis[-1], _DISTRIBUTION_STEPS))
            for axis in (values, shares)
        ]
        kept = np.unique(np.concatenate(steps))
        values, shares = values[kept], shares[kept]
    return Distribution(tuple(values.tolist()), tuple(shares.tolist()))


def _curve(part: MeasureTally, tally: Tally, span: float | None) -> LevelCurve | None:
    if part.curve is None or not span:
        return None
    covered = np.flatnonzero(tally.curve_cover > 0)
    times = (covered + 0.5) * span / len(part.curve)
    return LevelCurve(
        tuple(times.tolist()), tuple((part.curve[covered] / tally.curve_cover[covered]).tolist())
    )
