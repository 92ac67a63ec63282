"""Groups cells by shape, their text with 0 for every digit, so that a pattern is matched once a shape."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tpn.logs.cells import INVISIBLE, texts

_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_ODD = re.compile("[\xa0\u2000-\u200f\u202f\ufeff\uff01-\uff5e]+")
_CHUNK = 100_000
_LONGEST = 80


@dataclass(frozen=True, eq=False)
class Shape:
    """Cells that have their digits in the same places."""

    text: str
    rows: NDArray[np.intp]
    buffer: NDArray[np.uint8]
    starts: NDArray[np.intp]

    def digits(self, match: re.Match[str], group: str) -> NDArray[np.float64]:
        """In each cell, the number that the digits within a group make; 0 if it did not match."""
        total = np.zeros(len(self.rows))
        if match[group]:
            offset = len(self.text[: match.start(group)].encode())
            for at, byte in enumerate(match[group].encode(), offset):
                if byte == 48:
                    total = total * 10 + (self.buffer[self.starts + at] - 48)
        return total

    def integers(self, match: re.Match[str], group: str) -> NDArray[np.int64]:
        """Exact where `digits` would round, for a group of up to 19 digits in ASCII."""
        total = np.zeros(len(self.rows), np.int64)
        offset = len(self.text[: match.start(group)].encode())
        for at, character in enumerate(match[group], offset):
            if character == "0":
                total = total * 10 + (self.buffer[self.starts + at] - 48)
        return total

    def fraction(self, match: re.Match[str], group: str) -> NDArray[np.float64]:
        return self.digits(match, group) / 10.0 ** len(match[group] or "")


def shapes(column: pd.Series) -> Iterator[Shape]:
    """Cells too long to be a number or a stamp are left out."""
    for first in range(0, len(column), _CHUNK):
        cells = texts(column.iloc[first : first + _CHUNK])
        text = "\0".join(cells)
        if text.count("\0") >= len(cells):
            text = "\0".join(cell.replace("\0", "\ufffd") for cell in cells)
        if not text.isascii():  # Wide digits and odd spaces.
            text = _ODD.sub(lambda odd: unicodedata.normalize("NFKC", odd[0]).translate(INVISIBLE), text)
        data = text.encode("utf-8", "replace")
        buffer = np.frombuffer(data, np.uint8)
        starts = np.concatenate([[0], np.flatnonzero(buffer == 0) + 1])
        codes, forms = pd.factorize(np.array(data.translate(_ZEROS).split(b"\0"), dtype=object))
        order = np.argsort(codes, kind="stable")
        ends = np.cumsum(np.bincount(codes)).tolist()
        for form, start, end in zip(forms, [0, *ends], ends, strict=False):
            if len(form) <= _LONGEST:
                rows = order[start:end]
                yield Shape(form.decode(), rows + first, buffer, starts[rows])
