"""The two ends of a timing's span, as values that can be varied.

Moving an end moves the same end of each interval that comes from the timing, by as much times the timing's
factor there, and with it the limits from `lasting` and `assume deadlines`. The timing's law is stretched so
that this end moves and the other stays, which is what estimates and mixtures then see.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from tpn.language.scope import Context, Scope
from tpn.language.syntax.tree import Node
from tpn.language.timings import TimingReader, span_of, unit_ratio, whole_range
from tpn.language.values import Number, Value
from tpn.net.interval import Interval
from tpn.net.model import Net
from tpn.records import Record
from tpn.runner.margins.varying.readings import Reading, Recorder
from tpn.runner.margins.varying.sites import Site, site_key
from tpn.runner.margins.varying.slopes import factors, signed_terms
from tpn.runner.margins.varying.survey import Variable
from tpn.timing import builders
from tpn.timing.affine import Affine
from tpn.timing.source import Timing


class Span(Record):
    """Each site has the timing's factor in it; None inside another law. An unnamed one has one site."""

    name: str
    interval: Interval
    sites: Sequence[tuple[Site, Fraction | None]]
    is_named: bool = True

    def variables(self) -> Iterator[Variable]:
        low, high = self.interval.low, self.interval.high
        yield Variable(f"{self.name}.min", low, "min", self.name, Fraction(0), high)
        if high is not None:
            yield Variable(f"{self.name}.max", high, "max", self.name, low)


def spans_of(net: Net, recorder: Recorder, sites: Sequence[Site]) -> Iterator[Span]:
    """Those of the named timings that give an interval, and of the laws that are written on an arc."""
    arcs = {
        id(interval): (step.name, arc.place)
        for step in net.transitions
        for arc in step.inputs
        for interval in (arc.interval, arc.stayed)
    }
    timed = [(site, site.timing) for site in sites if site.timing and id(site.interval) in arcs]
    users: dict[str, list[tuple[Site, Reading]]] = {name: [] for name in recorder.scope.timings}
    for site, reading in timed:
        for name in users.keys() & reading.needs:
            users[name].append((site, reading))
    for name, own in users.items():
        if own and (span := _named_span(net, recorder, name, own)):
            yield span
    unnamed = [(site, *arcs[id(site.interval)]) for site, reading in timed if _writes_a_law(reading)]
    uses, seen = Counter(step for _, step, _ in unnamed), Counter[str]()
    for site, step, place in unnamed:
        name = step if uses[step] == 1 and step not in users else f"{step}.{place}"
        seen[name] += 1
        name += f".{seen[name]}" if seen[name] > 1 else ""
        yield Span(name, site.interval, [(site, Fraction(1))], is_named=False)


def _writes_a_law(reading: Reading) -> bool:
    return any(part.function and isinstance(part.value, Timing) for part in reading.all_parts())


def _named_span(net: Net, recorder: Recorder, name: str, users: list[tuple[Site, Reading]]) -> Span | None:
    known: dict[str, Fraction | None] = {name: Fraction(1)}
    for other, definition in recorder.definitions.items():
        if name in definition.needs:
            known[other] = _factor(definition, name, known)
    sites = [(site, _factor(reading, name, known)) for site, reading in users]
    timing = net.scope[name]
    assert isinstance(timing, Timing)
    if timing.hours and any(factor is None for _, factor in sites):
        return None  # Its law cannot be stretched, so that site would not follow.
    own = [site.interval for site, reading in users if reading.names == [name]] or [
        whole_range(timing) if site.share == 1 else span_of(timing, site.share, Fraction(1))
        for site, _ in users
    ]
    return Span(
        name, Interval(min(one.low for one in own), max(own, key=lambda one: one.upper_end).high), sites
    )


def _factor(reading: Reading, name: str, known: dict[str, Fraction | None]) -> Fraction | None:
    if name not in reading.needs:
        return Fraction(0)
    if reading.node.kind == "name":
        return known[reading.names[0]]
    if reading.node.kind == "product":
        scale = Fraction(1)
        for operator, part in factors(reading):
            if isinstance(part.value, Number) and (operator == "mod" or part.value.dimension):
                return None
            if isinstance(part.value, Number):
                scale *= part.value.value ** (-1 if operator == "/" else 1)
        inner = _factor(next(part for part in reading.parts if name in part.needs), name, known)
        return inner and inner * scale
    terms = [(1, reading.parts[0])] if reading.node.kind == "group" else signed_terms(reading)
    shares = [_factor(term, name, known) for _, term in terms]
    return None if not shares or None in shares else sum(filter(None, shares), Fraction(0))


class StretchingReader(TimingReader):
    """Reads the model with one end of a span at another value."""

    def __init__(self, scope: Scope, span: Span, variable: Variable, value: Fraction) -> None:
        super().__init__(scope)
        self._span, self._end, self._shift = span, variable.kind, value - variable.value
        self._sites = {
            site_key(site.node, site.context): (site.interval, factor)
            for site, factor in span.sites
            if factor
        }

    def ages(self, ages: Node, context: Context) -> tuple[Interval, Timing | None]:
        return self._shifted(ages, context, *super().ages(ages, context))

    def stage(self, lasting: Node, context: Context) -> tuple[Interval, Timing | None]:
        interval, timing = self._shifted(lasting, context, *super().stage(lasting, context))
        if timing and not self._span.is_named and site_key(lasting, context) in self._sites:
            timing = self._stretched(timing, Fraction(1))
        return interval, timing

    def _defined(self, name: str) -> Value:
        value = super()._defined(name)
        if not (self._span.is_named and name == self._span.name and isinstance(value, Timing)):
            return value
        return self._stretched(
            value, unit_ratio(self.scope.unit, self.unit(self.scope.definitions[name].context))
        )

    def _shifted(
        self, node: Node, context: Context, interval: Interval, timing: Timing | None
    ) -> tuple[Interval, Timing | None]:
        if site := self._sites.get(site_key(node, context)):
            interval = self._moved(*site)
            if interval.is_empty or interval.low < 0:
                raise self.scope.fault(node, context, f"this interval would be {interval}", "vary it less")
        return interval, timing

    def _moved(self, interval: Interval, factor: Fraction) -> Interval:
        if self._end == "min":
            return replace(interval, low=interval.low + self._shift * factor)
        return (
            interval
            if interval.high is None
            else replace(interval, high=interval.high + self._shift * factor)
        )

    def _stretched(self, timing: Timing, scale: Fraction) -> Timing:
        """`scale` is the net's unit in that of the timing."""
        old, new = self._span.interval, self._moved(self._span.interval, Fraction(1))
        if timing.hours or old == new:
            return timing
        if old.high is None or new.high is None:
            return Affine(timing, Fraction(1), self._shift * scale)
        if new.low == new.high:
            return builders.constant(new.low * scale)
        if old.low == old.high:
            return builders.uniform(new.low * scale, new.high * scale)
        factor = (new.high - new.low) / (old.high - old.low)
        return Affine(timing, factor, (new.low - old.low * factor) * scale)
