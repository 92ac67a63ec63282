"""Reads on after a syntax error, so that one run reports them all."""

from collections.abc import Iterator
from typing import NamedTuple

from tpn.errors import Diagnostic, InputError
from tpn.language.syntax.errors import accepts, explain, never_closed
from tpn.language.syntax.gaps import BROKEN, Gaps
from tpn.language.syntax.layout import Block, Layout
from tpn.language.syntax.lexer import BAD, fault_of, tokenize
from tpn.language.syntax.parser import Stack, Stuck, parse_tree, run, significant_tokens
from tpn.language.syntax.tables import END_OF_TEXT, tables
from tpn.language.syntax.tree import Node, Source
from tpn.net.bounds import MAX_SYNTAX_ERRORS, MAX_WORDS

_STATEMENT, _ARC = "<_statement>", "<_arc>"
_NESTING = ("file", "block", "arcs", "for", "if", "role", "transition", "refine")


class Recovered(NamedTuple):
    """In the `tree`, a BROKEN leaf stands for each statement or arc that could not be read."""

    tree: Node
    errors: tuple[Diagnostic, ...]
    gaps: Gaps


def recover(source: Source) -> Recovered:
    """The tree of a file, and all its syntax errors. Only a text past a limit raises InputError."""
    try:
        return Recovered(parse_tree(source), (), Gaps())
    except InputError as error:
        return read_on(source, error)


def read_on(source: Source, first_error: InputError) -> Recovered:
    """`recover` for a text that `parse_tree` has refused."""
    tokens: list[Node] = []
    for token in tokenize(source, tolerant=True):
        if token.kind == "END" and [(one.kind, one.text) for one in tokens[-2:]] == [("END", token.text)] * 2:
            tokens.pop()  # Of many blank lines, the first and the last will do.
        tokens.append(token)
        if len(tokens) > 3 * MAX_WORDS:
            raise first_error
    reader = _Reader(Layout(source, tokens))
    try:
        tree = reader.read()
    except InputError as limit:
        raise InputError(*reader.errors, *limit.diagnostics) from None
    return Recovered(tree, tuple(reader.errors) or first_error.diagnostics, reader.gaps)


class _Reader:
    """Runs the parser until it is stuck, puts a leaf in the place of that statement, and runs it again."""

    def __init__(self, layout: Layout) -> None:
        self.errors: list[Diagnostic] = []
        self.gaps = Gaps(has_syntax_errors=True)
        self._layout = layout
        self._source = layout.source
        self._actions = tables().actions
        self._stack = Stack([tables().starts["file"]], [], [])
        self._early_braces = 0
        self._doubtful: set[int] = set()  # Where the blocks start that are read for their syntax alone.

    def read(self) -> Node:
        position = 0
        head: list[Node] = []
        while True:
            try:
                tree = run(self._source, "file", self._tokens(head, position), self._stack)
            except Stuck as stuck:
                if not self._follows_from_early_brace(stuck.token):
                    self._report(self._explained(stuck.token))
                head, position = self._skip(stuck.token)
            else:
                self._settle(tree)
                return tree

    def _follows_from_early_brace(self, token: Node) -> bool:
        """A `}` in the middle of a line ends its block early, and leaves the block's own `}` over."""
        if token.kind == "}" and self._early_braces and not self._open_braces():
            self._early_braces -= 1
            return True
        self._early_braces += any(last.kind == "}" for last in self._stack.read[-1:])
        return False

    def _explained(self, token: Node) -> InputError:
        if token.kind == BAD:
            return fault_of(self._source, token)
        states, _, read = self._stack
        return explain(self._source, "file", read, token, states, braces_match=True)

    def _report(self, error: InputError) -> None:
        if len(self.errors) == MAX_SYNTAX_ERRORS:
            raise InputError(Diagnostic(f"stopped after {MAX_SYNTAX_ERRORS} syntax errors in a file"))
        self.errors += error.diagnostics

    def _tokens(self, head: list[Node], position: int) -> Iterator[Node]:
        """The tokens from a position on, with the `}` that the text lacks."""
        yield from head
        layout, (states, _, read) = self._layout, self._stack
        rest = (layout.tokens[index] for index in range(position, len(layout.tokens)))
        separator = None
        for token in significant_tokens(self._source, read, rest):
            if token.kind == "END":
                separator = token
                continue
            at_end = token.kind == END_OF_TEXT
            if separator or at_end or token.kind == "}" or (read and read[-1].kind == "{"):
                while (blocks := self._blocks()) and self._closes_here(blocks, token):
                    yield self._closing(blocks[-1], token)
                if token.kind == "}" and not self._open_braces():
                    # The statement before a stray brace is whole.
                    if accepts(states, "END"):
                        yield Node("END", token.start, token.start)
                    raise Stuck(token)
            if separator:
                yield separator
                separator = None
            yield token

    def _closes_here(self, blocks: list[Block], token: Node) -> bool:
        is_due = token.kind == END_OF_TEXT or self._layout.is_left_open(
            blocks, self._layout.index(token.start)
        )
        in_list = self._open_braces()[-1] is not self._layout.tokens[blocks[-1].brace]
        return is_due and not in_list and accepts(self._stack.states, "}")

    def _closing(self, block: Block, token: Node) -> Node:
        layout, last = self._layout, self._stack.read[-1]
        at_end = token.kind == END_OF_TEXT
        is_swallowed = last.kind == BROKEN and (
            at_end
            or "}" in self._source.text[last.start : token.start]
            or layout.same_line(block.brace, layout.index(last.start))
        )
        is_consequence = is_swallowed or layout.tokens[block.head].start in self._doubtful
        if not (is_consequence or (at_end and last.kind == "}" and last.start == last.end)):
            before = token if block.has_arcs and not at_end else None
            self._report(never_closed(self._source, layout.tokens[block.brace], before))
        if at_end and not block.has_arcs:
            self._doubtful.add(layout.tokens[block.head].start)  # Nothing tells where it should end.
        return Node("}", last.end, last.end, "}")

    def _open_braces(self) -> list[Node]:
        braces = []
        for node in self._stack.nodes:
            if node.kind == "{":
                braces.append(node)
            elif node.kind == "}":
                braces.pop()
        return braces

    def _beginnings(self) -> list[int]:
        """The depths of the stack at which an unfinished statement or arc begins, from the outermost."""
        states, nodes, _ = self._stack
        levels = [0]
        for depth, node in enumerate(nodes, 1):
            begins = _STATEMENT in self._actions[states[depth]] or _ARC in self._actions[states[depth]]
            if node.kind == "{":
                levels.append(depth if begins else -1)
            elif node.kind == "}":
                levels.pop()
            elif begins:
                levels[-1] = depth
        return [depth for depth in levels if depth >= 0]

    def _blocks(self) -> list[Block]:
        states, nodes, _ = self._stack
        levels, index = self._beginnings(), self._layout.index
        return [
            Block(index(nodes[outer].start), index(brace.start), _ARC in self._actions[states[inner]])
            for outer, inner, brace in zip(levels, levels[1:], self._open_braces(), strict=False)
        ]

    def _skip(self, token: Node) -> tuple[list[Node], int]:
        """Leave the broken statement. Gives the tokens to put in, and the number of the next one to read."""
        layout, (states, nodes, read) = self._layout, self._stack
        blocks, depth = self._blocks(), self._beginnings()[-1]
        start = nodes[depth].start if depth < len(nodes) else token.start
        first = layout.index(start)
        fault = len(layout.tokens) if token.kind == END_OF_TEXT else layout.index(token.start)
        stop = layout.end_of_broken(first, fault, blocks)
        for index in range(stop, min(fault + 1, len(layout.tokens))):
            layout.tokens[index].kind = layout.kinds[index]
        del states[depth + 1 :], nodes[depth:]
        while read and read[-1].start >= start and read[-1].end > start:
            read.pop()
        in_arcs = _ARC in self._actions[states[-1]]
        if token.kind == "}" and first == fault:
            # An earlier `}` may have cut a loop short, and left its variable unknown.
            self.gaps.names.update(layout.word(at + 1) for at in range(first) if layout.word(at) == "for")
        if layout.kinds[stop : stop + 1] == ["{"]:
            # A stand-in for the head lets the parser look for errors in the block.
            self._doubtful.add(start)
            keyword = "transition" if not in_arcs and layout.holds_arcs(first, stop) else "if"
            end = layout.tokens[stop].start
            return [Node(keyword, start, end), Node("NAME", end, end, "_")], stop
        leaf = Node(BROKEN, start, layout.tokens[max(first, stop - 1)].end, layout.word(first))
        states.append(self._actions[states[-1]][_ARC if in_arcs else _STATEMENT])
        nodes.append(leaf)
        read.append(leaf)
        return [], stop

    def _settle(self, node: Node) -> None:
        """Make a leaf of each doubtful block, and note what the leaves may have declared."""
        layout, children = self._layout, list(node.children)
        for position, child in enumerate(children):
            if child.kind == BROKEN or (child.height and child.start in self._doubtful):
                first = layout.index(child.start)
                children[position] = Node(BROKEN, child.start, child.end, layout.word(first))
                self.gaps.add_text(self._source, layout.tokens[first : layout.index(child.end)])
            elif child.height and child.kind in _NESTING:
                self._settle(child)
        node.children = children
