"""A net as the flat XML of TAPAAL's engines, with a query file for each check."""

from typing import assert_never
from xml.etree.ElementTree import Element, SubElement

from tpn.formats.names import Names, document
from tpn.formats.output import QueryFile, Written
from tpn.formats.tapaal.write.net import Export, WrittenArc
from tpn.formats.tapaal.write.queries import Query, query_text, statistical_elements, untimed_formula
from tpn.net.model import Net

_LONGEST_NAME = 60


def write_flat(net: Net) -> Written:
    export = Export(net, named_constants=False)
    root = Element("pnml")
    page = SubElement(root, "net", id=Names().fresh(net.name, "Net"), type="P/T net")
    page.extend([*export.places(), *export.transitions(), *map(_arc, export.arcs())])
    if export.untimed:
        SubElement(root, "feature", isTimed="false")
    if net.title or net.unit or any(node.label for nodes in (net.places, net.transitions) for node in nodes):
        export.notes.append("the title, the unit and the labels are left out")
    if net.roles:
        export.notes.append("the roles are left out")
    names = Names()
    files = []
    for query in export.queries:
        # In lower case, since some file systems tell no other names apart.
        infix = "." + names.fresh(query.name[:_LONGEST_NAME].lower(), "query")
        files.append(_query_file(query, export, infix if len(export.queries) > 1 else ""))
    return Written(document(root), tuple(files), tuple(export.losses), tuple(export.notes))


def _arc(arc: WrittenArc) -> Element:
    label = {"inscription": arc.interval, "weight": arc.count}
    match arc.kind:
        case "put":
            return Element(
                "outputArc", source=arc.transition, target=arc.place, inscription="1", weight=arc.count
            )
        case "move" | "read":
            target = arc.target or arc.place
            return Element("transportArc", label, source=arc.place, transition=arc.transition, target=target)
        case "take":
            return Element("inputArc", label, source=arc.place, target=arc.transition)
        case "unless":
            return Element("inhibitorArc", label, source=arc.place, target=arc.transition)
        case _:
            assert_never(arc.kind)


def _query_file(query: Query, export: Export, infix: str) -> QueryFile:
    spell = export.place_names.__getitem__
    if query.within is None and not export.untimed:
        return QueryFile(
            query.name, f"{infix}.q", f"{'control: ' * query.control}{query_text(query, spell)}\n"
        )
    root = Element("property-set")
    entry = SubElement(root, "property")
    SubElement(entry, "id").text = query.name
    if export.untimed:
        entry.append(untimed_formula(query, spell))
    else:
        entry.extend(statistical_elements(query, spell, export.scale))
    return QueryFile(query.name, f"{infix}.query.xml", document(root))
