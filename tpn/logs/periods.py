"""The hour, the weekday or the month of a stamp, as the name of a group."""

import numpy as np

from tpn.logs.cells import Counts
from tpn.logs.stamps.column import Floats
from tpn.logs.stamps.timeline import DAY, HOUR

PERIODS = ("hour", "weekday", "month")
HOURS = tuple(f"{hour:02}" for hour in range(24))
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
NO_GROUP = "(none)"


def period_labels(local: Floats, period: str) -> tuple[Counts, list[str]]:
    """Each stamp's place among the periods that occur, which are in order. `local` is wall-clock seconds."""
    if period == "hour":
        values = local % DAY // HOUR
    elif period == "weekday":
        values = (local // DAY + 3) % 7
    else:
        values = np.where(np.isnan(local), np.nan, months_of(local).astype(np.int64))
    present, places = np.unique(values, return_inverse=True)
    return places, [_label(period, value) for value in present]


def months_of(local: Floats) -> np.ndarray:
    return np.floor(local).astype("datetime64[s]").astype("datetime64[M]")


def _label(period: str, value: float) -> str:
    if np.isnan(value):
        return NO_GROUP
    if period == "month":
        return str(np.datetime64(int(value), "M"))
    return (HOURS if period == "hour" else WEEKDAYS)[int(value)]
