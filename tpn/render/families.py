"""Some members of a family, named together."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import product
from math import prod
from typing import TypeVar

from tpn.language.indices import split
from tpn.net.families import Round
from tpn.net.model import Net, Place, Transition
from tpn.net.wording import caption

Item = TypeVar("Item")
Part = Place | Transition
Indices = tuple[str, ...]

ANY = "*"
MOST_LISTED = 6


def grouped(items: Iterable[Item], key: Callable[[Item], Hashable]) -> list[list[Item]]:
    """In the order of their first items."""
    groups: dict[Hashable, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def patterns(chosen: Iterable[Indices], members: Sequence[Indices]) -> list[Indices]:
    """Indices that fit just the chosen members, with `*` where an index makes no difference."""
    wanted = dict.fromkeys(chosen)
    if len(wanted) == 1:
        return list(wanted)
    free: set[int] = set()

    def blanked(member: Indices) -> Indices:
        return tuple(ANY if at in free else index for at, index in enumerate(member))

    for at in range(len(members[0])):
        free.add(at)
        found = set(map(blanked, wanted))
        if any(member not in wanted and blanked(member) in found for member in members):
            free.remove(at)
    return list(dict.fromkeys(map(blanked, wanted)))


def listed(texts: Sequence[str]) -> str:
    if len(texts) <= MOST_LISTED:
        return ", ".join(texts)
    return f"{', '.join(texts[: MOST_LISTED - 1])} and {len(texts) - MOST_LISTED + 1:,} more"


def domains(parts: Sequence[Part]) -> Indices:
    """What each index of these members ranges over, such as `Class` or `1..n`; `*` if that is not plain."""
    written = {
        tuple(dict(part.family.binders).get(index, index) for index in part.family.indices)
        for part in parts
        if part.family
    }
    if len(written) == 1 and all(part.family for part in parts):
        return written.pop()
    return (ANY,) * len(split(parts[0].name)[1])


def rounds_text(rounds: Sequence[Round]) -> str:
    """`c in {red, yellow}, h = near`; or, where no such product fits, each round by itself."""
    names = [name for name, _ in rounds[0].values]
    rows = [tuple(value for _, value in one.values) for one in rounds]
    columns = [list(dict.fromkeys(column)) for column in zip(*rows, strict=True)]
    if prod(map(len, columns)) == len(rows) and set(product(*columns)) == set(rows):
        return ", ".join(map(_ranging, names, columns))
    return "; ".join(rounds_text([one]) for one in dict.fromkeys(rounds))


def _ranging(name: str, values: Sequence[str]) -> str:
    if len(values) == 1:
        return f"{name} = {values[0]}"
    if all(value.isdecimal() for value in values):
        values = sorted(values, key=int)
        if int(values[-1]) - int(values[0]) == len(values) - 1:
            return f"{name} in {values[0]}..{values[-1]}"
    return f"{name} in {{{', '.join(values)}}}"


class Families:
    """The families of a net. A part that belongs to none is a family of one."""

    def __init__(self, net: Net) -> None:
        parts: tuple[Part, ...] = (*net.places, *net.transitions)
        # Places that were declared one by one are a family too, if a family's arc picks among them.
        picked: dict[Hashable, set[str]] = {}
        for step in net.transitions:
            for arc in step.arcs if step.family else ():
                for end, name in enumerate(filter(None, (arc.place, arc.target))):
                    picked.setdefault((arc.location, end), set()).add(name)
        self._names = {part.family.name for part in parts if part.family}
        self._names |= {split(name)[0] for names in picked.values() if len(names) > 1 for name in names}
        self._members = {self.key(group[0]): group for group in grouped(parts, self.key)}

    def key(self, part: Part) -> Hashable:
        """The same for all members of one family."""
        name, indices = split(part.name)
        shared = bool(indices) and name in self._names
        return isinstance(part, Place), (name, len(indices)) if shared else part.name

    def patterns(self, parts: Sequence[Part]) -> list[Indices]:
        everyone = [split(member.name)[1] for member in self._members[self.key(parts[0])]]
        return patterns((split(part.name)[1] for part in parts), everyone)

    def name(self, parts: Sequence[Part]) -> str:
        """`aboard[*, near]`, for members of one family."""
        if len({part.name for part in parts}) == 1:
            return parts[0].name
        return split(parts[0].name)[0] + listed([f"[{', '.join(one)}]" for one in self.patterns(parts)])

    def title(self, parts: Sequence[Part]) -> str:
        """`In an ambulance [any Class, near]`, for members of one family that have one label."""
        first = parts[0]
        if len({part.name for part in parts}) == 1:
            return caption(first.name, first.label)
        anything = [f"any {over}" if over.isidentifier() else "any" for over in domains(parts)]
        texts = [
            ", ".join(word if index == ANY else index for index, word in zip(one, anything, strict=True))
            for one in self.patterns(parts)
        ]
        start = f"{first.label} " if first.label else split(first.name)[0]
        return start + listed([f"[{text}]" for text in texts])
