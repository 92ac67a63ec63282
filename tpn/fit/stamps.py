"""Columns of time stamps, on one time axis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from tpn.errors import Diagnostic
from tpn.fit.tables import Table

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Stamps:
    """One column. Times are seconds since 1970, or since midnight for `kind` "time"; NaN unless OK."""

    name: str
    kind: Literal["datetime", "date", "time"]
    seconds: Floats  # On the true axis; in the hour that the clocks repeat, the earlier candidate.
    later: Floats  # The later candidate; equal to `seconds` outside that hour.
    local: Floats  # What the wall clock showed.
    status: NDArray[np.uint8]  # Values of `Status`.
    resolution: float  # In seconds.
    date_order: str | None = None  # "dmy", "mdy" or "ymd", where the cells needed one.
    other: "Stamps | None" = None  # The month-first reading, where the order stays open; this is day first.
    doubt: Diagnostic | None = None  # With `other`: the error to raise if the readings give different results.
    warnings: tuple[Diagnostic, ...] = ()


def stamps(
    table: Table, names: Sequence[str], *, date_order: str | None = None, timezone: str | None = None
) -> dict[str, Stamps]:
    """The named columns, keyed as given. They decide the date order together."""
    raise NotImplementedError


def on_axis(local: Floats, timezone: str | None) -> tuple[Floats, Floats]:
    """The earlier and the later true time of wall-clock seconds; NaN where the clocks skipped them."""
    raise NotImplementedError
