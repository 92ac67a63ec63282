"""The components of a file for TAPAAL's editor: one for each role that acts."""

from collections import Counter
from typing import NamedTuple

from tpn.formats.names import Names
from tpn.net.model import Net, Role
from tpn.net.roles import lanes


class Component(NamedTuple):
    """`name` is legal in TAPAAL. The places and transitions have the names of the model."""

    name: str
    role: Role | None
    places: list[str]
    transitions: list[str]


def components_of(net: Net) -> list[Component]:
    """A place stands in each component that has an arc to it. Transitions of no role have the net's name."""
    found = lanes(net)
    if len(found) < 2:
        places, steps = [place.name for place in net.places], [step.name for step in net.transitions]
        return [Component(Names().fresh(net.name, "Net"), None, places, steps)]
    names = Names()
    legal = names.give((lane.role.name for lane in found if lane.role), "Role")
    components = {
        role.name if role else None: Component(
            legal[role.name] if role else names.fresh(net.name, "Net"), role, [], [step.name for step in own]
        )
        for role, own in found
    }
    users: dict[str | None, set[str | None]] = {}
    for role, own in found:
        for place_name in {name for step in own for arc in step.arcs for name in (arc.place, arc.target)}:
            users.setdefault(place_name, set()).add(role.name if role else None)
    last = next(reversed(components))
    for place in net.places:
        for owner in users.get(place.name) or [place.role if place.role in components else last]:
            components[owner].places.append(place.name)
    return list(components.values())


def local_names(components: list[Component]) -> set[str]:
    """The nodes named `C.x` that stand in the component C alone. Any other keeps its name only if shared."""
    if len(components) < 2:
        return set()
    nodes = [(one.name, node) for one in components for node in (*one.places, *one.transitions)]
    copies = Counter(node for _, node in nodes)
    return {node for owner, node in nodes if copies[node] == 1 and node.startswith(f"{owner}.")}
