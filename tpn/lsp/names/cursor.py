"""What may stand at the cursor, by the grammar's own tables, however broken the rest of the text is.

Only the heads of the open blocks and the unfinished statement are kept. They are finished with the fewest
words, and the result is read as any other text is.
"""

from contextlib import suppress
from typing import NamedTuple

from tpn.errors import InputError
from tpn.language.syntax.lexer import tokenize
from tpn.language.syntax.parser import parse_tree
from tpn.language.syntax.tables import END_OF_TEXT, tables
from tpn.language.syntax.tree import Node, Source
from tpn.lsp.names.words import Word, words_of
from tpn.net.bounds import MAX_NESTING

_ACCEPTED = -1
_MOST_TOKENS = 20_000
_CLOSERS = (
    "}",
    ")",
    "]",
    "to",
    "then",
    "reaches",
    "at",
    "when",
    "=",
    ":",
    "{",
    "..",
    ",",
    "NAME",
    "and",
    "of",
    "within",
)


class Token(NamedTuple):
    kind: str
    spelling: str
    start: int = 0


class Prefix(NamedTuple):
    """The parser's stack after some tokens. `blocks` holds the prefix just after each open `{`."""

    states: tuple[int, ...]
    last: Token | None = None
    before: "Prefix | None" = None
    blocks: tuple["Prefix", ...] = ()

    def then(self, token: Token) -> "Prefix | None":
        """None if the token cannot follow. As in the parser, a word is a keyword wherever it can be."""
        states = _shifted(self.states, token.spelling) if _may_be_keyword(token) else None
        if states:
            token = token._replace(kind=token.spelling)
        elif (states := _shifted(self.states, token.kind)) is None:
            return None
        after = Prefix(states, token, self, self.blocks[:-1] if token.kind == "}" else self.blocks)
        return after._replace(blocks=(*self.blocks, after)) if token.kind == "{" else after

    def takes(self, symbol: str) -> bool:
        return _shifted(self.states, symbol) is not None

    def keywords(self) -> list[str]:
        symbols = tables().actions[self.states[-1]]
        return sorted(one for one in symbols if one.isalpha() and one.islower() and self.takes(one))

    def tokens(self) -> list[Token]:
        tokens, prefix = [], self
        while prefix.last and prefix.before:
            tokens.append(prefix.last)
            prefix = prefix.before
        return tokens[::-1]

    def restarts(self) -> list["Prefix"]:
        """Where a new statement may start, the innermost block first."""
        opened = [one._replace(blocks=self.blocks[: depth + 1]) for depth, one in enumerate(self.blocks)]
        return [*reversed(opened), _beginning()]

    def words(self, path: str) -> tuple[list[Word], int]:
        """The names of the finished text, and the offset in it at which this prefix ends."""
        text = " ".join(token.spelling for token in self.tokens())
        end, states = len(text), self.states
        for _ in range(2 * MAX_NESTING):
            closer = next((one for one in _CLOSERS if _shifted(states, one)), None)
            if closer is None or _shifted(states, END_OF_TEXT):
                break
            text += " 0" if closer == "NAME" and _shifted(states, "NUMBER") else f" {closer}"
            states = _shifted(states, closer) or states
        source = Source(text, path)
        try:
            return words_of(source, parse_tree(source)), end
        except InputError:
            return [], end


class Cursor(NamedTuple):
    """`start` is where the word that is being typed begins, and `prefix` is what comes before it."""

    prefix: Prefix
    start: int

    def word(self, path: str, spelling: str = "_") -> tuple[Word | None, list[Word]]:
        """That name as it would stand here, if one can, and all names of its statement and blocks."""
        if (prefix := self.prefix.then(Token("NAME", spelling))) is None:
            return None, []
        words, end = prefix.words(path)
        return next((word for word in words if word.leaf.end == end), None), words


def cursor_at(text: str, offset: int) -> Cursor | None:
    """None in a comment, a string or a number, and after a mistake in the same statement."""
    *lines, own = text[:offset].split("\n")
    tokens, rest = tokens_of(own)
    start = len(own) - len(rest)
    touches = bool(tokens) and tokens[-1].start + len(tokens[-1].spelling) == start
    if touches and tokens[-1].kind == "NAME" and rest in ("", "."):
        start = tokens.pop().start
    elif (rest and not rest.startswith("`")) or (touches and tokens[-1].kind == "NUMBER"):
        return None
    prefix = _beginning()
    for line in lines:
        if found := tokens_of(line)[0]:
            prefix = _after_line(prefix, found)[0]
    prefix, is_sound = _after_line(prefix, tokens)
    return Cursor(prefix, offset - len(own) + start) if is_sound else None


def tokens_of(line: str) -> tuple[list[Token], str]:
    """The tokens up to a comment or a stray character, and the rest."""
    nodes: list[Node] = []
    with suppress(InputError):
        for node in tokenize(Source(line.replace("\ufeff", " "), "")):
            nodes.append(node)
    tokens = [Token(node.kind, line[node.start : node.end], node.start) for node in nodes]
    return tokens, line[nodes[-1].end if nodes else 0 :].lstrip()


def _after_line(prefix: Prefix, tokens: list[Token]) -> tuple[Prefix, bool]:
    """A line that cannot go on with the statement starts a new one, if need be in a block further out."""
    goes_on = not prefix.takes("END") or (tokens and tokens[0].spelling in ("{", "else"))
    restarts = prefix.restarts()
    for start in [prefix, *restarts] if goes_on else restarts:
        reached, count = _fed(start, tokens)
        if count == len(tokens):
            return reached, True
    reached, count = max((_fed(start, tokens) for start in restarts), key=lambda fed: fed[1])
    is_sound = False
    for token in tokens[count:]:  # After the mistake only the ends of statements and blocks count.
        if token.kind == "END":
            reached, is_sound = reached.restarts()[0], True
        elif is_sound and (after := reached.then(token)):
            reached = after
        elif token.kind == "}":
            reached, is_sound = reached.restarts()[min(1, len(reached.blocks))], False
        else:
            is_sound = False
    return (reached if is_sound else reached.restarts()[0]), is_sound


def _fed(prefix: Prefix, tokens: list[Token]) -> tuple[Prefix, int]:
    for count, token in enumerate(tokens):
        if token.kind == "END" and (prefix.takes("END") or prefix.last is None or prefix.last.kind == "{"):
            prefix = prefix.restarts()[0]
        elif count < _MOST_TOKENS and len(prefix.states) < 10 * MAX_NESTING and (after := prefix.then(token)):
            prefix = after
        else:
            return prefix, count
    return prefix, len(tokens)


def _beginning() -> Prefix:
    return Prefix((tables().starts["file"],))


def _may_be_keyword(token: Token) -> bool:
    return token.kind == "NAME" and token.spelling.isalpha() and token.spelling.islower()


def _shifted(stack: tuple[int, ...], symbol: str) -> tuple[int, ...] | None:
    rules, actions, _, ends = tables()
    states = list(stack)
    while (action := actions[states[-1]].get(symbol)) is not None:
        if action >= 0:
            return (*states, action)
        rule = rules[~action]
        del states[len(states) - rule.length :]
        states.append(actions[states[-1]][rule.symbol])
        if states[-1] == ends["file"] and symbol == END_OF_TEXT:
            return (_ACCEPTED,)
    return None


def word_in_broken_statement(text: str, path: str, offset: int) -> tuple[Word, int, int] | None:
    """The name at the offset as its unfinished statement would have it, and where it starts and ends."""
    first = text.rfind("\n", 0, offset) + 1
    for token in tokens_of(text[first:].partition("\n")[0])[0]:
        start, end = first + token.start, first + token.start + len(token.spelling)
        if token.kind == "NAME" and start <= offset <= end and (cursor := cursor_at(text, end)):
            word = cursor.word(path, token.spelling)[0]
            # The offsets of a variable are those of the finished text, and lead nowhere.
            return (word, start, end) if word and word.text not in word.variables else None
    return None
