"""Takes names such as `aboard[red, near]` apart, and says why one is not in its family."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tpn.language.suggestions import shortened
from tpn.language.values import Member, Value

EVERY = "*"


class Misfit(NamedTuple):
    """`position` is that of the index that is to blame, if one is."""

    message: str
    hint: str
    position: int | None = None


def split(name: str) -> tuple[str, tuple[str, ...]]:
    stem, bracket, rest = name.rpartition("[")
    return (stem, tuple(rest[:-1].split(", "))) if bracket and stem and rest.endswith("]") else (name, ())


def indexed(stem: str, indices: Sequence[object]) -> str:
    return f"{stem}[{', '.join(map(str, indices))}]" if indices else stem


def fits(pattern: Sequence[str], indices: Sequence[str]) -> bool:
    """A bare name fits every member."""
    same = (wanted in (EVERY, index) for wanted, index in zip(pattern, indices, strict=False))
    return not pattern or (len(pattern) == len(indices) and all(same))


def misfit(name: str, family: Sequence[str], values: Mapping[str, Value]) -> Misfit | None:
    """What is wrong with the indices of a name, unless it is just that they are out of range."""
    stem, given = split(name)
    shown = shortened(stem)
    members = [split(member)[1] for member in family]
    listing = "there is " + " to ".join(f"`{member}`" for member in dict.fromkeys([family[0], family[-1]]))
    alike = [indices for indices in members if len(indices) == len(given)]
    if not alike:
        needed = "an index" if len(members[0]) == 1 else f"{len(members[0])} indices"
        if not given:
            return Misfit(f"`{shown}` is a family, and needs {needed} here", listing)
        return Misfit(f"`{shown}` takes {needed}, but has {len(given)} here", listing)

    def set_of(index: str) -> str:
        value = values.get(index)
        return f"a member of `{value.set_name}`" if isinstance(value, Member) else "a number"

    for position, index in enumerate(given):
        sets = dict.fromkeys(set_of(indices[position]) for indices in alike)
        value = values.get(index)
        homes = (
            [f"a member of `{home}`" for home in value.homes] if isinstance(value, Member) else ["a number"]
        )
        if index != EVERY and sets.keys().isdisjoint(homes):
            which = "the index" if len(given) == 1 else f"index {position + 1}"
            message = (
                f"`{shortened(index)}` is {set_of(index)}, but {which} of `{shown}` is {' or '.join(sets)}"
            )
            return Misfit(message, listing, position)
    return None
