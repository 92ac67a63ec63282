"""Writes one coloured arc as arcs of a family of transitions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from tpn.formats.coloured import model as m
from tpn.formats.coloured.evaluation import leaves
from tpn.language.indices import indexed
from tpn.language.printing.words import name_text
from tpn.net.interval import ANY_AGE
from tpn.runner.coloured.lines import Line
from tpn.runner.coloured.places import number_text
from tpn.runner.coloured.terms import Index, Terms, either, simplified, with_part

_LONGEST_CHAIN = 8  # Each `else if` is a level of nesting.


class ArcWriter:
    """`sorts` are those of the arc's place, and `constants` name its `low`, `high` and `count`."""

    def __init__(
        self, arc: m.ColouredArc, sorts: Sequence[m.Sort], terms: Terms, constants: Mapping[str, str | None]
    ) -> None:
        self.arc, self.sorts, self.terms, self.names = arc, sorts, terms, terms.names
        self.count_constant = constants["count"]
        self.default = m.Override((), arc.plain.interval, constants["low"], constants["high"])
        first = {one.colour: one for one in reversed(arc.intervals)}
        self.overrides = [one for one in reversed(first.values()) if _times(one) != self.default]
        self.place = name_text(self.names.places[arc.plain.place])
        self.sets = [self.names.set_of(sort).name for sort in sorts]

    def lines(self) -> Iterator[Line]:
        if self.arc.plain.inhibits:
            yield self._inhibitor()
            return
        for operand in simplified(self.arc.tokens).operands:
            if isinstance(operand, m.Tokens):
                amount = self.terms.amount(operand.count, operand.constant)
                yield from self._arcs(amount, operand.parts, self.sets, operand.constant)
            else:
                yield from self._difference(operand)

    def _inhibitor(self) -> Line:
        """It counts all colours together, which one `unless` for each does only for a count of 1."""
        amount = self.terms.amount(self.arc.plain.count, self.count_constant)
        if self.sorts and amount != "1":
            return Line(f"when {self.place} < {amount}", self.arc.plain.location)
        text = f"unless {_counted(amount)}{indexed(self.place, self.sets)}"
        return Line(text, self.arc.plain.location, constants=self._named(count=self.count_constant))

    def _difference(self, difference: m.Difference) -> Iterator[Line]:
        whole = m.Sum((difference,))
        if not difference.left.operands:
            return
        if neat := self._without_members(difference):
            yield from neat
            return
        parts: list[m.Term | m.All] = []
        indices: list[Index] = []
        for position, sort in enumerate(self.sorts):
            first, *others = {one.parts[position] for one in leaves(whole)}
            parts.append(m.All(sort) if others else first)
            indices.append(self.names.index(position) if others else None)
        yield from self._arcs(self.terms.count(whole, indices), parts, self.sets, None, with_variables=True)

    def _without_members(self, difference: m.Difference) -> list[Line]:
        """`all` less single colours is a smaller set."""
        tokens, *others = difference.left.operands
        if others or isinstance(tokens, m.Difference) or tokens.constant:
            return []
        for position, part in enumerate(tokens.parts):
            gone = [
                self.terms.term(one.parts[position])
                for one in difference.right.operands
                if isinstance(one, m.Tokens)
                and not isinstance(one.parts[position], m.All)
                and not one.constant
                and one.count >= tokens.count
                and with_part(one, position, part).parts == tokens.parts
            ]
            if isinstance(part, m.All) and len(gone) == len(difference.right.operands):
                sets = list(self.sets)
                sets[position] = " - ".join([sets[position], *gone])
                return self._arcs(str(tokens.count), tokens.parts, sets, None)
        return []

    def _arcs(
        self,
        amount: str,
        parts: Sequence[m.Term | m.All],
        sets: Sequence[str],
        constant: str | None,
        *,
        with_variables: bool = False,
    ) -> list[Line]:
        """An `All` among the parts runs over its one of the `sets`."""
        texts = [
            self.names.index(at) if isinstance(part, m.All) else self.terms.term(part)
            for at, part in enumerate(parts)
        ]
        running = [at for at, part in enumerate(parts) if isinstance(part, m.All)]
        cases, otherwise = self._cases(parts, texts)
        if not cases:
            for at in running:
                texts[at] = f"{texts[at]} in {sets[at]}" if with_variables else sets[at]
            return [self._arc(amount, texts, otherwise, constant)]
        chained = len(cases) <= _LONGEST_CHAIN
        heads = [f"{'else ' * (chained and at > 0)}if {either(one)}" for at, one in enumerate(cases.values())]
        heads.append("else" if chained else f"if not ({either([c for one in cases.values() for c in one])})")
        lines = [
            Line(head, block=(self._arc(amount, texts, times, constant),))
            for head, times in zip(heads, [*cases, otherwise], strict=True)
        ]
        for at in reversed(running):
            lines = [Line(f"for {texts[at]} in {sets[at]}", block=tuple(lines))]
        return lines

    def _cases(
        self, parts: Sequence[m.Term | m.All], texts: Sequence[str]
    ) -> tuple[dict[m.Override, list[str]], m.Override]:
        """The conditions under which each other interval applies, and the one that applies otherwise."""
        indices = [
            part.index if isinstance(part, m.Constant) else text
            for part, text in zip(parts, texts, strict=True)
        ]
        cases: dict[m.Override, list[str]] = {}
        for override in self.overrides:
            condition = self.terms.fits(list(map(m.Constant, self.sorts, override.colour)), indices)
            if condition == "":
                return {}, override
            if condition:
                cases.setdefault(_times(override), []).append(condition)
        return cases, self.default

    def _arc(self, amount: str, indices: Sequence[str], times: m.Override, constant: str | None) -> Line:
        plain, ages = self.arc.plain, times.interval
        text = f"{plain.kind} {_counted(amount)}{indexed(self.place, indices)}"
        if ages != ANY_AGE or times.low:
            low = number_text(ages.low, times.low, self.names.constants)
            high = number_text(ages.high, times.high, self.names.constants)
            text += f" aged {'(' if ages.low_open else '['}{low}, {high}{')' if ages.high_open else ']'}"
        if plain.target is not None:
            arriving = [self.terms.term(term) for term in self.arc.arriving]
            text += f" to {indexed(name_text(self.names.places[plain.target]), arriving)}"
        constants = self._named(low=times.low, high=times.high, count=constant)
        return Line(text, times.location or plain.location, constants=constants)

    def _named(self, **constants: str | None) -> dict[str, str]:
        return {part: self.names.constants[name] for part, name in constants.items() if name}


def _times(override: m.Override) -> m.Override:
    return replace(override, colour=())


def _counted(amount: str) -> str:
    return "" if amount == "1" else f"{amount} of "
