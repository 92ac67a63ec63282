"""The named constants of an imported net, and where each is used, so that a writer can keep the names."""

from collections.abc import Mapping
from dataclasses import field
from fractions import Fraction
from typing import NamedTuple

from tpn.records import Record


class Use(NamedTuple):
    """One number of a net.

    `owner` is a place, with the `part` `limit`, `tokens` or `aged tokens`; a place and the index of a token,
    with `age`; a transition, with `weight` or the name of a parameter of its timer's law, such as `rate`;
    or a transition and the index of one of its arcs, with `low`, `high` or `count`.
    """

    owner: str
    part: str
    arc: int | None = None


class Symbols(Record):
    """`constants` are in the order of their file. Each value of `uses` is one of them.

    `notes` are the texts that its author wrote on the drawing.
    """

    constants: Mapping[str, Fraction] = field(default_factory=dict)
    uses: Mapping[Use, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def name_of(self, owner: str, part: str, arc: int | None = None) -> str | None:
        """The constant that stands for this number, if one does."""
        return self.uses.get(Use(owner, part, arc))
