"""XML as a small tree that knows its lines. Entities are refused: no file can swell or reach out."""

import codecs
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from tpn.errors import Diagnostic, InputError, Location, input_error
from tpn.files import Decoded, decode, read_bytes

MAX_XML_BYTES = 50_000_000
MAX_ELEMENTS = 1_000_000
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


@dataclass(eq=False, slots=True)
class Element:
    """Names have no namespace prefix. `text` is the element's own text, stripped."""

    tag: str
    attributes: dict[str, str]
    location: Location
    children: list["Element"] = field(default_factory=list, repr=False)
    text: str = ""

    def get(self, attribute: str) -> str | None:
        return self.attributes.get(attribute)

    def find(self, tag: str) -> "Element | None":
        return next((child for child in self.children if child.tag == tag), None)

    def find_all(self, *tags: str) -> list["Element"]:
        return [child for child in self.children if child.tag in tags]

    def descendants(self) -> Iterator["Element"]:
        """Every element inside this one, in the order of the file."""
        waiting = self.children[::-1]
        while waiting:
            element = waiting.pop()
            yield element
            waiting.extend(reversed(element.children))

    def error(self, message: str, hint: str | None = None) -> InputError:
        return input_error(message, self.location, hint)


@dataclass(frozen=True)
class Document:
    root: Element
    warnings: tuple[Diagnostic, ...] = ()


def read_xml(path: str | os.PathLike[str]) -> Document:
    decoded = read_markup(path)
    return Document(parse_xml(decoded.text, os.fspath(path)), decoded.warnings)


def read_markup(path: str | os.PathLike[str]) -> Decoded:
    """The text of a file. Editors change the encoding and leave the declaration, so that comes last."""
    data, file = read_bytes(path, max_bytes=MAX_XML_BYTES), os.fspath(path)
    declared = _DECLARED.match(data)
    if declared and not _is_utf8(data):
        try:
            encoding = codecs.lookup(declared[1].decode("ascii")).name
            if not encoding.startswith(("utf", "ascii")):
                data = data.decode(encoding).encode("utf-8")
        except (LookupError, ValueError):
            pass  # The declaration is wrong. `decode` guesses, and says so.
    return decode(data, file=file)


def parse_xml(text: str, file: str = "<text>") -> Element:
    if not text.strip():
        raise input_error("the file is empty", Location(file))
    if not text.lstrip().startswith("<"):
        raise input_error("this is not XML: it does not start with `<`", Location(file, 1))
    if late := _LEADING_DECLARATION.match(text):
        text = re.sub(r"\S", " ", late[0]) + text[late.end() :]
    return _TreeBuilder(file).build(text)


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


class _TreeBuilder:
    def __init__(self, file: str) -> None:
        self.file = file
        self.elements = 0
        self.document = Element("", {}, Location(file))
        self.open: list[tuple[Element, list[str]]] = [(self.document, [])]
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = lambda text: self.open[-1][1].append(text)
        self.parser.EntityDeclHandler = self._refuse_entity
        self.parser.SkippedEntityHandler = self._refuse_entity
        self.parser.AttlistDeclHandler = self._refuse_defaults
        self.parser.StartDoctypeDeclHandler = self._doctype

    def build(self, text: str) -> Element:
        try:
            self.parser.Parse(text.encode("utf-8", "replace"), True)
        except expat.ExpatError as error:
            raise self._malformed(error, text) from None
        return self.document.children[0]

    def _here(self) -> Location:
        return Location(self.file, self.parser.CurrentLineNumber, self.parser.CurrentColumnNumber + 1)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.elements += 1
        if len(self.open) > MAX_DEPTH:
            raise input_error(f"elements are nested deeper than the limit of {MAX_DEPTH}", self._here())
        if self.elements > MAX_ELEMENTS:
            raise input_error(f"the file has more than the limit of {MAX_ELEMENTS:,} elements", self._here())
        for name in [name for name in attributes if ":" in name and not name.startswith("xmlns:")]:
            attributes.setdefault(name.rpartition(":")[2], attributes.pop(name))
        element = Element(tag.rpartition(":")[2], attributes, self._here())
        self.open[-1][0].children.append(element)
        self.open.append((element, []))

    def _end(self, _tag: str) -> None:
        element, texts = self.open.pop()
        element.text = "".join(texts).strip()

    def _doctype(self, _name: str, system: str | None, _public: str | None, _internal: bool) -> None:
        if system:
            message = "the DOCTYPE refers to an external entity, and those are refused"
            raise input_error(message, self._here(), "remove the DOCTYPE")

    def _refuse_entity(self, name: str, *_: object) -> NoReturn:
        message = f"the file uses the XML entity `{name}`; entity expansion and external entities are refused"
        raise input_error(message, self._here(), "remove the DOCTYPE and write the text out")

    def _refuse_defaults(self, *_: object) -> NoReturn:
        raise input_error("attribute lists in a DOCTYPE are refused", self._here(), "remove the DOCTYPE")

    def _malformed(self, error: expat.ExpatError, text: str) -> InputError:
        inner = self.open[-1][0]
        opened = f"`<{inner.tag}>` from line {inner.location.line} is not closed" if inner.tag else None
        if error.code in _CUT_SHORT:
            last = Location(self.file, text.rstrip().count("\n") + 1)
            return input_error("the XML is cut short: the file ends too early", last, opened)
        reason = expat.errors.messages[error.code].replace("not well-formed (invalid token)", "bad character")
        hint = "write `<` as `&lt;` and `&` as `&amp;`" if reason == "bad character" else None
        where = Location(self.file, error.lineno, error.offset + 1)
        return input_error(f"the XML is malformed: {reason}", where, opened if "mismatch" in reason else hint)
