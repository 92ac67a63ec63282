"""Gathers the members of a family, which a timeline shows once."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

from tpn.net.model import Place, Transition
from tpn.render.families import grouped

Part = TypeVar("Part", Place, Transition)


def by_family(parts: Iterable[Part]) -> list[list[Part]]:
    """What has no family stands alone."""
    return grouped(parts, lambda part: part.family.name if part.family else (part.name,))


def family_label(members: Sequence[Part]) -> str | None:
    """The label that all members have, if there is one."""
    return members[0].label if len({member.label for member in members}) == 1 else None


def family_name(members: Sequence[Part]) -> str:
    return members[0].family.name if members[0].family else members[0].name


def indices(member: Place | Transition) -> str:
    return f"[{', '.join(member.family.member)}]" if member.family else ""
