"""k-means on the rows of a matrix.

SciPy does Lloyd's steps. It has no restarts and no Hartigan's step, and may leave a group empty.
"""

import warnings

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.vq import kmeans2
from scipy.spatial.distance import cdist

from tpn.timing.source import Floats

Labels = NDArray[np.intp]

MOST_STARTS, FEWEST_STARTS = 200, 5
# Rows times groups, summed over the starts.
EFFORT = 300_000


def standardised(columns: Floats) -> Floats:
    """Mean 0 and sample variance 1 in each column. No column may be constant."""
    scaled = columns / np.abs(columns).max(axis=0)
    scores: Floats = (scaled - scaled.mean(axis=0)) / scaled.std(axis=0, ddof=1)
    return scores


def kmeans(points: Floats, count: int, seed: int) -> Labels:
    """The group of each row in the best of many starts. Needs `count` distinct rows or more."""
    if count == 1:
        return np.zeros(len(points), dtype=np.intp)
    generator = np.random.default_rng(seed)
    starts = min(MOST_STARTS, max(FEWEST_STARTS, EFFORT // (len(points) * count)))
    found = (
        _settled(points, _lloyd(points, _spread_centres(points, count, generator)), count)
        for _ in range(starts)
    )
    # Rounding lets the first of equally good groupings win on every machine.
    return min(found, key=lambda labels: round(sum_of_squares(points, labels), 9))


def centres_of(points: Floats, labels: Labels, count: int) -> Floats:
    sums = np.zeros((count, points.shape[1]))
    np.add.at(sums, labels, points)
    centres: Floats = sums / np.bincount(labels, minlength=count).clip(1)[:, None]
    return centres


def sum_of_squares(points: Floats, labels: Labels) -> float:
    """The squared distances of the rows from the centres of their groups."""
    return float(((points - centres_of(points, labels, int(labels.max()) + 1)[labels]) ** 2).sum())


def _spread_centres(points: Floats, count: int, generator: np.random.Generator) -> Floats:
    """k-means++. SciPy's own takes time quadratic in `count`."""
    chosen = [int(generator.integers(len(points)))]
    nearest = np.full(len(points), np.inf)
    for _ in range(count - 1):
        nearest = np.minimum(nearest, ((points - points[chosen[-1]]) ** 2).sum(axis=1))
        chosen.append(int(generator.choice(len(points), p=nearest / nearest.sum())))
    return points[chosen]


def _lloyd(points: Floats, centres: Floats) -> Labels:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        return np.array(kmeans2(points, centres, iter=20, minit="matrix")[1], dtype=np.intp)


def _settled(points: Floats, labels: Labels, count: int) -> Labels:
    """Hartigan's step: move one row at a time while the sum of squares falls. It also fills empty groups."""
    rows = np.arange(len(points))
    squares = cdist(points, centres_of(points, labels, count), "sqeuclidean")
    while True:
        sizes = np.bincount(labels, minlength=count)
        own = sizes[labels]
        saved = np.where(own > 1, squares[rows, labels] * own / (own - 1).clip(1), 0)
        change = squares * (sizes / (sizes + 1)) - saved[:, None]
        change[rows, labels] = 0
        row, target = divmod(int(change.argmin()), count)
        if change[row, target] > -1e-10:
            return labels
        source, labels[row] = labels[row], target
        for group in (source, target):
            squares[:, group] = ((points - points[labels == group].mean(axis=0)) ** 2).sum(axis=1)
