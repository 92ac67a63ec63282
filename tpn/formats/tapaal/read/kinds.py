"""What kind of net a TAPAAL file holds."""

from tpn.formats.tapaal.read.values import flag, literal, name_of, quoted, setting
from tpn.formats.xml_file import Element

FLAT_ARCS = ("inputArc", "outputArc", "inhibitorArc", "transportArc")

_OWN_TAGS = ("inputArc", "outputArc", "transportArc", "shared-place", "shared-transition", "queries", "query")
_OWN_ARC_TYPES = ("timed", "transport")
_COLOUR_TAGS = ("colorinterval", "colorinvariant", "condition")
_DOT_LABELS = ("type", "hlinitialMarking", "hlinscription")
_DOT_TAGS = (
    "subterm",
    "add",
    "all",
    "numberof",
    "numberconstant",
    "positive",
    "natural",
    "dotconstant",
    "dot",
)


def members(net: Element) -> list[Element]:
    """The children of a net, with its pages opened."""
    return [one for child in net.children for one in (members(child) if child.tag == "page" else [child])]


def all_members(root: Element) -> list[Element]:
    return [*root.children, *(member for net in root.find_all("net") for member in members(net))]


def is_tapaal(root: Element) -> bool:
    """TAPAAL's files have PNML's root, but their own attributes and arcs."""
    return any(
        (element.tag in _OWN_TAGS and bool(element.attributes or element.children))
        or (element.tag == "feature" and element.get("isTimed") is not None)
        or (element.tag == "place" and bool(element.get("initialMarking") or setting(element, "invariant")))
        or (element.tag == "arc" and setting(element, "type") in _OWN_ARC_TYPES)
        for element in all_members(root)
    )


def is_flat(root: Element) -> bool:
    """Whether the file is for an engine. The editor writes every arc as `arc`."""
    return any(element.tag in FLAT_ARCS for element in all_members(root))


def feature(root: Element, name: str) -> bool | None:
    element = next((element for element in all_members(root) if element.tag == "feature"), None)
    return flag(element, name) if element else None


def is_game(root: Element, elements: list[Element]) -> bool:
    """As in the editor: where the file does not say, a transition of the environment makes it one."""
    declared = feature(root, "isGame")
    return any(map(_has_other_player, elements)) if declared is None else declared


def is_controlled(transition: Element) -> bool:
    """In a game, a transition that names no player is the controller's."""
    if _has_other_player(transition) and (player := transition.get("player") or "") != "1":
        message = f"the `player` of {quoted(name_of(transition))} is {quoted(player)}"
        raise transition.error(message, "write 0 for the controller, or 1 for the environment")
    return not _has_other_player(transition)


def _has_other_player(element: Element) -> bool:
    return element.get("player") not in (None, "", "0")


def active_nets(root: Element) -> list[Element]:
    return [net for net in root.find_all("net") if flag(net, "active") is not False]


def has_colours(root: Element) -> bool:
    """Whether it says so, or has more than the `dot` and the counts that any net may carry."""
    elements = [*root.children, *(member for net in active_nets(root) for member in members(net))]
    return bool(feature(root, "isColored")) or any(map(_is_coloured, elements))


def _is_coloured(element: Element) -> bool:
    structures = (label.find("structure") for label in element.find_all(*_DOT_LABELS))
    return bool(element.find_all(*_COLOUR_TAGS)) or any(
        part.tag not in _DOT_TAGS and part.get("declaration") != "dot"
        for structure in filter(None, structures)
        for part in structure.descendants()
    )


def plain_tokens(element: Element, label: str) -> str | None:
    """The count in a label such as `2'dot`, which uncoloured nets may carry too."""
    holder = element.find(label)
    structure = holder.find("structure") if holder else None
    return str(_dots(structure)) if structure and structure.children else None


def _dots(term: Element) -> int:
    if term.tag in ("structure", "subterm", "add", "all"):
        return sum(map(_dots, term.children))
    if term.tag in ("dotconstant", "dot") or term.get("declaration") == "dot":
        return 1
    if term.tag == "numberof" and term.children:
        times = term.children[0].find("numberconstant")
        if times is None:
            return sum(map(_dots, term.children))
        if (number := literal(times.get("value") or "")) is not None and number.denominator == 1:
            return int(number) * sum(map(_dots, term.children[1:]))
    raise term.error(f"this {quoted(term.tag)} is no whole number of tokens")
