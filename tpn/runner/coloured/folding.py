"""Gives a question the bare name of each family that it lists whole, so that it fits any size."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from tpn.language.indices import split
from tpn.net import predicates as p

Part = TypeVar("Part")
Families = Mapping[str, Sequence[str]]


class Folder:
    """What it gives is for printing: only the language knows a family's bare name."""

    def __init__(self, places: Families, transitions: Families) -> None:
        self.places, self.transitions = places, transitions

    def folded(self, part: Part) -> Part:
        result: Any = part
        if isinstance(part, p.Count):
            terms = _runs(part.terms, self.places, lambda term: term[0], lambda term, name: (name, term[1]))
            result = replace(part, terms=tuple(terms))
        elif isinstance(part, p.Or):
            runs = _runs(part.operands, self.transitions, _enabled, lambda _, name: p.Enabled(name))
            result = p.Or(tuple(map(self.folded, runs)))
        elif type(part) is tuple:
            result = tuple(map(self.folded, result))
        elif is_dataclass(part):
            result = replace(result, **{f.name: self.folded(getattr(part, f.name)) for f in fields(part)})
        return result  # type: ignore[no-any-return]


def _enabled(predicate: p.Predicate) -> str:
    return predicate.transition if isinstance(predicate, p.Enabled) else ""


def _runs(
    items: Sequence[Part],
    families: Families,
    name_of: Callable[[Part], str],
    renamed: Callable[[Part, str], Part],
) -> Iterator[Part]:
    position = 0
    while position < len(items):
        item, name = items[position], name_of(items[position])
        members = families.get(stem := split(name)[0])
        run = list(items[position : position + len(members)]) if members and members[0] == name else []
        is_whole = bool(run) and run == [renamed(item, member) for member in members or ()]
        yield renamed(item, stem) if is_whole else item
        position += len(run) if is_whole else 1
