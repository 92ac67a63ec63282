"""The generated text, in which each statement and arc remembers the part of the XML file that it says."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from tpn.errors import Location


class Line(NamedTuple):
    """A statement or an arc, with its `block` if it has one. An `else` follows its `if`.

    `constants` are those that stand for an arc's `low`, `high` and `count`. `subject` names a node.
    """

    text: str
    location: Location | None = None
    block: "tuple[Line, ...] | None" = None
    constants: Mapping[str, str] = {}
    subject: str | None = None


def spread(lines: Iterable[Line], outer: Line | None = None) -> Iterator[Line]:
    """One for each line of a text that gives every arc its own. It inherits what it does not say."""
    lines = list(lines)
    for line, following in zip(lines, [*lines[1:], Line("")], strict=False):
        if outer:
            line = line._replace(
                location=line.location or outer.location, subject=line.subject or outer.subject
            )
        if line.block is None:
            yield line
            continue
        yield line._replace(text="} " * _is_else(line) + f"{line.text} {{")
        yield from spread(line.block, line)
        if not _is_else(following):
            yield line._replace(text="}")


def compact(lines: Iterable[Line]) -> Iterator[str]:
    """For people: a block of plain arcs stands on one line, which the formatter breaks if it is long."""
    text = None
    for line in lines:
        if text is not None and not _is_else(line):
            yield text
        text = f"{text} {line.text}" if _is_else(line) else line.text
        if line.block is not None:
            is_plain = not line.text.startswith("role ") and all(one.block is None for one in line.block)
            inner = compact(line.block)
            text += f" {{ {'; '.join(inner)} }}" if is_plain else "\n".join([" {", *inner, "}"])
    if text is not None:
        yield text


def _is_else(line: Line) -> bool:
    return line.text.startswith("else")
