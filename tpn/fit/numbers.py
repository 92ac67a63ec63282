"""Columns of numbers and of durations."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tpn.errors import Diagnostic
from tpn.fit.tables import Table


@dataclass(frozen=True, eq=False)
class Numbers:
    """`values` is NaN wherever `status` is not `Status.OK`."""

    name: str
    values: NDArray[np.float64]
    status: NDArray[np.uint8]
    warnings: tuple[Diagnostic, ...] = ()


def numbers(table: Table, name: str, *, decimal: str | None = None) -> Numbers:
    """`decimal` is "." or ","; without it the whole column decides."""
    raise NotImplementedError


def durations(table: Table, name: str, unit: str | float = "s", *, decimal: str | None = None) -> Numbers:
    """Seconds. `unit` (ms, s, min, h, d, or a number of seconds) is that of plain numbers."""
    raise NotImplementedError
