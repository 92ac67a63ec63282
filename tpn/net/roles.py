"""The lanes of a picture or a table: one for each role that acts."""

from collections.abc import Sequence
from typing import NamedTuple

from tpn.errors import Location, input_error
from tpn.net.model import Net, Role, Transition


class Lane(NamedTuple):
    """The `role` is None for the transitions that have none."""

    role: Role | None
    transitions: tuple[Transition, ...]


def lanes(net: Net, only: Sequence[str] = ()) -> tuple[Lane, ...]:
    """In the order of the model, and last that of no role. `only` keeps the roles of these names."""
    own: dict[str | None, list[Transition]] = {}
    for transition in net.transitions:
        own.setdefault(transition.role, []).append(transition)
    acting = {role.name: role for role in net.roles if role.name in own}
    for name in only:
        if name not in acting:
            hint = (
                f"its roles are {', '.join(acting)}"
                if acting
                else 'declare one: `role crew "The crew" { ... }`'
            )
            message = f"no role named `{name}` has a transition"
            raise input_error(message, Location(net.file or net.name), hint)
    found = [Lane(role, tuple(own[name])) for name, role in acting.items() if not only or name in only]
    return tuple(found if only or None not in own else [*found, Lane(None, tuple(own[None]))])
