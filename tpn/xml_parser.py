"""The parser behind every XML file. Entities are refused: no file can swell or reach out."""

import codecs
import re
from typing import NoReturn
from xml.parsers import expat

from tpn.errors import InputError, Location, input_error

MAX_DEPTH = 200

_DECLARED = re.compile(rb"\s*<\?xml[^>]*?encoding\s*=\s*[\"']([^\"']*)[\"']")
_LEADING_DECLARATION = re.compile(r"\s+<\?xml\s[^>]*\?>")
_CUT_SHORT = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
    )
}


class GuardedParser:
    """Takes UTF-8, whatever the file declares. A subclass gives `parser` its handlers for elements."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.parser = expat.ParserCreate("utf-8")
        self.parser.EntityDeclHandler = self._refuse_entity
        self.parser.SkippedEntityHandler = self._refuse_entity
        self.parser.AttlistDeclHandler = self._refuse_defaults
        self.parser.StartDoctypeDeclHandler = self._doctype

    def here(self) -> Location:
        return Location(self.file, self.parser.CurrentLineNumber, self.parser.CurrentColumnNumber + 1)

    def too_deep(self) -> InputError:
        return input_error(f"elements are nested deeper than the limit of {MAX_DEPTH}", self.here())

    def malformed(self, error: expat.ExpatError, last_line: int, opened: str | None) -> InputError:
        """`opened` says which element is not closed."""
        if error.code in _CUT_SHORT:
            return cut_short(Location(self.file, last_line), opened)
        reason = expat.errors.messages[error.code].replace("not well-formed (invalid token)", "bad character")
        hint = "write `<` as `&lt;` and `&` as `&amp;`" if reason == "bad character" else None
        where = Location(self.file, error.lineno, error.offset + 1)
        return input_error(f"the XML is malformed: {reason}", where, opened if "mismatch" in reason else hint)

    def _doctype(self, _name: str, system: str | None, _public: str | None, _internal: bool) -> None:
        if system:
            message = "the DOCTYPE refers to an external entity, and those are refused"
            raise input_error(message, self.here(), "remove the DOCTYPE")

    def _refuse_entity(self, name: str, *_: object) -> NoReturn:
        message = f"the file uses the XML entity `{name}`; entity expansion and external entities are refused"
        raise input_error(message, self.here(), "remove the DOCTYPE and write the text out")

    def _refuse_defaults(self, *_: object) -> NoReturn:
        raise input_error("attribute lists in a DOCTYPE are refused", self.here(), "remove the DOCTYPE")


def cut_short(where: Location, hint: str | None) -> InputError:
    return input_error("the XML is cut short: the file ends too early", where, hint)


def declared_code_page(head: bytes) -> str | None:
    """The encoding that the file declares, if that is one of text, and neither Unicode nor ASCII."""
    if not (declared := _DECLARED.match(head)):
        return None
    try:
        encoding = codecs.lookup(declared[1].decode("ascii")).name
        b"<".decode(encoding)
    except (LookupError, ValueError):
        return None
    return None if encoding.startswith(("utf", "ascii")) else encoding


def without_late_declaration(text: str) -> str:
    """XML allows no blank line before the declaration, but editors leave one. The lines stay."""
    late = _LEADING_DECLARATION.match(text)
    return re.sub(r"\S", " ", late[0]) + text[late.end() :] if late else text
