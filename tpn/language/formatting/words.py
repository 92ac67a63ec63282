"""The words of a statement: the spaces between them, and where a long line may break."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tpn.language.syntax.tree import Node

WIDTH = 100
BLOCKS = ("block", "arcs")
OPENERS = ("(", "[", "{")
CLOSERS = (")", "]", "}")

# The parser lets a line go on after each of these. The loosest binding is the best place to break.
_BREAKS = (
    (":", "="),
    ("then", "reaches", ","),
    ("or",),
    ("and",),
    ("<", "<=", "==", "!=", ">=", ">"),
    ("+", "-"),
)
_RANKS = {kind: rank for rank, kinds in enumerate((*_BREAKS, ("*", "/", "mod"), ("(",))) for kind in kinds}
_NEVER_BROKEN = ("name", "interval", "age_limit", "stay_limit", "every", "between", "named", "signed")


@dataclass(frozen=True)
class Word:
    """A token as its author spelled it. `rank` is None where no line is broken after it."""

    leaf: Node
    text: str
    spaced: bool
    rank: tuple[int, int] | None


def words_of(statement: Node, text: str) -> list[Word]:
    """The words of a statement, those of its blocks among them."""
    words: list[Word] = []
    depth, glued = 0, True
    for parent, index in _leaves(statement):
        leaf = parent.children[index]
        before, after = _tight_sides(parent, index)
        depth += (leaf.kind in OPENERS) - (leaf.kind in CLOSERS)
        breaks = leaf.kind in _RANKS and parent.kind not in _NEVER_BROKEN and not after
        breaks |= leaf.kind == "(" and parent.kind == "call" and len(parent.parts) > 2
        spelling = ";" if leaf.kind == "END" else text[leaf.start : leaf.end]
        words.append(
            Word(leaf, spelling, not (glued or before), (depth, _RANKS[leaf.kind]) if breaks else None)
        )
        glued = after
    return words


def joined(words: Sequence[Word]) -> str:
    return "".join(" " * word.spaced + word.text for word in words).lstrip(" ")


def line_end(words: Sequence[Word], start: int, room: int, later_room: int) -> int:
    """Where the line that begins with `words[start]` ends. The next one has `later_room` columns."""
    used = -int(words[start].spaced)
    choices: list[tuple[tuple[int, int], int]] = []
    for index in range(start, len(words)):
        word = words[index]
        used += word.spaced + len(word.text)
        if used > room and choices:
            break
        if word.rank and index + 1 < len(words):
            rank = word.rank
            if rank[1] == 0 and len(joined(words[index + 1 : index + 1 + WIDTH])) > later_room:
                rank = (len(words), 0)  # A break after `=` or `:` pays only if the rest then fits.
            choices.append((rank, -index))
    else:
        return len(words)
    return 1 - min(choices)[1]


def _leaves(node: Node) -> Iterator[tuple[Node, int]]:
    for index, child in enumerate(node.children):
        if child.height:
            yield from _leaves(child)
        else:
            yield node, index


def _tight_sides(parent: Node, index: int) -> tuple[bool, bool]:
    """Whether a leaf goes without a space before it, and after it."""
    kind = parent.children[index].kind
    if parent.kind in BLOCKS:
        return kind == "END" or (kind == "}" and index == 1), False
    if kind in OPENERS:
        return parent.kind in ("name", "call", "passage"), True
    if kind == ".." or (kind == "/" and _is_fraction(parent.children, index)):
        return True, True
    return kind in (*CLOSERS, ",", ":"), parent.kind == "signed" and index == 0


def _is_fraction(factors: Sequence[Node], index: int) -> bool:
    sides = (factors[index - 1], factors[index + 1])
    whole = all(side.kind == "NUMBER" and side.text.isdigit() for side in sides)
    return whole and (index == 1 or factors[index - 2].kind == "*")
