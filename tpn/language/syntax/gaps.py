"""What the parts of a text that could not be read may have declared."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from tpn.language.suggestions import closest
from tpn.language.syntax.tree import Node, Source
from tpn.language.values import SECONDS
from tpn.net.arcs import ARC_KINDS

BROKEN = "BROKEN"
"""The kind of the leaf for a statement or an arc with a syntax error. Its text is the first word."""

DECLARING = ("place", "transition", "const", "timing", "set", "measure")
_OTHERS = ("net", "unit", "include", "refine", "rule", "role", "assume", "horizon", "warmup", "check", "show")
STATEMENT_WORDS = (*DECLARING, *_OTHERS)
ARC_WORDS = (*ARC_KINDS, "when")
KEYWORDS = (*STATEMENT_WORDS, *ARC_WORDS, "for", "if")

_WORD = re.compile(r"`([^`]+)`|(\w+(?:\.\w+)*)")
_AFTER_THE_NAME = ("=", "[", "{", "tokens", "age", "stay", "queue", "urgent", "controlled", "after", "weight")
_MAX_GUESSES = 1000


@dataclass
class Gaps:
    """The `names` and the `kinds` of the statements that are missing from a model.

    With `any_name`, one of them was an `include`, or had no name that could be read.
    """

    names: set[str] = field(default_factory=set)
    kinds: set[str] = field(default_factory=set)
    any_name: bool = False
    has_syntax_errors: bool = False
    _guesses: int = 0

    def hides(self, name: str) -> bool:
        return self.any_name or name in self.names or name.partition("[")[0] in self.names

    def update(self, other: "Gaps") -> None:
        self.names |= other.names
        self.kinds |= other.kinds
        self.any_name |= other.any_name
        self.has_syntax_errors |= other.has_syntax_errors

    def add_statement(self, node: Node) -> None:
        """One that was read, but cannot be written out: a loop whose range is at fault, say."""
        self.kinds.add(node.kind)
        self.any_name |= node.kind == "include"
        if node.kind == "set":
            self.names.update(leaf.text for leaf in node.leaves() if leaf.kind == "NAME")
        elif node.kind in DECLARING:
            self.names.add(node.children[1].children[0].text)
        elif node.kind in ("block", "for", "if", "role"):
            for part in node.parts:
                self.add_statement(part)

    def add_text(self, source: Source, tokens: list[Node]) -> None:
        """Errs towards too many names: a missed error shows in the next run, but a false one misleads."""
        for line in _lines(tokens):
            first = self._keyword(line[0].text)
            for index, token in enumerate(line[1:], 1):
                if token.text in (*DECLARING, "unit", "include") and token.kind != "STRING":
                    self._add(token.text, source, line[index : index + 4])
            self._add(first, source, line)

    def _keyword(self, word: str) -> str | None:
        if word in KEYWORDS:
            return word
        self._guesses += 1
        return closest(word, KEYWORDS, 0.7) if self._guesses < _MAX_GUESSES else None

    def _add(self, kind: str | None, source: Source, line: list[Node]) -> None:
        is_sure = line[0].text == kind
        if not is_sure and any(".tpn" in token.text for token in line):
            kind = "include"
        elif not is_sure and any(token.text in SECONDS for token in line[:4]):
            self.kinds.add("unit")
        if not is_sure:
            self.kinds.add("refine")
        self.kinds.add(kind or "")
        self.any_name |= kind == "include"
        if is_sure and kind not in (*DECLARING, "for"):
            # A stray quote takes in the statements that follow it on its line.
            if ";" in source.text[line[0].start : line[-1].end]:
                self.names.update(_words(source.text[line[0].start : line[-1].end].partition(";")[2]))
            return
        text = source.text[line[is_sure].start : line[-1].end] if line[is_sure:] else ""
        if is_sure and kind != "set" and ";" not in text:
            text = re.split(r'(?<=\S)\s*(?:=|\s")', text)[0]
        words = _words(text)
        self.names.update(words, (one + other for one, other in pairwise(words)))
        self.names.update(word.removeprefix(keyword) for word in words[:1] for keyword in DECLARING)
        if kind in DECLARING and is_sure:
            self.any_name |= len(line) < 2 or line[1].kind == "STRING" or line[1].text in _AFTER_THE_NAME
            if line[2:] and line[2].kind in ("]", ",", "in"):  # Without its `[`, an index joins the name.
                self.names.update(line[1].text[:length] for length in range(1, 80))


def _lines(tokens: list[Node]) -> Iterator[list[Node]]:
    """The tokens of each statement. The members of a set stay with it."""
    line: list[Node] = []
    for token in tokens:
        if token.kind != "END" and (token.kind != "{" or (line and line[-1].kind == "=")):
            line.append(token)
        elif line and not (line[0].text == "set" and line[-1].kind in (",", "{", "=")):
            yield line
            line = []
    if line:
        yield line


def _words(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(unicodedata.normalize("NFC", text))]
