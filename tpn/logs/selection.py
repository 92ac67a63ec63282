"""Which rows of a log count: those that meet conditions, and the first arrival of each incident."""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from difflib import get_close_matches

import numpy as np
import pandas as pd

from tpn.errors import Diagnostic, Location, input_error
from tpn.logs.cells import MISSING_WORDS, Counts, Mask, name_key, shown
from tpn.logs.numbers import numbers
from tpn.logs.stamps.column import Floats
from tpn.logs.stamps.timeline import DAY, Timeline
from tpn.logs.tables.table import Table, labelled

COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)")
MAX_TEXT = 1_000


@dataclass(frozen=True)
class Condition:
    column: str
    sign: str
    value: str

    @property
    def on_dates(self) -> bool:
        return self.sign in COMPARISONS and not NUMBER.fullmatch(self.value)


def readings(text: str) -> list[Condition]:
    """Every way to read a condition, since a column's name may hold a sign."""
    signs = re.finditer(r"[!<>=]=|[=<>]", text[:MAX_TEXT])
    found = [
        Condition(text[: sign.start()].strip(), sign[0].replace("==", "="), text[sign.end() :].strip())
        for sign in signs
        if text[: sign.start()].strip()
    ]
    if not found:
        raise input_error(
            f"--where cannot read {shown(text)}", hint="write COLUMN=VALUE, or use !=, <, <=, > or >="
        )
    return found


def conditions_of(table: Table, texts: Sequence[str]) -> list[Condition]:
    chosen = (max(readings(text), key=lambda reading: table.has(reading.column)) for text in texts)
    return [Condition(table.name(each.column), each.sign, each.value) for each in chosen]


def matching(
    table: Table, conditions: Sequence[Condition], decimal: str | None
) -> tuple[Mask, list[Diagnostic]]:
    """The rows that meet the conditions on text and numbers. Several `=` on one column are alternatives."""
    kept = np.ones(len(table), dtype=bool)
    alternatives: dict[str, Mask] = {}
    warnings: list[Diagnostic] = []
    for each in conditions:
        if each.sign == "=":
            alternatives[each.column] = _equal(table, each, warnings) | alternatives.get(each.column, False)
        elif each.sign == "!=":
            kept &= ~_equal(table, each, warnings)
        elif not each.on_dates:
            values = numbers(table, each.column, decimal=decimal).values
            kept &= COMPARISONS[each.sign](values, float(each.value.replace(",", ".")))
    for rows in alternatives.values():
        kept &= rows
    return kept, warnings


def _equal(table: Table, condition: Condition, warnings: list[Diagnostic]) -> Mask:
    places, labels = labelled(table, condition.column)
    keys = [_value_key(label) for label in labels]
    known = set(keys)
    values = [condition.value] if _value_key(condition.value) in known else condition.value.split(",")
    for value in values:
        if _value_key(value) not in known:
            near = get_close_matches(value.strip()[:60], [label[:60] for label in labels[:3000]], 3)
            hint = "did you mean " + " or ".join(map(shown, near)) + "?" if near else None
            message = f"no row has {shown(value.strip())} in {shown(condition.column)}"
            warnings.append(Diagnostic(message, Location(table.file), hint))
    wanted = set(map(_value_key, values))
    return np.array([key in wanted for key in keys])[places]


def _value_key(text: str) -> str:
    """Equal for values that differ in case and spaces, and for 3 and 3.0."""
    return re.sub(r"^(-?\d+)[.,]0$", r"\1", name_key(text))


def in_period(timeline: Timeline, condition: Condition) -> Mask:
    """A bound without a time of day is compared with whole days."""
    try:
        bound = datetime.fromisoformat(condition.value).replace(tzinfo=None)
    except ValueError:
        raise input_error(
            f"--where cannot compare {shown(condition.column)} with {shown(condition.value)}",
            hint="give a number, or a date such as 2020-03-31",
        ) from None
    local = timeline.dated(condition.column, "--where")
    local = local if ":" in condition.value else local // DAY * DAY
    rows: Mask = COMPARISONS[condition.sign](local, (bound - datetime(1970, 1, 1)).total_seconds())
    return rows


def incidents_of(table: Table, name: str) -> Counts:
    """A number for each row's incident. A row that names none is an incident of its own."""
    places, labels = labelled(table, name)
    unnamed = np.array([label.lower() in MISSING_WORDS for label in labels])[places]
    return np.where(unnamed, len(labels) + np.arange(len(places)), places)


def first_arrivals(incidents: Counts, arrivals: Floats, *, times_of_day: bool) -> Counts:
    """The row of each incident's earliest arrival, or its first row if it has none, in the log's order."""
    if times_of_day:
        reference = pd.Series(arrivals).groupby(incidents).transform("first").to_numpy()
        arrivals = (arrivals - reference + DAY / 2) % DAY
    order = np.lexsort((arrivals, incidents))
    return np.sort(order[np.diff(incidents[order], prepend=-1) != 0])
