"""One name in the language for each thing of a coloured net, and numbers for colours that merely count."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from tpn.errors import Diagnostic, Location
from tpn.formats.coloured import model as m
from tpn.formats.tapaal.read.values import quoted
from tpn.language.printing.words import one_line
from tpn.language.syntax.parser import AFTER_A_NAME
from tpn.net.wording import RESERVED

_WORDS = (*RESERVED, *AFTER_A_NAME, "always", "stayed")
_NUMBERED = re.compile(r"(.*?)([0-9]{1,9})", re.DOTALL)


class NamedSet(NamedTuple):
    """`members` are as in the names of results. A set of numbers ends at the constant `last`."""

    name: str
    members: tuple[str, ...]
    last: str | None = None


class Names:
    """The file's names stay wherever they can. Places have the first pick, since queries speak of them."""

    def __init__(self, net: m.ColouredNet) -> None:
        self._taken: set[str] = set()
        self.warnings: list[Diagnostic] = []
        self.places = self._kept("place", [(one.plain.name, one.plain.location) for one in net.places])
        self.transitions = self._kept(
            "transition", [(one.plain.name, one.plain.location) for one in net.transitions]
        )
        self.constants = self._kept("constant", [(name, None) for name in net.plain.symbols.constants])
        variables = dict.fromkeys(variable for one in net.transitions for variable in one.variables)
        used = [sort for one in net.places for sort in one.sorts] + [one.sort for one in variables]
        self.sets = self._sets(list(dict.fromkeys(used)))
        self.variables = {one.name: self._fresh(_identifier(one.name, "x")) for one in variables}
        self._indices: list[str] = []

    def index(self, position: int) -> str:
        """A variable that runs over this index of a place."""
        while len(self._indices) <= position:
            letters = (f"{letter}{round_ or ''}" for round_ in count() for letter in "cdefgh")
            self._indices.append(self._fresh(next(one for one in letters if one not in self._taken)))
        return self._indices[position]

    def set_of(self, sort: m.Sort) -> NamedSet:
        """A range that no place or variable has can still be named on an arc, for one with equal bounds."""
        if sort in self.sets:
            return self.sets[sort]
        bounds = sort.first, len(sort.colours)
        return next(named for one, named in self.sets.items() if (one.first, len(one.colours)) == bounds)

    def _kept(self, kind: str, things: list[tuple[str, Location | None]]) -> dict[str, str]:
        given = {name: name for name, _ in things if name == _stem(name) and name not in self._taken}
        self._taken.update(given)
        for name, location in things:
            if name not in given:
                given[name] = self._fresh(_stem(name), kind)
                message = f"the {kind} {quoted(name)} becomes {quoted(given[name])}"
                hint = "a name is used once, stands on one line, and has square brackets only round colours"
                self.warnings.append(Diagnostic(message, location, hint))
        return given

    def _sets(self, sorts: list[m.Sort]) -> dict[m.Sort, NamedSet]:
        names = {sort: self._fresh(_identifier(sort.name, "Set"), "set") for sort in sorts}
        numbers = {sort: _numbers(sort) for sort in sorts}
        sets = {
            sort: NamedSet(name, tuple(self._members(sort, name)))
            for sort, name in names.items()
            if not numbers[sort]
        }
        several = len(sorts) - len(sets) > 1
        for sort, name in names.items():
            if numbers[sort]:
                last = self._fresh(f"n_{name}" if several or "n" in self._taken else "n")
                sets[sort] = NamedSet(name, tuple(map(str, numbers[sort])), last)
        return {sort: sets[sort] for sort in sorts}

    def _members(self, sort: m.Sort, name: str) -> Iterator[str]:
        for colour in sort.colours:
            member = _identifier(colour, name)
            yield self._fresh(f"{name}_{member}" if member in self._taken else member)

    def _fresh(self, name: str, kind: str | None = None) -> str:
        stem = name = f"{name}_{kind}" if kind and name in self._taken else name
        number = 1
        while name in self._taken:
            number = number + 1 if number < 9 else max(number + 1, len(self._taken))
            name = f"{stem}_{number}"
        self._taken.add(name)
        return name


def _stem(name: str) -> str:
    """Backticks make a name of any text, but square brackets would make it a member of some family."""
    name = " ".join(one_line(name).split()).replace("[", "(").replace("]", ")")
    return unicodedata.normalize("NFC", name) or "unnamed"


def _identifier(text: str, prefix: str) -> str:
    letters = (one if f"_{one}".isidentifier() else " " for one in unicodedata.normalize("NFC", text))
    word = "_".join("".join(letters).split())
    if not word.isidentifier() or word in _WORDS:
        word = f"{prefix}_{word}" if word else prefix
    return unicodedata.normalize("NFC", word)


def _numbers(sort: m.Sort) -> range:
    """Those of a range, or of colours such as Id1, Id2, Id3. Otherwise none."""
    size = len(sort.colours)
    if sort.first is not None:
        return range(sort.first, sort.first + size)
    matches = [match for colour in sort.colours if (match := _NUMBERED.fullmatch(colour))]
    if len(matches) != size or len({match[1] for match in matches}) != 1:
        return range(0)
    numbers = range(int(matches[0][2]), int(matches[0][2]) + size)
    return numbers if [int(match[2]) for match in matches] == list(numbers) else range(0)
