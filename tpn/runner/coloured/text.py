"""Writes a coloured net as the sets, constants and families of a `.tpn` text."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from tpn.errors import Location, input_error
from tpn.formats.coloured import model as m
from tpn.formats.tapaal.read.values import quoted, refuse_overrides
from tpn.language.indices import indexed
from tpn.language.printing.printer import role_head, transition_options
from tpn.language.printing.values import Values
from tpn.language.printing.words import name_text, one_line
from tpn.net.symbols import Symbols
from tpn.runner.coloured.arcs import ArcWriter
from tpn.runner.coloured.lines import Line
from tpn.runner.coloured.names import Names
from tpn.runner.coloured.places import PlaceWriter
from tpn.runner.coloured.terms import Terms

_BLANK = Line("")


class TextWriter:
    """`sizes` replace the constants at which sets of numbers end. `symbols` have the text's names."""

    def __init__(self, net: m.ColouredNet, sizes: Mapping[str, object]) -> None:
        self.net, self.sizes = net, sizes
        self.names = Names(net)
        self.terms = Terms(self.names)
        self.places = {one.plain.name: PlaceWriter(one, self.terms, net.plain.symbols) for one in net.places}
        old, constants = net.plain.symbols, self.names.constants
        self.symbols = Symbols(
            {constants[name]: value for name, value in old.constants.items()},
            {use: constants[name] for use, name in old.uses.items()},
            old.notes,
        )
        self._values = Values(replace(net.plain, symbols=self.symbols, scope={}))
        ends = [named.last for named in self.names.sets.values() if named.last]
        refuse_overrides(sizes, [*ends, *old.constants], net.plain.file or net.plain.name)

    def lines(self, *, urgent: bool = False) -> list[Line]:
        """With `urgent`, every transition is."""
        places: dict[str | None, list[Line]] = {}
        steps: dict[str | None, list[Line]] = {}
        for writer in self.places.values():
            places.setdefault(writer.place.plain.role, []).extend(writer.lines())
        for one in self.net.transitions:
            steps.setdefault(one.plain.role, []).append(self._transition(one, urgent))
        roles = (
            Line(role_head(role), block=_paragraphs(places.get(role.name, []), steps.get(role.name, [])))
            for role in self.net.plain.roles
        )
        heading = [*map(Line, self._values.constant_lines()), *self._sizes()], list(self._sets())
        middle = ([role] for role in roles)
        return list(_paragraphs(*heading, places.get(None, []), *middle, steps.get(None, [])))

    def _sizes(self) -> Iterator[Line]:
        for sort, named in self.names.sets.items():
            if named.last:
                last = str(self.sizes.get(named.last, named.members[-1])).strip()
                if not re.fullmatch("-?[0-9]{1,30}", last) or int(last) < int(named.members[0]):
                    message = f"`{named.last}` ends the set `{named.name}`, and cannot be {quoted(last)}"
                    hint = f"write a whole number of {named.members[0]} or more"
                    raise input_error(message, Location(self.net.plain.file or self.net.plain.name), hint)
                yield Line(f"const {named.last} = {last}", sort.location)

    def _sets(self) -> Iterator[Line]:
        for sort, named in self.names.sets.items():
            if not named.last:
                text = f"{{{', '.join(named.members)}}}"
            else:
                text = f"{named.members[0]}..{named.last}"
                if sort.colours != named.members:
                    text += f"  # {named.members[0]} is {one_line(sort.colours[0])}, and so on"
            yield Line(f"set {named.name} = {text}", sort.location, subject=f"sort `{named.name}`")

    def _transition(self, transition: m.ColouredTransition, urgent: bool) -> Line:
        plain, name = transition.plain, self.names.transitions[transition.plain.name]
        binders = [
            f"{self.terms.term(one)} in {self.names.sets[one.sort].name}" for one in transition.variables
        ]
        options = transition_options(replace(plain, urgent=plain.urgent or urgent), self._values)
        lines = [] if transition.guard == m.TRUE else [Line(f"when {self.terms.guard(transition.guard)}")]
        for index, arc in enumerate(transition.arcs):
            constants = {
                part: self.net.plain.symbols.name_of(plain.name, part, index)
                for part in ("low", "high", "count")
            }
            sorts = self.places[arc.plain.place].place.sorts
            lines += ArcWriter(arc, sorts, self.terms, constants).lines()
        head = f"transition {indexed(name_text(name), binders)}{options}"
        return Line(head, plain.location, tuple(lines), subject=f"transition `{name}`")


def _paragraphs(*groups: list[Line]) -> tuple[Line, ...]:
    return tuple(line for group in groups if group for line in (_BLANK, *group))[1:]
