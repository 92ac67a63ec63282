"""TOML with the line of each key, which the standard reader does not keep."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from typing import Any, TypeAlias

from tpn.errors import Location, input_error

KeyPath: TypeAlias = tuple[str | int, ...]

MAX_DEPTH = 20
LONGEST_WORD = 400

_TOKEN = re.compile(
    r'''"""(?:[^\\]|\\.)*?"{3,5}|"(?:[^"\\\n]|\\.)*"?'''
    r"""|'''.*?'{3,5}|'[^'\n]*'?|#[^\n]*|[^\s"'#=,.\[\]{}]+|[\n=,.\[\]{}]""",
    re.DOTALL,
)


class Document:
    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self._lines = text.split("\n")
        tokens = list(_tokens(text))
        self._refuse_excess(tokens)
        self.values = self._parsed(text)
        self._found: dict[KeyPath, int] = {}
        self._pending = tokens[::-1]
        self._find_keys()

    def locate(self, path: KeyPath) -> Location:
        """The line of the key, or of the nearest table around it."""
        while path and path not in self._found:
            path = path[:-1]
        return self._location(self._found.get(path, 0))

    def _location(self, line: int, column: int = 0) -> Location:
        return Location(self.file, line, column, line_text=self._lines[line - 1] if line else "")

    def _refuse_excess(self, tokens: list[tuple[str, int]]) -> None:
        depth = dots = 0
        for token, line in tokens:
            if len(token) > LONGEST_WORD and token[0] not in "\"'":
                message = f"a key or number is longer than the limit of {LONGEST_WORD} characters"
                raise input_error(message, self._location(line))
            depth += (token in ("[", "{")) - (token in ("]", "}"))
            dots = 0 if token in ("\n", "=", ",") else dots + (token == ".")
            if max(depth, dots) > MAX_DEPTH:
                raise input_error(
                    f"this is nested deeper than the limit of {MAX_DEPTH}", self._location(line)
                )

    def _parsed(self, text: str) -> dict[str, Any]:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            cause, _, place = str(error).rpartition(" (at ")
            numbers = [int(number) for number in re.findall(r"\d+", place)]
            where = self._location(*numbers or [text.rstrip().count("\n") + 1])
            message = f"this is not valid TOML: {cause[:1].lower()}{cause[1:]}"
            raise input_error(message, where, self._syntax_hint(cause, where.line_text)) from None

    def _syntax_hint(self, cause: str, line: str) -> str | None:
        if self.file.lower().endswith((".tpn", ".csv", ".json")):
            return "name the service.toml that describes the service"
        if "overwrite" in cause or "twice" in cause or "Duplicate" in cause:
            return "give each key once; a table of rows has double brackets, as in [[stations]]"
        if re.search(r"[^\S \t]", line):
            return "the line holds a special space, such as a non-breaking one: retype it"
        if re.search("[“”„‘’]", line):
            return 'write plain quotes: "'
        if "\\" in line:
            return "write a path with /"
        if re.search(r"=\s*-?\d+,\d", line):
            return "write a number with a decimal point and no thousands separator"
        return "text goes in quotes" if cause == "Invalid value" else None

    # The text is valid from here on.

    def _find_keys(self) -> None:
        table: KeyPath = ()
        rows = Counter[KeyPath]()
        while self._skip("\n"):
            if self._pending[-1][0] != "[":
                self._pair(table)
                continue
            line = self._pending.pop()[1]
            is_row = self._pending[-1][0] == "["
            self._skip("[")
            table, keys = (), self._keys("]")
            self._skip("]")
            for number, key in enumerate(keys, 1):
                table += (key,)
                self._found.setdefault(table, line)
                if is_row and number == len(keys):
                    rows[table] += 1
                if table in rows:
                    table += (rows[table] - 1,)
                    self._found.setdefault(table, line)

    def _skip(self, *tokens: str) -> bool:
        while self._pending and self._pending[-1][0] in tokens:
            self._pending.pop()
        return bool(self._pending)

    def _keys(self, end: str) -> list[str]:
        keys = []
        while (token := self._pending.pop()[0]) != end:
            if token != ".":
                keys.append(tomllib.loads(f"key = {token}")["key"] if token[0] in "\"'" else token)
        return keys

    def _pair(self, path: KeyPath) -> None:
        line = self._pending[-1][1]
        for key in self._keys("="):
            path += (key,)
            self._found.setdefault(path, line)
        self._value(path)

    def _value(self, path: KeyPath) -> None:
        opening, line = self._pending.pop()
        self._found.setdefault(path, line)
        if opening not in ("[", "{"):
            while self._pending and self._pending[-1][0] not in ("\n", ",", "]", "}"):
                self._pending.pop()
            return
        index = 0
        while self._skip("\n", ",") and self._pending[-1][0] not in ("]", "}"):
            if opening == "{":
                self._pair(path)
            else:
                self._value((*path, index))
                index += 1
        self._pending.pop()


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    line = 1
    for token in _TOKEN.findall(text):
        if not token.startswith("#"):
            yield token, line
        line += token.count("\n")
