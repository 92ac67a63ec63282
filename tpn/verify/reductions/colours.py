"""Proposes the symmetry of a set from the indices of places, where its members are no separate copies.

They may sit in a ring, or share places such as `talks[x, y]`. A proposal is only used once it is checked.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tpn.net.model import Net

_MOST_CELLS = 1_000_000

Table = list[list[str | None]]
"""The place that each pair of members has, if it has one."""


class Colours(NamedTuple):
    """`copies` has the places of each member alone, with those that correspond at the same index."""

    copies: list[list[str]]
    tables: list[Table]

    def origins(self, order: Sequence[int]) -> dict[str, str] | None:
        """For each place, that of the members that `order` puts in its stead. None if one is lacking."""
        names = {
            place: origin
            for copy, old in zip(self.copies, order, strict=True)
            for place, origin in zip(copy, self.copies[old], strict=True)
        }
        for table in self.tables:
            for row, old_row in zip(table, order, strict=True):
                for place, old in zip(row, order, strict=True):
                    if place:
                        if not (origin := table[old_row][old]):
                            return None
                        names[place] = origin
        return names


def proposals(net: Net) -> Iterator[Colours]:
    """One for each list of values that an index of a family runs through, the longest first."""
    members = [
        (place.name, (place.family.name, len(place.family.member)), place.family.member)
        for place in net.places
        if place.family
    ]
    columns: dict[tuple[object, int], dict[str, None]] = {}
    for _, stem, indices in members:
        for position, index in enumerate(indices):
            columns.setdefault((stem, position), {})[index] = None
    sets: dict[frozenset[str], list[str]] = {}
    for column in columns.values():
        sets.setdefault(frozenset(column), list(column))
    for values, order in sorted(sets.items(), key=lambda item: -len(item[0])):
        own = {key for key, column in columns.items() if column.keys() == values}
        numbers, size = {value: number for number, value in enumerate(order)}, len(order)
        groups: dict[object, dict[tuple[int, ...], str]] = {}
        for name, stem, indices in members:
            inside = [(stem, position) in own for position in range(len(indices))]
            if any(inside):
                rest = tuple(index for index, is_in in zip(indices, inside, strict=True) if not is_in)
                cell = tuple(numbers[index] for index, is_in in zip(indices, inside, strict=True) if is_in)
                groups.setdefault((stem, rest), {})[cell] = name
        single, double = ([one for one in groups.values() if len(next(iter(one))) == n] for n in (1, 2))
        is_whole = len(single) + len(double) == len(groups) and all(len(one) == size for one in single)
        if size > 1 and single and is_whole and len(double) * size**2 <= _MOST_CELLS:
            yield Colours(
                [[one[member,] for one in single] for member in range(size)],
                [[[one.get((x, y)) for y in range(size)] for x in range(size)] for one in double],
            )
