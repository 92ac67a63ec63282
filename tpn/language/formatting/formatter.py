"""The standard layout of a model. Only white space and `;` change."""

from collections import deque
from itertools import pairwise

from tpn.errors import InputError, Location, input_error
from tpn.language.formatting.columns import Line, align, text_of
from tpn.language.formatting.words import BLOCKS, CLOSERS, OPENERS, WIDTH, Word, joined, line_end, words_of
from tpn.language.syntax.parser import parse_tree
from tpn.language.syntax.recovery import recover
from tpn.language.syntax.tree import Node, Source
from tpn.net.arcs import EFFECTS, Effect

INDENT = 2


def format_text(text: str, /, *, file: str = "<text>") -> str:
    """The model in the standard layout, with its comments. `file` names it in messages.

    Only the syntax must be right: names may be declared elsewhere, and includes are not read.
    """
    source = Source(text, file)
    tree, errors, _ = recover(source)
    if errors:
        raise InputError(*errors)
    # Source makes no-break spaces plain, one for one. Those in labels and comments are the author's.
    spelled = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    formatted = _Writer(spelled, source.comments).write(tree)
    if formatted != spelled and not _says_the_same(Source(formatted, file), tree, source):
        message = "the standard layout would change this model, so it is left as it is"
        raise input_error(message, Location(file), "this is a fault in tpn; please report it")
    return formatted


def _says_the_same(formatted: Source, tree: Node, source: Source) -> bool:
    try:
        return _content(parse_tree(formatted), formatted) == _content(tree, source)
    except InputError:
        return False


def _content(tree: Node, source: Source) -> list[tuple[str, int, str]]:
    """The tree and the comments, without their positions."""
    content = [("COMMENT", 0, comment.text.rstrip()) for comment in source.comments]
    pending = [tree]
    while pending:
        node = pending.pop()
        content.append((node.kind, len(node.children), "" if node.kind == "END" else node.text))
        pending.extend(node.children)
    return content


class _Writer:
    """Walks through the text once. `position` is the end of what has been written."""

    def __init__(self, text: str, comments: list[Node]) -> None:
        self.text = text
        self.comments = deque(comments)
        self.lines: list[Line] = []
        self.position = 0

    def write(self, tree: Node) -> str:
        self._statements(tree.parts, 0)
        self._comments(len(self.text), 0)
        return text_of(self.lines)

    def _statements(self, statements: list[Node], indent: int) -> None:
        has_inputs = any(EFFECTS.get(statement.kind, Effect()).needs for statement in statements)
        run: list[Line] = []
        kind = ""
        for statement in statements:
            written = len(self.lines)
            self._comments(statement.start, indent)
            self._blank_line(statement.start)
            if statement.kind != kind or not all(line.comment for line in self.lines[written:]):
                align(run)
                run, kind = [], statement.kind
            run.append(Line(indent))
            self.lines.append(run[-1])
            words = words_of(statement, self.text)
            if kind == "put" and has_inputs:
                words[0] = Word(words[0].leaf, "put ", False, None)
            self._statement(statement, words, indent)
        align(run)

    def _statement(self, statement: Node, words: list[Word], indent: int) -> None:
        first_line = self.lines[-1]
        blocks = _blocks(statement)
        if blocks and self._fits_one_line(statement, blocks[0], words, indent):
            first_line.code, self.position = joined(words), statement.end
            if statement.kind in ("transition", "refine") and blocks[0].parts:
                first_line.stops["arcs"] = len(joined(_between(words, 0, blocks[0].start)))
                if len(arcs := blocks[0].parts) > 1:
                    first_line.stops["second arc"] = len(joined(_between(words, 0, arcs[1].start)))
        elif blocks:
            for block in blocks:
                head = _between(words, max(self.position, statement.start), block.start)
                if block is not blocks[0]:
                    self._comments_before_else(head[0], indent)
                self._phrase(head, indent, 2 * INDENT)
                self._block(block, indent)
        else:
            self._phrase(words, indent, INDENT)
        if _has_name_column(statement):
            opening = joined(_between(words, 0, statement.children[1].end))
            if first_line.code.startswith(opening + " "):
                first_line.stops["name"] = len(opening)

    def _fits_one_line(self, statement: Node, block: Node, words: list[Word], indent: int) -> bool:
        """A line end before the `{` is not the author's wish for an arc a line. Any other is."""
        if self._has_comment(statement.end):
            return False
        head_end = _between(words, 0, block.start)[-1].leaf.end
        broken = self._line_ends(statement.start, head_end) or self._line_ends(block.start, statement.end)
        return not broken and indent + len(joined(words)) <= WIDTH

    def _block(self, block: Node, indent: int) -> None:
        self.lines[-1].code += " {"
        if block.parts or self._has_comment(block.end):
            self.lines[-1].opens_block = True
            self._comments(block.start, indent + INDENT)
            self.position = block.start + 1
            self._statements(block.parts, indent + INDENT)
            self._comments(block.end, indent + INDENT)
            self.lines.append(Line(indent))
        self.lines[-1].code += "}"
        self.position = block.end

    def _comments_before_else(self, word: Word, indent: int) -> None:
        if self._has_comment(word.leaf.start):
            self._comments(word.leaf.start, indent)
            self.lines.append(Line(indent))
        else:
            self.lines[-1].code += " "

    def _phrase(self, words: list[Word], indent: int, step: int) -> None:
        """Writes words that hold no block. The author's line ends stay, and long lines get more."""
        ends = [
            index
            for index, (word, following) in enumerate(pairwise(words), 1)
            if self._line_ends(word.leaf.end, following.leaf.start)
        ]
        hanging: list[bool] = []  # For each open bracket, whether it ends its line.
        for first, last in pairwise([0, *ends, len(words)]):
            piece = words[first:last]
            if first:
                inner = indent + step * max(1, sum(hanging))
                self._comments(piece[0].leaf.start, inner)
                closes = piece[0].leaf.kind in CLOSERS and hanging[-1]
                self.lines.append(Line(inner - step * closes))
            start = 0
            while start < len(piece):
                inner = indent + step * max(1, sum(hanging))
                if start:
                    self.lines.append(Line(inner))
                end = line_end(piece, start, WIDTH - self.lines[-1].width, WIDTH - inner)
                self.lines[-1].code += joined(piece[start:end])
                for word in piece[start:end]:
                    if word.leaf.kind in OPENERS:
                        hanging.append(word is piece[end - 1])
                    elif word.leaf.kind in CLOSERS:
                        hanging.pop()
                start = end
            self.position = piece[-1].leaf.end

    def _comments(self, before: int, indent: int) -> None:
        while self._has_comment(before):
            comment = self.comments.popleft()
            if not self.lines or self.lines[-1].comment or self._line_ends(self.position, comment.start):
                self._blank_line(comment.start)
                self.lines.append(Line(indent))
            self.lines[-1].comment = self.text[comment.start : comment.end].rstrip(" \t")
            self.position = comment.end

    def _blank_line(self, before: int) -> None:
        if self.lines and not self.lines[-1].opens_block and self._line_ends(self.position, before) > 1:
            self.lines.append(Line())

    def _has_comment(self, before: int) -> bool:
        return bool(self.comments) and self.comments[0].start < before

    def _line_ends(self, start: int, end: int) -> int:
        return self.text.count("\n", start, end)


def _blocks(statement: Node) -> list[Node]:
    """The statement's own blocks: one, or those of an `if` and each `else`."""
    blocks = []
    for part in statement.parts:
        if part.kind in BLOCKS:
            blocks.append(part)
        elif part.kind == "if":
            blocks += _blocks(part)
    return blocks


def _between(words: list[Word], start: int, end: int) -> list[Word]:
    return [word for word in words if start <= word.leaf.start < end]


def _has_name_column(statement: Node) -> bool:
    if statement.kind == "place":
        return statement.find("STRING") is not None
    return statement.kind in ("transition", "const", "timing", "measure", "set")
