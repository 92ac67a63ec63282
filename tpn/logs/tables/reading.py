"""Opens a CSV, TSV, xlsx or XES file, gzipped or not, as a table. Its content decides how it is read."""

import os
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from tpn.errors import Location, input_error
from tpn.logs.cells import column_key
from tpn.logs.tables.content import content_of
from tpn.logs.tables.delimited import delimited_rows
from tpn.logs.tables.rows import gather
from tpn.logs.tables.table import Table
from tpn.logs.tables.workbooks import is_workbook, sheet_rows
from tpn.logs.tables.xes.columns import xes_table
from tpn.logs.tables.xes.text import is_xml

MAX_TABLE_BYTES = 1_000_000_000


def read_table(
    path: str | os.PathLike[str],
    *,
    columns: Collection[str] | Callable[[str], bool] | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Read a file. `columns` names or picks the columns to keep; any other costs a second reading."""
    file = os.fspath(path)
    content = content_of(file, MAX_TABLE_BYTES)
    asked = frozenset() if columns is None or callable(columns) else frozenset(map(column_key, columns))
    keep = columns if callable(columns) else lambda name: columns is None or column_key(name) in asked
    head = content.head()
    if is_workbook(head):
        table = gather(sheet_rows(content.whole(), file, sheet, asked), keep, asked)
    elif sheet is not None:
        raise input_error("this is not a workbook, so it has no sheets", Location(file), "leave out --sheet")
    elif not is_xml(head):
        table = gather(delimited_rows(content.whole(), file, encoding, separator, asked), keep, asked)
    elif separator is not None:
        raise input_error("this is XML, so it has no separator", Location(file), "leave out --separator")
    else:
        table = xes_table(content, encoding, keep)

    def read_late(name: str) -> pd.Series:
        again = read_table(path, columns=[*asked, name], encoding=encoding, separator=separator, sheet=sheet)
        if not np.array_equal(again.lines, table.lines):
            raise input_error("the file changed while it was read", Location(file))
        return again.column(name)

    late = {at: partial(read_late, name) for at, name in enumerate(table.names)}
    return replace(table, loaders={**late, **table.loaders})
