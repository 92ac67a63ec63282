"""A net as text in another tool's format."""

from dataclasses import replace
from typing import Literal

from tpn.formats.names import listed
from tpn.formats.output import Written
from tpn.net.model import Net

Format = Literal["tapn", "xml", "pnml"]


def write_net(net: Net, format: Format) -> Written:
    """The net for TAPAAL's editor ("tapn"), for its engines ("xml", with query files) or as PNML."""
    if net.is_plain:
        return _write(net, format)
    from tpn.formats.plain.guards import without_guards
    from tpn.formats.plain.stays import without_queues, without_stays

    losses: list[str] = []
    notes: list[str] = []
    net = without_queues(net, losses, notes)
    if format != "pnml":
        from tpn.formats.tapaal.write.timers import with_drawn_stays

        net = without_stays(with_drawn_stays(net), losses, notes)
    written = _write(without_guards(net, losses, notes), format)
    return replace(written, losses=(*losses, *written.losses), notes=(*notes, *written.notes))


def _write(net: Net, format: Format) -> Written:
    if format == "pnml":
        from tpn.formats.pnml.write import write_pnml

        return write_pnml(net)
    if format == "xml":
        from tpn.formats.tapaal.write.flat import write_flat as write
    else:
        from tpn.formats.tapaal.write.editor import write_editor as write

    written = write(net)
    notes = list(written.notes)
    if net.final_markings:
        notes.append("TAPAAL has no final marking, so an audit of this file may judge cases otherwise")
    if invisible := [step.name for step in net.transitions if step.invisible]:
        notes.append(f"TAPAAL has no invisible transitions, so these become ordinary: {listed(invisible)}")
    return replace(written, notes=tuple(notes))
