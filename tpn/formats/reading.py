"""Opening the nets of other tools. What a file holds decides how it is read."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tpn.formats.coloured.model import ColouredNet
    from tpn.formats.tapaal.read.formulas import Vocabulary
    from tpn.formats.xml_file import Element
    from tpn.net.model import Net

FOREIGN_SUFFIXES = (".tapn", ".xml", ".pnml")
_OTHER_XML = {
    "definitions": "BPMN or the like",
    "nta": "an UPPAAL model",
    "workspaceElements": "a coloured net from CPN Tools",
    "log": "an event log",
    "html": "a web page",
    "svg": "an SVG picture",
}

Constants = Mapping[str, str | int | float | Fraction]
Expand = Callable[["ColouredNet", Constants], tuple["Net", "Vocabulary"]]


def is_foreign(path: str | os.PathLike[str]) -> bool:
    """Whether this is a file for `read_net`: its name says so, or it starts as XML does."""
    if os.path.splitext(path)[1].lower() in FOREIGN_SUFFIXES:
        return True
    try:
        if not os.path.isfile(path):  # Looking into a pipe would use it up.
            return False
        with open(path, "rb") as file:
            return file.read(256).lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"<")
    except OSError:
        return False


def read_net(
    path: str | os.PathLike[str],
    *,
    constants: Constants | None = None,
    query: str | os.PathLike[str] | None = None,
    expand: Expand | None = None,
) -> "Net":
    """Read a file of TAPAAL's editor or engines, or PNML.

    `constants` override those of the file. The queries in the file `query` are added to its checks.
    A coloured net needs `expand`, which also gets those constants that the file does not declare.
    """
    from tpn.formats.coloured.read import is_coloured
    from tpn.formats.tapaal.read import kinds, queries
    from tpn.formats.tapaal.read.net import NetReader
    from tpn.formats.xml_file import read_xml

    document = read_xml(path)
    root, warnings = document.root, list(document.warnings)
    _refuse_other_xml(root)
    is_tapaal = kinds.is_tapaal(root)
    own = queries.queries_in_model(root, warnings) if is_tapaal else []
    given = [] if query is None else queries.queries_in_file(query, warnings)
    statistical = any(one.settings for one in (*own, *given))
    played = any(one.formula.tag == "control" for one in (*own, *given))
    if not is_tapaal and (asking := next((one for one in given if one.formula.tag == "control"), None)):
        raise asking.formula.error("`control` asks about a game, and PNML has no players")
    if expand and is_coloured(root):
        net, vocabulary, is_game = _read_coloured(root, constants or {}, expand, statistical, played)
    elif is_tapaal:
        reader = NetReader(root, constants or {})
        net, vocabulary = reader.read(statistical=statistical, played=played)
        is_game = reader.is_game
    else:
        net = _read_pnml(root, os.fspath(path), constants or {}, statistical)
        vocabulary, is_game = _pnml_vocabulary(root, net), False
    own = [queries.as_game(one) for one in own] if is_game else own
    timed = kinds.feature(root, "isTimed") if is_tapaal else False
    untimed = any(one.untimed for one in own) if timed is None else not timed
    net = replace(net, warnings=(*warnings, *net.warnings))
    return queries.with_checks(net, own, given, vocabulary, untimed=untimed)


def _refuse_other_xml(root: "Element") -> None:
    if root.tag == "pnml":
        if not root.find("net"):
            raise root.error("the file holds no net")
        return
    if root.tag == "property-set":
        raise root.error("this is a query file, not a net", "name the net, and give this file with --query")
    spaces = " ".join(root.attributes.values()).lower()
    kind = "BPMN" if "bpmn" in spaces else _OTHER_XML.get(root.tag, "other XML")
    message = f"this is {kind}, not a TAPAAL or PNML net: its root is `{root.tag[:60]}`, not `pnml`"
    raise root.error(message, "if its tool can export PNML, open that")


def _read_coloured(
    root: "Element", constants: Constants, expand: Expand, statistical: bool, played: bool
) -> tuple["Net", "Vocabulary", bool]:
    """Also whether it is a game."""
    from tpn.formats.coloured.read import read_coloured
    from tpn.formats.tapaal.read.kinds import all_members
    from tpn.formats.tapaal.read.values import name_of

    declared = {name_of(element) for element in all_members(root) if element.tag == "constant"}
    own = {name: value for name, value in constants.items() if name in declared}
    others = {name: value for name, value in constants.items() if name not in declared}
    coloured = read_coloured(root, own, statistical=statistical, played=played)
    return *expand(coloured, others), coloured.is_game


def _read_pnml(root: "Element", file: str, constants: Constants, statistical: bool) -> "Net":
    from tpn.formats.pnml.read import read_pnml
    from tpn.formats.tapaal.read.timers import default_timer
    from tpn.formats.tapaal.read.values import refuse_overrides

    net = read_pnml(root, file)
    refuse_overrides(constants, (), file)
    if not statistical or any(one.after or any(arc.after for arc in one.arcs) for one in net.transitions):
        return net
    timed = (replace(one, after=default_timer()) for one in net.transitions)
    return replace(net, transitions=tuple(timed))


def _pnml_vocabulary(root: "Element", net: "Net") -> "Vocabulary":
    """A query names a node by its id, or else by its name in the net."""
    from tpn.formats.tapaal.read.formulas import Vocabulary

    ids = {one.location: key for one in root.descendants() if (key := one.get("id"))}
    places, transitions = (
        {node.name: node.name for node in nodes}
        | {ids[node.location]: node.name for node in nodes if node.location in ids}
        for nodes in (net.places, net.transitions)
    )
    return Vocabulary(places, transitions)
