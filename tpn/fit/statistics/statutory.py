"""Monthly response times against the targets of the Polish Act of 8 September 2006, art. 24."""

import numpy as np
from numpy.typing import ArrayLike

from tpn.fit.findings import TOWN, StatutoryMonth, StatutoryTable, Targets
from tpn.timing.source import Floats

CALLS_FOR_ONE_LEFT_OUT = 200
# Seconds turned into minutes are not exact, and a time on the target meets it.
SLACK = 1e-7


def statutory_table(minutes: ArrayLike, months: ArrayLike, targets: Targets = TOWN) -> StatutoryTable:
    """`months` has each call's datetime64, or a label such as 2020-03. NaN and NaT are left out."""
    times, labels = np.asarray(minutes, dtype=float), np.asarray(months)
    usable = np.isfinite(times)
    if labels.dtype.kind == "M":
        labels = labels.astype("datetime64[M]")
    if labels.dtype.kind in "Mf":
        usable &= ~np.isnan(labels)
    names, places, counts = np.unique(labels[usable], return_inverse=True, return_counts=True)
    groups = np.split(times[usable][places.argsort(kind="stable")], counts.cumsum())[:-1]
    rows = (_month(str(name), group, targets) for name, group in zip(names, groups, strict=True))
    return StatutoryTable(targets, tuple(rows))


def _month(name: str, times: Floats, targets: Targets) -> StatutoryMonth:
    left_out = len(times) // CALLS_FOR_ONE_LEFT_OUT
    kept = np.sort(times)[: len(times) - left_out]
    median, quartile, maximum = map(float, np.quantile(kept, [0.5, 0.75, 1]))
    figures = {"median": median, "third_quartile": quartile, "maximum": maximum}
    missed = tuple(field for field, value in figures.items() if value > getattr(targets, field) + SLACK)
    return StatutoryMonth(name, len(times), left_out, median, quartile, maximum, missed)
