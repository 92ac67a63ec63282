"""XML as a small tree that knows its lines."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from xml.parsers import expat

from tpn.errors import Diagnostic, InputError, Location, input_error
from tpn.files import Decoded, decode, read_bytes
from tpn.xml_parser import MAX_DEPTH, GuardedParser, declared_code_page, without_late_declaration

MAX_XML_BYTES = 50_000_000
MAX_ELEMENTS = 1_000_000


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
    if (encoding := declared_code_page(data)) and not _is_utf8(data):
        with suppress(ValueError):  # The declaration is wrong. `decode` guesses, and says so.
            data = data.decode(encoding).encode("utf-8")
    return decode(data, file=file)


def parse_xml(text: str, file: str = "<text>") -> Element:
    if not text.strip():
        raise input_error("the file is empty", Location(file))
    if not text.lstrip().startswith("<"):
        raise input_error("this is not XML: it does not start with `<`", Location(file, 1))
    return _TreeBuilder(file).build(without_late_declaration(text))


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


class _TreeBuilder(GuardedParser):
    def __init__(self, file: str) -> None:
        super().__init__(file)
        self.elements = 0
        self.document = Element("", {}, Location(file))
        self.open: list[tuple[Element, list[str]]] = [(self.document, [])]
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = lambda text: self.open[-1][1].append(text)

    def build(self, text: str) -> Element:
        try:
            self.parser.Parse(text.encode("utf-8", "replace"), True)
        except expat.ExpatError as error:
            inner = self.open[-1][0]
            opened = f"`<{inner.tag}>` from line {inner.location.line} is not closed" if inner.tag else None
            raise self.malformed(error, text.rstrip().count("\n") + 1, opened) from None
        return self.document.children[0]

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.elements += 1
        if len(self.open) > MAX_DEPTH:
            raise self.too_deep()
        if self.elements > MAX_ELEMENTS:
            raise input_error(f"the file has more than the limit of {MAX_ELEMENTS:,} elements", self.here())
        for name in [name for name in attributes if ":" in name and not name.startswith("xmlns:")]:
            attributes.setdefault(name.rpartition(":")[2], attributes.pop(name))
        element = Element(tag.rpartition(":")[2], attributes, self.here())
        self.open[-1][0].children.append(element)
        self.open.append((element, []))

    def _end(self, _tag: str) -> None:
        element, texts = self.open.pop()
        element.text = "".join(texts).strip()
