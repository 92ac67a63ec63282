"""What all readers of cells share: names, the words for "no value", and why a cell has no value."""

import unicodedata
from enum import IntEnum

import numpy as np
import pandas as pd
from numpy.typing import NDArray

MISSING_WORDS = frozenset(
    ["", "-", "--", "---", "–", "—", "?", ".", "na", "n/a", "#n/a", "#nv", "#n/d", "<na>", "nan",
     "nat", "null", "(null)", "<null>", "\\n", "none", "nil", "k.a.", "k. a.", "brak",
     "b/d", "b.d.", "n.a.", "unknown", "not recorded", "not applicable", "not available", "not reporting",
     "not reported", "not known"]
)  # fmt: skip
INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\xad"))
Mask = NDArray[np.bool_]
Counts = NDArray[np.int64]


class Status(IntEnum):
    """Whether a cell has a value, or why not."""

    OK = 0
    MISSING = 1
    UNREADABLE = 2
    PLACEHOLDER = 3
    NONEXISTENT = 4  # A local time that the clocks skipped.


def name_key(name: str) -> str:
    """Equal for names that differ only in case and spaces."""
    return " ".join(unicodedata.normalize("NFKC", name).translate(INVISIBLE).casefold().split())


def column_key(name: str) -> str:
    """Also equal for `DateOfCall`, `Date of call` and `date_of_call`."""
    return name_key(name).replace(" ", "").replace("_", "").strip("'")


def shown(text: str) -> str:
    """A user's text in a message: short, and on one line."""
    text = "".join(character if character.isprintable() else " " for character in text[:61])
    return f"`{text}`" if len(text) <= 60 else f"`{text[:57]}...`"


def texts(column: pd.Series) -> list[str]:
    """Every cell as trimmed text, "" where there is none."""
    cells = column.tolist()
    try:
        return list(map(str.strip, cells))
    except TypeError:
        return ["" if gap else str(cell).strip() for cell, gap in zip(cells, column.isna(), strict=True)]
