"""Writes a coloured place as a family: in one statement where that is neat, and else member by member."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product

from tpn.errors import input_error
from tpn.formats.coloured import model as m
from tpn.formats.coloured.evaluation import leaves, multiset
from tpn.language.indices import indexed
from tpn.language.printing.values import decimal_text
from tpn.language.printing.words import name_text, string_text
from tpn.net.bounds import MAX_MEMBERS
from tpn.net.interval import Interval
from tpn.net.symbols import Symbols
from tpn.runner.coloured.lines import Line
from tpn.runner.coloured.terms import Terms, either, simplified

_MOST_COMPARISONS = 20_000  # Of members with the colours that a statement lists.


class PlaceWriter:
    def __init__(self, place: m.ColouredPlace, terms: Terms, symbols: Symbols) -> None:
        self.place, self.terms, self.names = place, terms, terms.names
        self.name = self.names.places[place.plain.name]
        self.marking = simplified(place.marking)
        self.limit = m.Override((), place.plain.limit, high=symbols.name_of(place.plain.name, "limit"))
        self.overrides = {one.colour: one for one in reversed(place.limits)}
        self.ages: dict[m.Colour, list[tuple[Fraction, str | None]]] = {}
        for colour, age, constant in place.ages:
            self.ages.setdefault(colour, []).append((age, constant))

    def lines(self) -> list[Line]:
        place = self.place
        size = math.prod(len(sort.colours) for sort in place.sorts)
        if size > MAX_MEMBERS:
            message = f"the place `{self.name}` has {size:,} colours, more than the limit of {MAX_MEMBERS:,}"
            raise input_error(message, place.plain.location, "use smaller sorts")
        listed = len(self.overrides) + (0 if self._diagonal() else len(list(leaves(self.marking))))
        is_neat = place.sorts and not self.ages and len(self._signs()) < 2
        if is_neat and (listed < 3 or listed * size <= _MOST_COMPARISONS):
            texts = [self._family()]
        else:
            texts = list(self._members())
        return [Line(text, place.plain.location, subject=f"place `{self.name}`") for text in texts]

    def uses(self) -> Iterator[tuple[str, str, int | None, str]]:
        """Each member, part and token for which a constant is a time, and that constant."""
        if self.limit.high or self.overrides or self.ages:
            for colour in self._colours():
                member = indexed(self.name, self._indices(colour))
                if constant := self.overrides.get(colour, self.limit).high:
                    yield member, "limit", None, constant
                ages = enumerate(self.ages.get(colour, ()))
                yield from ((member, "age", at, named) for at, (_, named) in ages if named)

    def _family(self) -> str:
        variables = [self.names.index(position) for position in range(len(self.place.sorts))]
        tokens = self.terms.count(self.marking, variables)
        if (first := self._diagonal()) is not None:
            equal = " and ".join(f"{variables[0]} == {other}" for other in variables[1:])
            tokens = f"if({equal}, {self.terms.amount(first.count, first.constant)}, 0)"
        default = self._bound(self.limit)
        cases: dict[str, list[str]] = {}
        for colour, override in reversed(self.overrides.items()):
            if (bound := self._bound(override)) != default:
                parts = list(map(m.Constant, self.place.sorts, colour))
                cases.setdefault(bound, []).append(self.terms.fits(parts, variables) or "")
        choices = "".join(f"{either(conditions)}, {bound}, " for bound, conditions in cases.items())
        sets = [self.names.set_of(sort).name for sort in self.place.sorts]
        if cases or any(not isinstance(part, m.All) for one in leaves(self.marking) for part in one.parts):
            sets = [f"{variable} in {name}" for variable, name in zip(variables, sets, strict=True)]
        bound = f"if({choices}{default})" if cases else default
        return self._statement(sets, tokens, min(self._signs(), default="<="), bound)

    def _members(self) -> Iterator[str]:
        counts = multiset(self.marking, {})
        named = [one for one in leaves(self.marking) if one.constant]
        for colour in self._colours():
            tokens = str(counts[colour])
            if ages := self.ages.get(colour):
                texts = [number_text(age, constant, self.names.constants) for age, constant in ages]
                tokens = f"{{{', '.join(texts + ['0'] * (counts[colour] - len(ages)))}}}"
            if any(self.terms.fits(one.parts, colour) is not None for one in named):
                count = self.terms.count(self.marking, colour)
                tokens = tokens if ages else count
            limit = self.overrides.get(colour, self.limit)
            yield self._statement(self._indices(colour), tokens, _sign(limit.interval), self._bound(limit))

    def _statement(self, indices: Sequence[str], tokens: str, sign: str, bound: str) -> str:
        label = self.place.plain.label
        text = f"place {indexed(name_text(self.name), indices)}" + (f" {string_text(label)}" if label else "")
        return text + f" tokens {tokens}" * (tokens != "0") + f" age {sign} {bound}" * (bound != "inf")

    def _diagonal(self) -> m.Tokens | None:
        """The first of the tokens, if they are (a, a), (b, b) and so on through the whole sort."""
        sorts, operands = self.place.sorts, self.marking.operands
        if len(sorts) < 2 or len(set(sorts)) > 1 or len(operands) != len(sorts[0].colours):
            return None
        if not isinstance(first := operands[0], m.Tokens):
            return None
        wanted = (
            m.Tokens(first.count, (m.Constant(sorts[0], index),) * len(sorts), first.constant)
            for index in range(len(operands))
        )
        return first if Counter(wanted) == Counter(operands) else None

    def _signs(self) -> set[str]:
        limits = (one.interval for one in (self.limit, *self.overrides.values()))
        return {_sign(limit) for limit in limits if limit.high is not None}

    def _bound(self, limit: m.Override) -> str:
        return number_text(limit.interval.high, limit.high, self.names.constants)

    def _colours(self) -> Iterator[m.Colour]:
        return product(*(range(len(sort.colours)) for sort in self.place.sorts))

    def _indices(self, colour: m.Colour) -> list[str]:
        return [self.names.set_of(one).members[at] for one, at in zip(self.place.sorts, colour, strict=True)]


def number_text(value: Fraction | None, constant: str | None, constants: Mapping[str, str]) -> str:
    return "inf" if value is None else name_text(constants[constant]) if constant else decimal_text(value)


def _sign(limit: Interval) -> str:
    return "<" if limit.high_open else "<="
