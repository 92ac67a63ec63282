"""A table from a CSV, TSV, xlsx or XES file or from a data frame, with its columns found by name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tpn.errors import Diagnostic, Location, input_error
from tpn.logs.cells import Counts, column_key, name_key, shown


@dataclass(frozen=True, eq=False)
class Table:
    """`lines` has each row's line in the file. Rows that hold no data are counted, and are not in it."""

    file: str
    names: tuple[str, ...]
    lines: NDArray[np.int64]
    loaders: Mapping[int, Callable[[], pd.Series]] = field(repr=False)
    warnings: tuple[Diagnostic, ...] = ()
    empty_rows: int = 0
    other_rows: int = 0  # Titles, repeated headers and footers; a warning names each kind.
    header_line: int = 0
    separator: str | None = None
    slipped: Mapping[int, list[str]] = field(default_factory=dict)  # Rows with too many cells, by line.

    def __len__(self) -> int:
        return len(self.lines)

    def has(self, name: str) -> bool:
        return column_key(name) in map(column_key, self.names)

    def name(self, name: str) -> str:
        """The table's own spelling of a column's name."""
        return self.names[self._position(name)]

    def column(self, name: str) -> pd.Series:
        """A file's cells as trimmed text, "" where empty; a data frame's as they are. Indexed from 0."""
        position = self._position(name)
        return self.loaders[position]().rename(self.names[position])

    def location(self, row: int) -> Location:
        return Location(self.file, int(self.lines[row]))

    def _position(self, name: str) -> int:
        where, key = Location(self.file, self.header_line), column_key(name)
        found = [at for at, own in enumerate(self.names) if column_key(own) == key]
        exact = [at for at in found if self.names[at] == name.strip()]
        exact = exact or [at for at in found if name_key(self.names[at]) == name_key(name)]
        if len(exact or found) == 1:
            return (exact or found)[0]
        if found:
            places = " and ".join(str(at + 1) for at in found[:5])
            raise input_error(f"columns {places} are each called {shown(name)}", where, "rename all but one")
        spellings = {column_key(own)[:80]: own for own in self.names if own}
        near = get_close_matches(key[:80], spellings, 3, 0.6)
        near = near or [own for own in spellings if key in own][:3]
        if near:
            hint = "did you mean " + " or ".join(shown(spellings[own]) for own in near) + "?"
        else:
            hint = "the columns are " + ", ".join(map(shown, list(spellings.values())[:40]))
            hint += ", ..." if len(spellings) > 40 else ""
        raise input_error(f"there is no column {shown(name)}", where, hint)


def table_of(frame: pd.DataFrame) -> Table:
    """A data frame as a table; its rows count from 1. Named levels of its index are columns too."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    frame = frame.reset_index(drop=True)

    def loader(position: int) -> Callable[[], pd.Series]:
        return lambda: frame.iloc[:, position]

    names = tuple(str(name).strip() for name in frame.columns)
    lines = np.arange(1, len(frame) + 1, dtype=np.int64)
    return Table("<data frame>", names, lines, {at: loader(at) for at in range(len(names))})


def labelled(table: Table, name: str) -> tuple[Counts, list[str]]:
    """Each row's place in the list of a column's distinct values. The label of an empty cell is ""."""
    places, values = pd.factorize(table.column(name))
    # A data frame's whole numbers become floats beside a gap.
    labels = [
        str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()
        for value in values.tolist()
    ]
    merged, distinct = pd.factorize(np.array([*labels, ""], dtype=object))
    return merged[places].astype(np.int64), list(distinct)
