"""The empirical source of a sample, as a table short enough to read."""

import numpy as np

from tpn.fit.candidates.sample import FEW_VALUES, Sample, short, spread_shares
from tpn.fit.findings import SHARES
from tpn.timing import builders
from tpn.timing.source import Floats, Timing

MOST_EDGES = 24
HEAP_SHARE = 0.05


def empirical_source(sample: Sample) -> Timing:
    if sample.bins is not None and not sample.zeros:
        return builders.histogram([short(edge, 12) for edge in sample.bins[0]], sample.bins[1].tolist())
    if len(sample.values) <= FEW_VALUES or sample.bins is not None:
        return _listed(sample.values, sample.counts, sample.digits)
    heaped = (sample.counts >= HEAP_SHARE * sample.count) | (sample.values == 0)
    rest = Sample(sample.values[~heaped], sample.counts[~heaped])
    binned = _binned(rest, sample.step, sample.digits - 1)
    if not heaped.any():
        return binned
    heaps = _listed(sample.values[heaped], sample.counts[heaped], sample.digits)
    return builders.mixture([heaps, binned], [sample.count - rest.count, rest.count])


def _listed(values: Floats, counts: Floats, digits: int) -> Timing:
    rounded = [short(value, digits) for value in values]
    if len(rounded) == 1:
        return builders.constant(rounded[0])
    return builders.empirical(rounded, None if (counts == counts[0]).all() else counts.tolist())


def _binned(sample: Sample, step: float, digits: int) -> Timing:
    """Adds an edge where the bins are furthest from the sample, until they are close everywhere."""

    def edges_above(shares: Floats) -> Floats:
        return np.unique([short(value + step / 2, digits) for value in sample.recorded(shares)])

    first = short(max(sample.values[0] - step / 2, 0), digits + 2)
    last = short(sample.values[-1] + step / 2, digits + 2)
    if first >= last:
        return builders.constant(last)
    wanted = edges_above(np.array(SHARES))
    options = np.union1d(edges_above(spread_shares(sample.count, 600)), wanted)
    options = np.concatenate([[first], options[(options > first) & (options < last)], [last]])
    shares = sample.shares(options)
    shares[0], shares[-1] = 0, 1
    # In the tail the error is measured against the share that is left, so that the tail keeps its shape.
    allowed = np.minimum(max(0.005, 0.25 / sample.count**0.5), 0.2 * (1 - shares)) + 0.5 / sample.count
    chosen = np.isin(options, [first, *wanted, last])
    while chosen.sum() < MOST_EDGES:
        errors = abs(np.interp(options, options[chosen], shares[chosen]) - shares) / allowed
        if errors.max() <= 1:
            break
        chosen[errors.argmax()] = True
    counts = np.rint(np.diff(shares[chosen]) * sample.count)
    return builders.histogram(options[chosen].tolist(), counts.tolist())
