"""What every JSON document shares."""

import json
import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from tpn.errors import Diagnostic

FORMAT = 1


def document(**fields: Any) -> str:
    """ASCII only, so that it is the same in every encoding of the terminal."""
    return json.dumps({"format": FORMAT, **fields}, indent=2, allow_nan=False)


def document_lines(head: Mapping[str, Any], **arrays: Iterable[dict[str, Any]]) -> Iterator[str]:
    """A document that ends in long arrays, made line by line, with one of their objects to a line."""
    line = document(**head).removesuffix("\n}")
    for name, objects in arrays.items():
        yield line + ","
        line, comma = f'  "{name}": [', ""
        for fields in objects:
            yield line + comma
            line, comma = "    " + json.dumps(fields), ","
        yield line
        line = "  ]"
    yield line
    yield "}"


def present(**fields: Any) -> dict[str, Any]:
    """An object without the fields that do not apply."""
    return {name: value for name, value in fields.items() if value is not None}


def number_json(value: Fraction | float) -> int | float | str:
    if value in (math.inf, -math.inf):
        return "inf" if value > 0 else "-inf"
    whole = int(value)
    return whole if value == whole or abs(whole) > sys.float_info.max else float(value)


def diagnostic_json(diagnostic: Diagnostic) -> dict[str, Any]:
    location = diagnostic.location
    return present(
        file=location.file if location else None,
        line=(location.line or None) if location else None,
        column=(location.column or None) if location else None,
        message=diagnostic.message,
        hint=diagnostic.hint,
    )
