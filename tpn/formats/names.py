"""Names and text that TAPAAL accepts, and so PNML too."""

import re
import unicodedata
from collections.abc import Iterable
from xml.etree.ElementTree import Element, indent, tostring

_LEGAL = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_QUERY_WORDS = {"true", "false", "deadlock", "and", "or", "not", "control", "inf", "infinity", "nan"}
_QUANTIFIERS = {"EF", "EG", "AF", "AG", "PF", "PG"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def is_legal(name: str) -> bool:
    return bool(_LEGAL.fullmatch(name)) and name.lower() not in _QUERY_WORDS and name not in _QUANTIFIERS


def _legal(name: str, prefix: str) -> str:
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    plain = re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_")
    return plain if is_legal(plain) else f"{prefix}_{plain}".rstrip("_")


class Names:
    """Hands out legal names, each once."""

    def __init__(self) -> None:
        self._taken: set[str] = set()
        self._numbers: dict[str, int] = {}

    def give(self, names: Iterable[str], prefix: str) -> dict[str, str]:
        """The new name of each. One that is legal and free stays; `prefix` mends one that starts badly."""
        names = list(names)
        given = {name: name for name in names if is_legal(name) and name not in self._taken}
        self._taken.update(given)
        return {name: given.get(name) or self.fresh(name, prefix) for name in names}

    def fresh(self, name: str, prefix: str) -> str:
        stem = candidate = name if is_legal(name) else _legal(name, prefix)
        while candidate in self._taken:
            self._numbers[stem] = self._numbers.get(stem, 1) + 1
            candidate = f"{stem}_{self._numbers[stem]}"
        self._taken.add(candidate)
        return candidate


def listed(names: Iterable[str], most: int = 5) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def document(root: Element) -> str:
    indent(root)
    text = _NOT_XML.sub("\ufffd", tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'
