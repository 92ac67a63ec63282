"""Runs the grammar's LALR tables over the tokens, and decides which line ends count."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple, cast

from tpn.errors import InputError, input_error
from tpn.language.syntax.lexer import following, tokenize
from tpn.language.syntax.tables import END_OF_TEXT, Rule, tables
from tpn.language.syntax.tree import Node, Source
from tpn.net.bounds import MAX_NESTING, MAX_WORDS

Root = Literal["file", "question", "expression"]

_OPERATORS = {"+", "-", "*", "/", "mod", "and", "or", "not", "<", "<=", "==", "!=", ">=", ">", "=", ".."}
_GOES_ON_AFTER = {*_OPERATORS, ",", ":", "then", "reaches", "{"}
_GOES_ON_BEFORE = {"{", "}", "else"}
AFTER_A_NAME = ("and", "or", "mod", "aged", "within", "between")
_TERMINALS = {"NAME", "NUMBER", "STRING", "END"}


class Stack(NamedTuple):
    """The parser's states, the node between each two, and all the tokens that it has taken."""

    states: list[int]
    nodes: list[Node]
    read: list[Node]


class Stuck(Exception):
    def __init__(self, token: Node) -> None:
        self.token = token


def parse_tree(source: Source, root: Root = "file") -> Node:
    """Raises the first syntax error. `recovery.recover` reads on."""
    stack = Stack([tables().starts[root]], [], [])
    try:
        return run(source, root, significant_tokens(source, stack.read, tokenize(source)), stack)
    except Stuck as stuck:
        from tpn.language.syntax.errors import explain

        raise explain(source, root, stack.read, stuck.token, stack.states) from None


def run(source: Source, root: Root, tokens: Iterable[Node], stack: Stack) -> Node:
    rules, actions, _, ends = tables()
    states, nodes, read = stack
    for token in tokens:
        is_word = token.kind == "NAME" and token.text not in _TERMINALS and not source.is_backticked(token)
        if token.text == "always" and read and read[-1].kind in ("(", ","):
            # The grammar has one rule for all calls, but only this one takes the word from the names.
            is_word = is_word and [before.text for before in read[-2:-1]] == ["probability"]
        if is_word and token.text in ("time", "possible", "each", "can", "unknown"):
            is_word = not _stays_a_name(source, token, read)
        while True:
            choices = actions[states[-1]]
            symbol = token.text if is_word and token.text in choices else token.kind
            action = choices.get(symbol)
            if action is None:
                raise Stuck(token)
            if action >= 0:
                break
            rule = rules[~action]
            if not rule.transparent:
                first = len(nodes) - rule.length
                nodes[first:] = [_reduce(rule, nodes[first:])]
                if nodes[-1].height > MAX_NESTING:
                    raise _too_deep(source, nodes[-1])
            del states[len(states) - rule.length :]
            states.append(actions[states[-1]][rule.symbol])
            if states[-1] == ends[root] and token.kind == END_OF_TEXT:
                return nodes[0]
        token.kind = symbol
        states.append(action)
        nodes.append(token)
        read.append(token)
        if len(nodes) > 10 * MAX_NESTING:
            raise _too_deep(source, token)
    raise AssertionError("the end of the text is accepted or refused")


def _stays_a_name(source: Source, word: Node, read: list[Node]) -> bool:
    """`time advances`, `each`, `can ensure`, `always possible` and `unknown` give way to a name."""
    before = read[-1].kind if read else ":"
    kind, text = following(source, word)
    if word.text == "time":
        return before == ":" and text != "advances"
    if word.text == "unknown":
        return kind != "STRING"
    if word.text == "can":
        return text != "ensure"
    if word.text == "each":
        return kind not in ("NAME", "BACKTICKED") or text in ("and", "or", "mod", "aged")
    starts_predicate = text == "(" or kind in ("NAME", "BACKTICKED", "NUMBER")
    return before == "always" and (not starts_predicate or text in AFTER_A_NAME)


def _reduce(rule: Rule, nodes: list[Node]) -> Node:
    """Rules that start with `_` hand their children on, so long chains stay flat."""
    children: list[Node] = []
    height = 0
    for node in nodes:
        if node.kind[0] != "_":
            children.append(node)
        elif children:
            children += node.children
        else:
            children = cast(list[Node], node.children)
        height = max(height, node.height)
    start, end = (nodes[0].start, nodes[-1].end) if nodes else (0, 0)
    return Node(rule.kind, start, end, "", children, height + (rule.kind[0] != "_"))


def significant_tokens(source: Source, read: list[Node], tokens: Iterable[Node]) -> Iterator[Node]:
    """The tokens, with one END between statements. `read` holds those that the parser has taken."""
    brackets = 0
    separator: Node | None = None
    for token in tokens:
        if token.kind == "END":
            goes_on = brackets > 0 or (read and read[-1].kind in _GOES_ON_AFTER)
            if read and not (read[-1].kind == "{" or (goes_on and token.text == "\n")):
                separator = separator or token
            continue
        if len(read) > MAX_WORDS:
            message = f"the file has more than the limit of {MAX_WORDS:,} words and symbols"
            raise input_error(message, source.locate(token), "write what repeats as a `for` loop")
        if separator and source.text[token.start : token.end] not in _GOES_ON_BEFORE:
            yield separator
        separator = None
        brackets += (token.kind in ("(", "[")) - (token.kind in (")", "]"))
        yield token
    end = read[-1].end if read else 0
    yield Node(END_OF_TEXT, end, end)


def _too_deep(source: Source, node: Node) -> InputError:
    message = f"this is nested deeper than the limit of {MAX_NESTING} levels"
    return input_error(message, source.locate(node), "use fewer brackets and blocks inside each other")
