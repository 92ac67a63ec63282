"""Stages that go together, which a model that draws them independently would miss."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr

from tpn.fit.findings import Correlation
from tpn.timing.source import Floats

LEVEL = 0.01
SMALLEST_RHO = 0.2
FEWEST_ROWS = 10


def correlations(stages: Mapping[str, ArrayLike]) -> tuple[Correlation, ...]:
    """The pairs worth a warning, strongest first. Each stage has one value a row, NaN where it has none."""
    columns = {name: np.asarray(values, dtype=float) for name, values in stages.items()}
    levels = {name: np.unique(column, return_inverse=True)[1] for name, column in columns.items()}
    pairs = list(combinations(columns, 2))
    found = []
    for first, second in pairs:
        both = np.isfinite(columns[first]) & np.isfinite(columns[second])
        count = int(both.sum())
        if count < FEWEST_ROWS:
            continue
        left, right = _centred_ranks(levels[first][both]), _centred_ranks(levels[second][both])
        spread = np.sqrt((left * left).sum() * (right * right).sum())
        rho = float(np.clip((left * right).sum() / spread, -1, 1)) if spread else 0.0
        p_value = float(2 * stdtr(count - 2, -abs(rho) * np.sqrt((count - 2) / max(1 - rho**2, 1e-300))))
        if abs(rho) >= SMALLEST_RHO and p_value * len(pairs) < LEVEL:
            found.append(Correlation(first, second, rho, p_value, count))
    return tuple(sorted(found, key=lambda pair: -abs(pair.rho)))


def _centred_ranks(levels: ArrayLike) -> Floats:
    """Ranks from each value's place among the distinct values, so that a stage is sorted only once."""
    places = np.asarray(levels)
    counts = np.bincount(places)
    ranks: Floats = (counts.cumsum() - counts / 2 - len(places) / 2)[places]
    return ranks
