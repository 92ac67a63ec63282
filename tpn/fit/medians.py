"""Medians that no incident could have: the mark of a wrong column, unit or form of stamps."""

import numpy as np

from tpn.fit.cleaning import USED, Durations
from tpn.fit.stages import StageColumns
from tpn.logs.cells import Counts, shown

_DAY = 24 * 60.0
_YEAR = 365.25 * _DAY
_LONGEST_BY_UNIT: dict[float | None, float] = {3600.0: 30 * _DAY, 86400.0: _YEAR}
_SHORTEST = 1 / 60


def odd_median(
    stage: StageColumns, durations: Durations, weights: Counts | None, longest: float | None
) -> tuple[str, str] | None:
    """A warning and its hint. Whoever counts in hours or days, or sets `longest`, expects long stages."""
    used = durations.reasons == USED
    minutes = durations.minutes[used] if weights is None else durations.minutes[used].repeat(weights[used])
    median = float(np.median(minutes)) if len(minutes) else 0.0
    limit = longest if longest is not None and longest < np.inf else _LONGEST_BY_UNIT.get(stage.unit, _DAY)
    if median == 0 or _SHORTEST <= median <= limit:
        return None
    if stage.stamps:
        hint = "check its two columns, and state how their stamps are written with --time-format"
    else:
        hint = f"check the unit of {shown(stage.columns[0])}; if it holds stamps, write the stage as FROM..TO"
    if median < _SHORTEST:
        amount = f"{median * 60:.2g} s"
    elif median < 2 * _YEAR:
        amount = f"{median / _DAY:,.1f} days"
        hint += "; if the stage is that long, say so with --longest"
    else:
        amount = f"{median / _YEAR:,.0f} years"
    return f"the stage {shown(stage.name)} has a median of {amount}, which is unlike any incident", hint
