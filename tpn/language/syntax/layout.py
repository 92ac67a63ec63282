"""Judges from keywords, indentation and the count of braces where a broken statement or block ends."""

from bisect import bisect_left
from itertools import accumulate
from typing import NamedTuple

from tpn.language.suggestions import closest
from tpn.language.syntax.gaps import ARC_WORDS, KEYWORDS, STATEMENT_WORDS
from tpn.language.syntax.lexer import BAD
from tpn.language.syntax.tree import Node, Source

_WITH_BLOCKS = ("for", "if", "role", "transition", "refine")
_MAX_GUESSES = 1000


class Block(NamedTuple):
    """An open block: the numbers of the first token of its statement, and of its `{`."""

    head: int
    brace: int
    has_arcs: bool


class Layout:
    """The tokens of a text, by their numbers. It is asked only once the text is known to be broken."""

    def __init__(self, source: Source, tokens: list[Node]) -> None:
        self.source = source
        self.tokens = tokens
        self.kinds = [token.kind for token in tokens]  # The parser changes those of keywords.
        self._starts = [token.start for token in tokens]
        self._depths = [0, *accumulate((kind == "{") - (kind == "}") for kind in self.kinds)]
        self._line_heads: list[int] = []
        for index in range(len(tokens)):
            is_first = index == 0 or (self.kinds[index - 1], tokens[index - 1].text) == ("END", "\n")
            self._line_heads.append(index if is_first else self._line_heads[-1])
        self._guesses = 0

    def index(self, position: int) -> int:
        return bisect_left(self._starts, position)

    def word(self, index: int) -> str:
        is_word = self._kind(index) == "NAME" and not self.source.is_backticked(self.tokens[index])
        return self.tokens[index].text if is_word else ""

    def same_line(self, one: int, other: int) -> bool:
        return self._line_heads[one] == self._line_heads[other]

    def is_left_open(self, blocks: list[Block], index: int) -> bool:
        """Whether the innermost block should have been closed before this statement or `}`."""
        block = blocks[-1]
        is_foreign = block.has_arcs and self.word(index) in STATEMENT_WORDS
        lacks_one = self._spare_braces(blocks, index) < 0
        if not (is_foreign or lacks_one):
            return False
        if self._line_heads[index] != index:
            return is_foreign and lacks_one
        outer, here, first = self._indent(block.head), self._indent(index), self._after(block.brace)
        is_inline = self.same_line(first, block.brace)
        if self.kinds[index] == "}":
            return here < outer
        if is_inline or self._indent(first) > outer:
            return here <= outer
        return is_foreign and lacks_one

    def end_of_broken(self, first: int, fault: int, blocks: list[Block]) -> int:
        """The separator or the `}` that ends a broken statement, or the `{` of its block."""
        depth = 0
        in_arcs = bool(blocks) and blocks[-1].has_arcs
        lacks_brace = self.word(first) in _WITH_BLOCKS and "{" not in self.kinds[first:fault]
        for index in range(first, len(self.tokens)):
            kind = self.kinds[index]
            if kind == "{":
                if index < fault or depth or self._opens_list(index):
                    depth += 1
                elif self._opens_block(first, fault, index, blocks):
                    if not self._is_arc_loop(first, index):
                        return index
                    depth += 1
            elif kind == "}" and depth:
                depth -= 1
            elif kind == "}" and index >= fault:
                if blocks and not self._is_spare(first, index, blocks):
                    return index
                lacks_brace = False
            elif kind == "END" and self._kind(index + 1) not in ("END", ""):
                following = index + 1
                is_inside = self.same_line(first, following) or self._indent(following) > self._indent(first)
                if (depth and (is_inside or index < fault - 1)) or (lacks_brace and is_inside):
                    continue
                if self._starts_statement(following, in_arcs, is_sure=following < fault):
                    return index
        return len(self.tokens)

    def holds_arcs(self, first: int, brace: int) -> bool:
        """Whether the block of a broken statement is that of a transition."""
        return self.word(first) in ("transition", "refine") or self._starts_with_arc(brace)

    def _starts_with_arc(self, brace: int) -> bool:
        words = (self.word(index) for index in range(brace, min(brace + 200, len(self.tokens))))
        return next((word for word in words if word in (*ARC_WORDS, *STATEMENT_WORDS)), "") in ARC_WORDS

    def _is_arc_loop(self, first: int, brace: int) -> bool:
        """A `for` or an `if` among arcs that have lost their transition."""
        return self.word(self._line_heads[brace]) in ("for", "if") and not self.same_line(first, brace)

    def _starts_statement(self, index: int, in_arcs: bool, is_sure: bool) -> bool:
        """With `is_sure`, the parser took the word as a name, so it needs more than its spelling."""
        if self.kinds[index] == BAD and not is_sure:
            return self.word(index + 1) in KEYWORDS or bool(self._misspelt(self.tokens[index].text))
        word = self.word(index)
        if is_sure and (
            word not in KEYWORDS or self._kind(index + 1) not in ("NAME", "STRING", "NUMBER", ":")
        ):
            return False
        if word and word not in KEYWORDS and self._kind(index + 1) not in ("END", ""):
            word = self._misspelt(word)
        if word in ("for", "if"):
            return in_arcs or not self._starts_with_arc(index)
        return word in STATEMENT_WORDS or (in_arcs and word in ARC_WORDS)

    def _misspelt(self, word: str) -> str:
        self._guesses += 1
        return (self._guesses < _MAX_GUESSES and closest(word, KEYWORDS, 0.7)) or ""

    def _opens_list(self, brace: int) -> bool:
        return brace > 0 and self.tokens[brace - 1].text in ("tokens", "=", "in")

    def _opens_block(self, first: int, fault: int, brace: int, blocks: list[Block]) -> bool:
        rest = range(brace + 1, min(brace + 200, len(self.tokens)))
        is_last = not any(self.kinds[index] == "{" and self.same_line(index, brace) for index in rest)
        if brace == fault and self._spare_braces(blocks, brace) < 0:
            return self.word(first) in _WITH_BLOCKS and is_last
        return (
            self.word(first) in _WITH_BLOCKS
            or self.word(self._after(brace)) in KEYWORDS
            or (self._kind(brace + 1) == "END" and self.word(first) not in ("set", "place"))
        )

    def _is_spare(self, first: int, closing: int, blocks: list[Block]) -> bool:
        """Whether this `}` belongs to the broken statement, and not to the block around it."""
        has_spare = self._spare_braces(blocks, closing) > 0
        if self.same_line(closing, blocks[-1].brace):
            return has_spare and self._kind(closing + 1) not in ("END", "")
        own, outer, here = self._indent(first), self._indent(blocks[-1].head), self._indent(closing)
        if self._line_heads[closing] == closing and here == own > outer:
            return has_spare or self.word(first) in _WITH_BLOCKS
        return has_spare and (here > outer or (own <= outer and self.word(first) in _WITH_BLOCKS))

    def _spare_braces(self, blocks: list[Block], index: int) -> int:
        """How many more `}` the rest of the text has than it needs."""
        return self._depths[index] - self._depths[-1] - len(blocks)

    def _indent(self, index: int) -> int:
        head = self._line_heads[index]
        return self._starts[head] - (self.tokens[head - 1].end if head else 0)

    def _after(self, index: int) -> int:
        """The next token that is no separator, or the last of all."""
        index += 1
        while self._kind(index) == "END":
            index += 1
        return min(index, len(self.tokens) - 1)

    def _kind(self, index: int) -> str:
        return self.kinds[index] if index < len(self.kinds) else ""
