"""From PNML's symmetric nets and TAPAAL's coloured nets to a `ColouredNet`."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

from tpn.formats.tapaal.read import kinds
from tpn.formats.xml_file import Element

if TYPE_CHECKING:
    from tpn.formats.coloured.model import ColouredNet


def is_coloured(root: Element) -> bool:
    """TAPAAL also writes `dot` all over its uncoloured nets."""
    if kinds.is_tapaal(root):
        return kinds.has_colours(root)
    return any(
        re.search("symmetric", net.get("type") or "", re.IGNORECASE) for net in root.find_all("net")
    ) or any(
        label.find("structure")
        for element in kinds.all_members(root)
        for label in element.find_all("type", "hlinitialMarking", "hlinscription", "condition")
    )


def read_coloured(
    root: Element, constants: Mapping[str, object], *, statistical: bool = False, played: bool = False
) -> "ColouredNet":
    """A statistical query gives any net timers. With `played`, a TAPAAL net has players."""
    from tpn.formats.coloured.read.symmetric import read_symmetric
    from tpn.formats.coloured.read.tapaal import TapaalReader

    if kinds.is_tapaal(root):
        return TapaalReader(root, constants).coloured(statistical=statistical, played=played)
    return read_symmetric(root, constants, statistical)
