"""A date that is spread over three columns, as one more column of the table."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from tpn.errors import Location, input_error
from tpn.logs.cells import MISSING_WORDS, shown
from tpn.logs.tables.table import Table, labelled

_WORDS = (
    {"year", "yr", "yyyy", "yy", "jahr", "rok", "année", "annee", "an", "año", "anno", "jaar"},
    {"month", "mon", "mm", "monat", "miesiąc", "miesiac", "mois", "mes", "mese", "maand"},
    {"day", "dd", "tag", "dzień", "dzien", "jour", "día", "dia", "giorno", "dag"},
)
_YEAR, _MONTH, _DAY = range(3)


def date_part(name: str) -> int | None:
    """Whether a column is named like a year (0), a month (1) or a day (2)."""
    words = set(re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).casefold()))
    parts = [part for part, names in enumerate(_WORDS) if words & names]
    if "week" in words or parts == [_YEAR, _DAY]:
        return None
    return _DAY if parts == [_MONTH, _DAY] and "of" in words else parts[0] if len(parts) == 1 else None


def find_date_parts(table: Table) -> str | None:
    """The only day, month and year of a table, as `--date` would name them."""
    named = [[name for name in table.names if date_part(name) == part] for part in (_DAY, _MONTH, _YEAR)]
    if not all(named):
        return None
    named[0] = [name for name in named[0] if _holds_days(table, name)]
    return ",".join(names[0] for names in named) if all(len(names) == 1 for names in named) else None


def _holds_days(table: Table, name: str) -> bool:
    """Numbers up to 7 may be days of the week."""
    numbers = [int(label) for label in labelled(table, name)[1] if label.isdecimal() and len(label) < 4]
    return any(number > 7 for number in numbers) and sum(number > 31 for number in numbers) <= 2


def with_joined_date(table: Table, text: str) -> Table:
    """The table with a column called `text`, which names three others with commas between them."""
    names = [table.name(name) for name in text.split(",")]
    if len(set(names)) != 3 or len(names) != 3:
        message = f"--date {shown(text)} names neither one column nor three"
        raise input_error(message, Location(table.file), "write --date Day,Month,Year")
    parts = [date_part(name) for name in names]
    known = set(parts) == {_YEAR, _MONTH, _DAY}
    if known:
        names = [names[parts.index(part)] for part in (_YEAR, _MONTH, _DAY)]
    columns = [labelled(table, name) for name in names]
    places = np.zeros(len(table), np.int64)
    for own, labels in columns:
        places = pd.factorize(places * len(labels) + own)[0]
    firsts = np.unique(places, return_index=True)[1]
    dates = [_joined([labels[own[row]] for own, labels in columns], known) for row in firsts.tolist()]
    joined = pd.Series(np.array(dates, dtype=object)[places], dtype=object)
    loaders = {**table.loaders, len(table.names): lambda: joined}
    return replace(table, names=(*table.names, text.strip()), loaders=loaders)


def _joined(cells: list[str], year_first: bool) -> str:
    """Unless the names gave the order, it is found as for any other date."""
    cells = [cell.removesuffix(".0") for cell in cells]
    if any(cell.casefold() in MISSING_WORDS for cell in cells):
        return ""
    if year_first and cells[0].isdecimal() and len(cells[0]) <= 2:
        cells[0] = str(int(cells[0]) + (2000 if int(cells[0]) < 69 else 1900))
    return "/".join(cells)
