"""The layout of `tpn fmt`, as edits."""

from difflib import SequenceMatcher
from itertools import accumulate

from lsprotocol import types

from tpn.errors import InputError
from tpn.language.formatting.formatter import format_text
from tpn.lsp.documents import Document
from tpn.lsp.server import Server

_MOST_LINES_TO_COMPARE = 2000


def edits_of(document: Document) -> list[types.TextEdit]:
    """Only the lines that change, so that the cursor stays. A text with a syntax error is left alone."""
    try:
        formatted = format_text(document.text, file=document.path)
    except InputError:
        return []
    if formatted == document.text:
        return []
    old, new = _lines(document.text), _lines(formatted)
    changes = [(0, len(old), 0, len(new))]
    if len(old) <= _MOST_LINES_TO_COMPARE:
        changes = [one[1:] for one in SequenceMatcher(None, old, new).get_opcodes() if one[0] != "equal"]
    starts = [0, *accumulate(map(len, old))]
    return [
        types.TextEdit(
            document.range(starts[first], starts[last]),
            "".join(new[start:end]).replace("\n", document.line_end),
        )
        for first, last, start, end in changes
    ]


def _lines(text: str) -> list[str]:
    *whole, rest = text.split("\n")
    return [line + "\n" for line in whole] + [rest] * bool(rest)


def register(server: Server) -> None:
    @server.feature(types.TEXT_DOCUMENT_FORMATTING)
    def format_document(params: types.DocumentFormattingParams) -> list[types.TextEdit]:
        return edits_of(server.document(params.text_document.uri))
