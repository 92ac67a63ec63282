"""A net as text in another tool's format."""

from typing import Literal

from tpn.formats.output import Written
from tpn.net.model import Net

Format = Literal["tapn", "xml", "pnml"]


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
