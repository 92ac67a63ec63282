"""Cuts a text into words, numbers, strings and symbols."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache

from tpn.errors import InputError, input_error
from tpn.language.syntax.tree import Node, Source

BAD = "BAD"

_SPACE = r" \t\f\v\x85\u1680\u2000-\u200b\u2028\u2029\u205f\u2060\u3000\ufeff"
_CONTROL = r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]"
_STRAY_HINTS = {
    "'‘’“”„«»": 'put text between plain double quotes: "..."',
    "&∧": "write `and`",
    "|∨": "write `or`",
    "!~¬": "write `not`, or `!=` to compare",
    "%": "write `mod` for a remainder, or a share without a space: 98%",
    "≤": "write `<=`",
    "≥": "write `>=`",
    "≠": "write `!=`",
    "∞": "write `inf`",
    "−–—": "write a plain `-`",
    "×·": "write `*`",
    "^": "there are no powers; multiply instead",
    "…": "a range is written 1..n",
    ".": "a dot stands between digits (2.5) or names (Sender.ready); a range is written 1..n",
    "\\": "a line goes on by itself inside brackets, and after an operator or a comma",
}


@cache
def _token_pattern(is_ascii: bool) -> re.Pattern[str]:
    """Most texts are ASCII, and do without the wide classes of characters, which are slow to compile."""
    space = r" \t\f\v" if is_ascii else _SPACE
    # Any character beyond ASCII is taken into a word, and judged by str.isidentifier: `\w` lacks accents.
    letter = "[A-Za-z_]" if is_ascii else rf"(?:[A-Za-z_]|[^\x00-\x7f{space}])"
    identifier = rf"{letter}(?:\w++|{letter})*+"
    return re.compile(
        rf"""[{space}]*+(?:
          (?P<NAME>{identifier}(?:\.{identifier})*+)
        | (?P<SYMBOL>\.\.|[<>=!]=|[-+*/<>=,:()\[\]{{}}])
        | (?P<END>[\n;])
        | (?P<NUMBER>(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?(?:%|\w*))
        | (?P<STRING>"(?:[^"\\\n]++|\\.)*+")
        | (?P<BACKTICKED>`(?:[^`\n]++|``)*+`)
        | (?P<COMMENT>\#.*)
        | (?P<STRAY>.)
        | \Z)""",
        re.VERBOSE | re.ASCII,
    )


def tokenize(source: Source, *, tolerant: bool = False) -> Iterator[Node]:
    """With `tolerant`, what is no token becomes a BAD one, and raises no error."""
    source.comments.clear()
    position = 0
    while True:
        for match in _token_pattern(source.text.isascii()).finditer(source.text, position):
            kind = match.lastgroup
            if kind is None:
                return
            text = match[kind]
            token = Node(text if kind == "SYMBOL" else kind, match.start(kind), match.end(), text)
            if kind == "COMMENT":
                source.comments.append(token)
                continue
            if kind in ("STRING", "BACKTICKED", "STRAY") or not text.isascii():
                try:
                    _check(source, token)
                except InputError:
                    if not tolerant:
                        raise
                    yield (bad := _bad(source, token))
                    position = bad.end
                    break
            yield token


def fault_of(source: Source, bad: Node) -> InputError:
    match = _token_pattern(source.text.isascii()).match(source.text, bad.start)
    assert match and match.lastgroup
    try:
        _check(source, Node(match.lastgroup, bad.start, match.end(), match[0]))
    except InputError as error:
        return error
    raise AssertionError("a bad token has a fault")


def _check(source: Source, token: Node) -> None:
    if token.kind == "NAME":
        _check_identifier(source, token)
        token.text = unicodedata.normalize("NFC", token.text)
    elif token.kind == "STRAY":
        raise _stray(source, token.start)
    else:
        _unquote(source, token)


def _bad(source: Source, token: Node) -> Node:
    """An open quote takes the rest of its line, but for the braces at its end."""
    text = source.text[token.start : token.end]
    if text in ('"', "`"):
        end = source.text.find("\n", token.start)
        text = source.text[token.start : end if end >= 0 else None].rstrip("{} \t")
    return Node(BAD, token.start, token.start + len(text), text)


def following(source: Source, token: Node) -> tuple[str | None, str]:
    """The kind and the spelling of what comes next after a token."""
    match = _token_pattern(source.text.isascii()).match(source.text, token.end)
    return (match.lastgroup, match[match.lastgroup]) if match and match.lastgroup else (None, "")


def _check_identifier(source: Source, token: Node) -> None:
    previous = "."
    for offset, character in enumerate(token.text):
        if character != "." and not (character if previous == "." else "_" + character).isidentifier():
            raise _stray(source, token.start + offset)
        previous = character


def _unquote(source: Source, token: Node) -> None:
    content = token.text[1:-1]
    if not content.isprintable() and (control := re.search(_CONTROL, content)):
        raise _stray(source, token.start + 1 + control.start())
    if token.kind == "STRING":
        token.text = re.sub(r'\\(["\\])', r"\1", content)
    elif content.strip():
        token.kind, token.text = "NAME", unicodedata.normalize("NFC", content.replace("``", "`"))
    else:
        raise input_error("a name cannot be empty", source.locate(token), "write it between the backticks")


def _stray(source: Source, position: int) -> InputError:
    character = source.text[position]
    if character in '"`':
        rest = source.locate(Node("STRAY", position, len(source.text)))
        what = "text" if character == '"' else "name"
        return input_error(f"this {what} is never closed", rest, f"end it with {character} on the same line")
    where = source.locate(Node("STRAY", position, position + 1))
    if not character.isprintable():
        return input_error(f"unexpected invisible character U+{ord(character):04X}", where, "delete it")
    hints = (hint for characters, hint in _STRAY_HINTS.items() if character in characters)
    hint = next(hints, "delete it, or put the whole name between backticks")
    return input_error(f"unexpected character `{character}`", where, hint)
