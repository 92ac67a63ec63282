"""The declarations and questions of a file, as a tree."""

from collections.abc import Iterator
from typing import NamedTuple

from tpn.language.syntax.tree import Node, Source
from tpn.lsp.names.words import is_plain_name

_KINDS = {"const": "constant", "file_role": "role"}
_NAMED = ("net", "place", "transition", "timing", "measure", "role", "set", "refine", "rule", *_KINDS)


class Entry(NamedTuple):
    name: str
    kind: str
    detail: str
    whole: Node
    head: Node
    inner: list["Entry"]


def outline(source: Source, node: Node) -> Iterator[Entry]:
    """A role holds its statements, and a set its members. Loops and conditions make no level."""
    label = node.find("STRING")
    if node.kind in ("file", "block", "for", "if"):
        for part in node.parts:
            yield from outline(source, part)
    elif node.kind in ("check", "show"):
        question = source.spelling(node.children[-1])
        if node.children[1] is label and label.text.strip():
            yield Entry(label.text, node.kind, question, node, label, [])
        else:
            yield Entry(question, node.kind, node.kind, node, node.children[-1], [])
    elif node.kind in _NAMED:
        name, body = node.children[1], node.children[-1]
        inner = list(outline(source, body)) if node.kind == "role" else []
        if body.kind == "members":
            members = filter(is_plain_name, body.parts)
            inner = [Entry(source.spelling(one), "member", "", one, one, []) for one in members]
        kind = _KINDS.get(node.kind, node.kind)
        yield Entry(source.spelling(name), kind, label.text if label else kind, node, name, inner)
