"""`--time-format`: a format in the manner of strptime, as a pattern for the shapes of cells.

`strptime` would give finished dates; a pattern gives the same fields as every other spelling.
"""

import re
from collections.abc import Sequence

from tpn.errors import input_error
from tpn.logs.cells import shown
from tpn.logs.stamps.digit_forms import EXCEL, UNIX

MAX_FORMAT_CHARACTERS = 80
_HINT = "write one such as %y%m%d%H%M or '%d/%m/%Y %H.%M', or unix or excel"
_SHORTHANDS = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%R": "%H:%M", "%D": "%m/%d/%y", "%e": "%d", "%s": UNIX}
_TWO_DIGITS = {"d": "d", "m": "m", "H": "H", "I": "H", "M": "M", "S": "S"}
_OTHERS = {
    "Y": "(?P<y>0000)",
    "y": "(?P<y>00)",
    "f": "(?P<F>0+)",
    "p": r"(?P<half>[ap])\.?m?\.?",
    "z": r"(?:(?P<zone>z)|(?P<sign>[-+−])(?P<zh>00)(?::?(?P<zm>00))?)",
    "%": "%",
    **dict.fromkeys("bB", r"(?P<name>[^\W\d_]{3,12})\.?"),
    **dict.fromkeys("aA", r"[^\W\d_]{2,12}\.?"),
}


def time_formats(given: str | Sequence[str] | None) -> tuple[str, ...]:
    """Checked, and with shorthands written out."""
    formats = []
    for text in [given] if isinstance(given, str) else given or ():
        if not isinstance(text, str) or len(text) > MAX_FORMAT_CHARACTERS:
            limit = f"a text of at most {MAX_FORMAT_CHARACTERS} characters"
            raise input_error(f"--time-format needs {limit}", hint=_HINT)
        formats.append(re.sub("%.", lambda code: _SHORTHANDS.get(code[0], code[0]), text.strip()))
        if formats[-1] not in (UNIX, EXCEL):
            pattern_of(formats[-1])
    return tuple(dict.fromkeys(formats))


def pattern_of(text: str) -> re.Pattern[str]:
    """Its groups are those of the patterns in `stamp_fields`."""
    fault = f"--time-format {shown(text)}"
    pieces, after_digits = [], False
    for token in re.findall(r"%.?|\s+|.", text, re.DOTALL):
        code = token[1:] if token[0] == "%" else None
        if code is None:
            pieces.append(r"\s+" if token.isspace() else "0" if token.isdigit() else re.escape(token))
        elif code in _TWO_DIGITS:  # Of fields that touch, only the first can do without its zero.
            pieces.append(f"(?P<{_TWO_DIGITS[code]}>{'00' if after_digits else '00?'})")
        elif code in _OTHERS:
            pieces.append(_OTHERS[code])
        else:
            codes = " ".join(f"%{each}" for each in (*_TWO_DIGITS, *_OTHERS))
            raise input_error(f"{fault} has the unknown code {shown(token)}", hint=f"the codes are {codes}")
        after_digits = code is not None and code in "dmHIMSYy"
    try:
        pattern = re.compile("'?" + "".join(pieces) + "'?", re.IGNORECASE)
    except re.error:
        raise input_error(f"{fault} has a field twice", hint="%m is the month, and %M the minute") from None
    groups = set(pattern.groupindex)
    date, time = groups & {"y", "m", "name", "d"}, groups & {"H", "M", "S", "F", "half"}
    if date and not (len(date) == 3 and {"y", "d"} <= date):
        raise input_error(f"{fault} needs a day, a month and a year, or none of them", hint=_HINT)
    if (time or not date) and not ("H" in time and ("M" in time or not time & {"S", "F"})):
        raise input_error(f"{fault} has no {'hour and minute' if time else 'date or time'}", hint=_HINT)
    if "%I" in text and "half" not in time:
        raise input_error(f"{fault} has %I without %p", hint="write %H for a clock of 24 hours")
    return pattern
