# cython: infer_types=True, annotation_typing=False
"""Scans traces in the plain form that nearly all tools write, several times as fast as a full XML parser.

A plain trace holds only `<event>`s and `<TYPE key="..." value="..."/>` with known keys. It is well-formed
XML that hides nothing. Whatever else comes, the scan stops before that trace, and leaves it to the parser.
"""

from collections.abc import Mapping
from typing import Any

EVENT, TRACE = -1, -2
_EVENT, _TRACE = EVENT, TRACE


def scan(
    data: bytes, start: int, event_keys: Mapping[bytes, int], trace_keys: Mapping[bytes, int], rows: Any
) -> tuple[int, int, int]:
    """Where the last whole plain trace ends, and the numbers of rows and of line ends up to there.

    `data` is UTF-8 and ends in a zero byte, at which every loop stops. A row is EVENT or TRACE and the line
    ends before it, or a key's number and the span of its value. `rows` has one for every 7 bytes.
    """
    at = done = start
    count = kept = line = lines = depth = 0
    while True:
        byte = data[at]
        if byte == 32 or byte == 9 or byte == 10 or (byte == 13 and data[at + 1] == 10):
            line += byte == 10
            at += 1
        elif depth < 2 and _past(data, at, b"<event>" if depth else b"<trace>") > 0:
            rows[count, 0], rows[count, 1] = _EVENT if depth else _TRACE, line
            count, depth, at = count + 1, depth + 1, at + 7
        elif depth and _past(data, at, b"</event>" if depth == 2 else b"</trace>") > 0:
            depth, at = depth - 1, at + 8
            if not depth:
                done, kept, lines = at, count, line
        elif depth and byte == 60:
            # The initials of string, date, int, id, float and boolean, and not of `event` or `trace`.
            byte = data[at + 1]
            if byte not in b"sdifb":
                break
            at += 1
            while 97 <= data[at] <= 122:
                at += 1
            key = _past(data, at, b' key="')
            at = _text_end(data, key)
            value = _past(data, at, b'" value="')
            if value < 0:
                break
            number = (event_keys if depth == 2 else trace_keys).get(data[key:at])
            at = _text_end(data, value)
            if number is None or at < 0:
                break
            rows[count, 0], rows[count, 1], rows[count, 2] = number, value, at
            count += 1
            at = _past(data, at + 1 + (data[at + 1] == 32), b"/>")
            if at < 0:
                break
        else:
            break
    return done, kept, lines


def join(data: bytes, rows: Any, joined: Any) -> int:
    """Writes the rows' values into `joined`, each followed by a zero byte. Returns the size."""
    size = 0
    for row in range(rows.shape[0]):
        for at in range(rows[row, 1], rows[row, 2]):
            joined[size] = data[at]
            size += 1
        joined[size] = 0
        size += 1
    return size


def _past(data: bytes, at: int, word: bytes) -> int:
    """The end of the word if it stands here, and else -1, as also after an earlier -1."""
    if at < 0:
        return -1
    for offset in range(len(word)):
        if data[at + offset] != word[offset]:
            return -1
    return at + len(word)


def _text_end(data: bytes, at: int) -> int:
    """The place of the closing quote; -1 if XML would refuse the text, or change more than five escapes."""
    while at >= 0:
        byte = data[at]
        if byte == 34:
            return at
        if byte < 32 or byte == 60 or (byte == 0xEF and data[at + 1] == 0xBF and data[at + 2] >= 0xBE):
            return -1
        if byte == 38:
            at = max(
                _past(data, at, b"&amp;"),
                _past(data, at, b"&lt;"),
                _past(data, at, b"&gt;"),
                _past(data, at, b"&quot;"),
                _past(data, at, b"&apos;"),
            )
        else:
            at += 1
    return -1
