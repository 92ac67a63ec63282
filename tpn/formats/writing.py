"""A net as text in another tool's format, with an account of what that format cannot hold."""

from dataclasses import dataclass
from typing import Literal

from tpn.net.model import Net

Format = Literal["tapn", "xml", "pnml"]


@dataclass(frozen=True)
class QueryFile:
    """A check as a file for TAPAAL's engines. Its name is the net file's stem followed by `suffix`."""

    check: str
    suffix: str
    text: str


@dataclass(frozen=True)
class Written:
    """`losses` change the net's meaning or drop a check; `notes` are harmless differences."""

    text: str
    queries: tuple[QueryFile, ...] = ()
    losses: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def write_net(net: Net, format: Format) -> Written:
    """The net for TAPAAL's editor ("tapn"), for its engines ("xml", with query files) or as PNML."""
    if format == "pnml":
        from tpn.formats.pnml.write import write_pnml

        return write_pnml(net)
    if format == "xml":
        from tpn.formats.tapaal.write.flat import write_flat

        return write_flat(net)
    from tpn.formats.tapaal.write.editor import write_editor

    return write_editor(net)
