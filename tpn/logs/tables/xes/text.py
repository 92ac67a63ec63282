"""The text of an XES file in UTF-8, after a quick look at all of it for what can be refused unparsed."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

from tpn.errors import Diagnostic, Location, input_error
from tpn.files import decode_stream, evident_encoding
from tpn.logs.tables.content import Content
from tpn.xml_parser import cut_short, declared_code_page, without_late_declaration

MAX_TAGS = 50_000_000
_XML = re.compile(r"\s*<(\?xml\s|!--|!DOCTYPE\s|([\w.-]+:)?(log|pnml)[\s>/])")
_LOG = re.compile(rb"<([\w.-]+:)?log[\s>]")
_LOG_END = re.compile(rb"</([\w.-]+:)?log\s*>")


def is_xml(head: bytes) -> bool:
    text = head[:4096].decode(evident_encoding(head) or "utf-8", "replace")
    return _XML.match(text.lstrip("\ufeff")) is not None


def utf8_blocks(content: Content, given: str | None) -> tuple[Iterator[bytes], tuple[Diagnostic, ...]]:
    """Editors change the encoding and leave the declaration, so that counts only where UTF-8 fails."""
    head, warnings = content.head(), tuple[Diagnostic, ...]()
    is_utf8 = _survey(content)
    if given:
        decode_stream(b"", file=content.file, encoding=given)  # Refuses an unknown name.
    encoding = evident_encoding(head) or given or ("utf-8" if is_utf8 else declared_code_page(head))
    if encoding is None:
        stream, warnings = decode_stream(content.whole(), file=content.file)
        encoding = stream.encoding
    texts = _decoded(content, encoding)
    first = without_late_declaration(next(texts).lstrip("\ufeff"))
    return (text.encode("utf-8", "replace") for text in chain([first], texts)), warnings


def _survey(content: Content) -> bool:
    """Whether the file is UTF-8. Raises if it has too many tags, or if a long log lacks its end."""
    decoder, is_utf8, tags = codecs.getincrementaldecoder("utf-8")(), True, 0
    before = last = b""
    for block in content.blocks():
        before, last = last, block
        if (tags := tags + block.count(b"<")) > MAX_TAGS:
            message = f"the file has more than the limit of {MAX_TAGS:,} tags"
            raise input_error(message, Location(content.file), "split the log")
        try:
            is_utf8 = is_utf8 and decoder.decode(block) is not None
        except UnicodeDecodeError:
            is_utf8 = False
    # Without their zero bytes, the tags of UTF-16 and UTF-32 read as ASCII.
    head, tail = content.head().replace(b"\0", b""), (before + last).replace(b"\0", b"")
    if before and tail.strip() and _LOG.search(head) and not _LOG_END.search(tail):
        lines = sum(block.count(b"\n") for block in content.blocks()) + (not tail.endswith(b"\n"))
        raise cut_short(Location(content.file, lines), "`<log>` is not closed; copy or export the file again")
    return is_utf8


def _decoded(content: Content, encoding: str) -> Iterator[str]:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    for block in content.blocks():
        try:
            text = decoder.decode(block)
        except UnicodeError as error:
            if isinstance(error, UnicodeDecodeError):
                line += error.object[: error.start].decode(encoding, "replace").count("\n")
            message = f"this line is not {encoding.upper()} text: it is damaged or in another encoding"
            raise input_error(message, Location(content.file, line), "give the right --encoding") from None
        line += text.count("\n")
        yield text
