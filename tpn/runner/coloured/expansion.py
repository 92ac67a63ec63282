"""Expands a coloured net by reading its text, and keeps that text for `tpn convert`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from tpn import language
from tpn.errors import Diagnostic, InputError, Location
from tpn.formats.coloured import model as m
from tpn.formats.tapaal.read.formulas import Vocabulary
from tpn.formats.tapaal.read.values import did_you_mean, quoted
from tpn.formats.xml_file import Element
from tpn.language.indices import indexed, split
from tpn.language.syntax.tree import Node, Source
from tpn.net.model import Net
from tpn.net.symbols import Symbols, Use
from tpn.runner.coloured.folding import Folder
from tpn.runner.coloured.lines import Line, compact, spread
from tpn.runner.coloured.text import TextWriter


class _Generated(Source):
    """A text that nobody sees: whatever stands in it is located in the XML file."""

    def __init__(self, lines: Iterable[Line], file: str) -> None:
        # Each line has its own copy of its location, whose identity leads back from an arc or an error.
        self._origins = [(replace(one.location or Location(file)), one) for one in spread(lines)]
        self._by_location = {id(location): line for location, line in self._origins}
        super().__init__("\n".join(line.text for _, line in self._origins), file)

    def locate(self, node: Node) -> Location:
        return self._origins[super().locate(node).line - 1][0]

    def line_at(self, location: Location | None) -> Line:
        return self._by_location.get(id(location), Line(""))

    def reworded(self, fault: Diagnostic) -> Diagnostic:
        """The language's hints say how to edit a text, which this user does not have."""
        subject = self.line_at(fault.location).subject
        message = fault.message
        if subject and subject.partition(" ")[2] not in message:
            message = f"in the {subject}: {message}"
        return Diagnostic(message, fault.location or Location(self.file))


class Expansion:
    """`sizes` replace the constants at which the net's sets of numbers end."""

    def __init__(self, coloured: m.ColouredNet, sizes: Mapping[str, object]) -> None:
        plain = coloured.plain
        self._coloured, self._writer = coloured, TextWriter(coloured, sizes)
        self._names = self._writer.names
        source = _Generated(self._writer.lines(), plain.file or plain.name)
        try:
            net = language.parse_source(source)
        except InputError as error:
            raise InputError(*dict.fromkeys(map(source.reworded, error.diagnostics))) from None
        warnings = (*plain.warnings, *self._names.warnings, *map(source.reworded, net.warnings))
        self._places = _families(self._names.places.values(), [one.name for one in net.places])
        self._steps = _families(self._names.transitions.values(), [one.name for one in net.transitions])
        self._folder = Folder(self._places, self._steps)
        self.net = replace(
            net,
            name=plain.name,
            title=plain.title,
            warnings=tuple(dict.fromkeys(warnings)),
            symbols=self._symbols(net, source),
        )

    @property
    def vocabulary(self) -> Vocabulary:
        coloured, names = self._coloured, self._names
        return Vocabulary(
            {spelling: names.places[name] for spelling, name in coloured.place_names.items()},
            {
                spelling: names.transitions.get(name, name)
                for spelling, name in coloured.transition_names.items()
            },
            {**self._places, **self._steps},
            self._of_colour,
        )

    def declarations(self, net: Net) -> list[str]:
        """The text of `net`, which is this one with its queries. They may make every transition urgent."""
        return list(compact(self._writer.lines(urgent=net.transitions != self.net.transitions)))

    def in_families(self, net: Net) -> Net:
        """For printing only: its checks and measures name a family where they list all its members."""
        folded = self._folder.folded
        return replace(
            net,
            checks=tuple(replace(one, question=folded(one.question)) for one in net.checks),
            measures=tuple(replace(one, observed=folded(one.observed)) for one in net.measures),
        )

    @cached_property
    def _sorts(self) -> dict[str, tuple[m.Sort, ...]]:
        return {self._names.places[one.plain.name]: one.sorts for one in self._coloured.places}

    def _of_colour(self, place: str, element: Element) -> Sequence[str]:
        """The one member that a query names."""
        for part in element.descendants():
            if part.tag not in ("color-expression", "tuple", "color"):
                raise part.error(f"{quoted(part.tag)} stands where a colour belongs")
        sorts, given = self._sorts[place], [one for one in element.descendants() if one.tag == "color"]
        if len(given) != len(sorts):
            given = [one for one in given if one.get("id") != "dot"]
        if len(given) != len(sorts):
            message = f"a colour of {quoted(place)} has {len(sorts)} parts, but this has {len(given)}"
            raise element.error(message)
        indices = []
        for sort, part in zip(sorts, given, strict=True):
            colour = part.get("id") or ""
            spellings = sort.ids if colour in sort.ids else sort.colours
            if colour not in spellings:
                message = f"{quoted(colour)} is no colour of the sort {quoted(sort.name)}"
                raise part.error(message, did_you_mean(colour, sort.ids))
            indices.append(self._names.sets[sort].members[spellings.index(colour)])
        if (member := indexed(place, indices)) not in self._places[place]:
            raise element.error(f"at this size, the net has no place {quoted(member)}")
        return [member]

    def _symbols(self, net: Net, source: _Generated) -> Symbols:
        symbols = self._writer.symbols
        return replace(symbols, uses=dict(self._uses(net, source)) if symbols.constants else {})

    def _uses(self, net: Net, source: _Generated) -> Iterator[tuple[Use, str]]:
        """Margins go by these to tell how a constant moves the net, so none may be missing."""
        for writer in self._writer.places.values():
            for member, part, token, constant in writer.uses():
                yield Use(member, part, token), self._names.constants[constant]
        for use, constant in self._writer.symbols.uses.items():
            if use.arc is None and use.owner in self._names.transitions:
                for member in self._steps[self._names.transitions[use.owner]]:
                    yield use._replace(owner=member), constant
            elif use.part == "tokens" and use.owner in self._names.places:
                yield use._replace(owner=self._names.places[use.owner]), constant
        for step in net.transitions:
            for index, arc in enumerate(step.arcs):
                for part, constant in source.line_at(arc.location).constants.items():
                    yield Use(step.name, part, index), constant
        # In a sum, a difference or a guard, a count belongs to no single arc.
        yield from ((Use("", "count", at), name) for at, name in enumerate(self._writer.terms.counting))


def _families(stems: Iterable[str], names: Iterable[str]) -> dict[str, list[str]]:
    families: dict[str, list[str]] = {stem: [] for stem in stems}
    for name in names:
        families[split(name)[0]].append(name)
    return families
