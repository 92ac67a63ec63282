"""Which columns of a log hold stamps, and in what order things happen."""

from collections.abc import Mapping

import numpy as np

from tpn.logs.stamps.column import Stamps
from tpn.logs.stamps.timeline import DAY, HOUR, clock_step


def in_order(columns: Mapping[str, Stamps]) -> list[str]:
    """A column goes after each one that it follows in most rows. Ties keep the order of the file."""

    def followed(name: str) -> int:
        return sum(np.sign(_steps(other, columns[name])).sum() > 0 for other in columns.values())

    return sorted(columns, key=followed)


def keeps_pace(column: Stamps, other: Stamps) -> bool:
    """Whether two columns move together, as the stamps of one call do, and other numbers do not."""
    steps, known = abs(_steps(other, column)), column.local[np.isfinite(column.local)]
    if not steps.any():
        return False
    near = HOUR if "time" in (column.kind, other.kind) else DAY
    return bool(np.median(steps) < min(near, np.ptp(known) / 5))


def _steps(start: Stamps, end: Stamps) -> np.ndarray:
    if "time" in (start.kind, end.kind):
        steps = (clock_step(start.local, end.local) + DAY / 2) % DAY - DAY / 2
    else:
        steps = end.seconds - start.seconds
    return np.asarray(steps[np.isfinite(steps)])
