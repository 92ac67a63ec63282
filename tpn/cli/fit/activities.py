"""`tpn fit` without a stage, on a log with one row an event: its activities."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tpn.errors import InputError
from tpn.logs.events.columns import names_events
from tpn.logs.events.history import read_history
from tpn.logs.events.options import EventOptions
from tpn.logs.tables.table import Table

FEWEST_EVENTS_A_CASE = 1.5


@dataclass(frozen=True)
class Activity:
    name: str
    events: int
    cases: int


def activities_of(table: Table, options: EventOptions) -> list[Activity]:
    """In the order in which they first happen in a usual case. None, unless the table is an event log."""
    stated = any((options.case, options.activity, options.time, options.lifecycle))
    if not stated and not names_events(table):
        return []
    try:
        records = read_history(table, options, lambda *_: True).records
    except InputError:
        if stated:
            raise
        return []
    names = records.slots.activities
    events = pd.DataFrame({"case": records.case, "activity": records.activity})
    firsts = events.drop_duplicates()
    # One row a unit repeats the case too, but seldom with another value of such a column.
    if not stated and len(firsts) < FEWEST_EVENTS_A_CASE * len(records.slots.cases):
        return []
    places = firsts.groupby("case").cumcount().groupby(firsts["activity"]).mean().sort_values(kind="stable")
    counts, cases = np.bincount(events["activity"]), np.bincount(firsts["activity"])
    return [Activity(names[at], int(counts[at]), int(cases[at])) for at in places.index if names[at]]


def usual_steps(activities: Sequence[Activity]) -> list[str]:
    most = max((each.cases for each in activities), default=0)
    return [each.name for each in activities if each.cases > most / 2 and each.name.isprintable()]
