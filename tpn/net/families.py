"""How the members of a family, and the checks of a loop, were written. Engines ignore it; people see it."""

from dataclasses import field

from tpn.records import Record


class Family(Record):
    """The one statement that made several places or transitions. It is equal for all of them.

    For `load[c in Class, Hospital]`, `indices` is `("c", "Hospital")` and `binders` is `(("c", "Class"),)`.
    The binders include those of the loops around it, such as `("i", "1..n")`.
    `member` holds the indices of this member, such as `("red", "near")`.
    `by_loop` says that only `for` loops made it.
    """

    name: str
    indices: tuple[str, ...]
    binders: tuple[tuple[str, str], ...] = ()
    member: tuple[str, ...] = field(default=(), compare=False)
    by_loop: bool = False


class Outline(Record):
    """The values of each index of a family of transitions whose members that are left out are not listed."""

    name: str
    indices: tuple[frozenset[str] | range, ...]

    def covers(self, name: str, indices: tuple[str, ...]) -> bool:
        """A bare name, and `*` for an index, fit too."""
        if name != self.name or len(indices) not in (0, len(self.indices)):
            return False
        return all(
            index == "*"
            or (
                index.lstrip("-").isdecimal() and int(index) in own
                if isinstance(own, range)
                else index in own
            )
            for index, own in zip(indices, self.indices, strict=False)
        )


class Round(Record):
    """The round of a loop that made a check. The checks of one statement share their `location`.

    `name` and `text` are the check's own without the round, and `values` is like `(("c", "red"),)`.
    """

    name: str
    text: str
    values: tuple[tuple[str, str], ...]
