"""The constants and spans of a `.tpn` model. A use that is not known to be harmless shapes the net."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple

from tpn import language
from tpn.errors import Location, input_error
from tpn.language.builder import NetBuilder
from tpn.language.syntax.parser import parse_tree
from tpn.language.syntax.tree import Node, Source
from tpn.language.timings import unit_ratio
from tpn.language.values import SECONDS, Number
from tpn.net import questions as q
from tpn.net.interval import Interval, format_number
from tpn.net.model import Arc, Net
from tpn.runner.margins.varying.ranges import ANY, FLAT, Range, exactly
from tpn.runner.margins.varying.readings import Reading, Recorder, holds
from tpn.runner.margins.varying.sites import Site, SiteBuilder
from tpn.runner.margins.varying.slopes import Curve, Slopes
from tpn.runner.margins.varying.spans import Span, StretchingReader, spans_of
from tpn.runner.margins.varying.survey import CheckEffects, Effects, End, Moved, Survey, Variable
from tpn.runner.margins.varying.times import time_units
from tpn.verify.reductions.clocks import Clock, limit_of

_ODDS = {"after", "weight", "measure", "horizon", "warmup"}
_SHAPING = {
    "token_ages": "it is the age of a token at the start",
    "tokens": "it counts tokens",
    "count": "it counts tokens",
    "when": "a `when` uses it",
}


class _Use(NamedTuple):
    """`path` has the nodes around the expression, from the outermost."""

    reading: Reading
    path: list[Node]

    def inside(self, *kinds: str) -> Node | None:
        return next((node for node in self.path if node.kind in kinds), None)

    @property
    def parent(self) -> str:
        return self.path[-1].kind if self.path else ""


class WrittenSurvey(Survey):
    def __init__(self, path: str, constants: language.Constants, asked: Sequence[str]) -> None:
        self._path, self._constants = path, constants
        builder = SiteBuilder(language.open_program(path, constants))
        self.net = builder.build()
        self._recorder, self._sites, self._declared = builder.recorder, builder.sites, builder.declared
        self._assumes = builder.assumes_deadlines
        self._trees: dict[Source, Node] = {}
        self._by_check: dict[str, list[_Use]] = {}
        claimed = {reading for site in self._sites for reading in site.readings}
        uses = [self._use(reading, "file") for reading in self._recorder.uses() if reading not in claimed]
        self._in_checks = [use for use in uses if use.inside("check", "show")]
        self._on_odds = [use for use in uses if use.inside(*_ODDS)]
        self._shaping = [use for use in uses if not use.inside("check", "show", *_ODDS)]
        asking = [
            (check, use)
            for check in (*self.net.checks, *(language.parse_question(self.net, text) for text in asked))
            for use in self._uses_of(check)
        ]
        readings = (*claimed, *(use.reading for use in uses), *(use.reading for _, use in asking))
        self.used = {name for reading in readings for name in reading.needs}
        self._scales: dict[str, Fraction] = {}
        self.variables = {one.name: one for one in self._numbers(self._times(asking))}
        self._spans: dict[str, Span] = {}
        for span in spans_of(self.net, self._recorder, self._sites):
            for end in span.variables():
                if self.variables.setdefault(end.name, end) is end:
                    self._spans[end.name] = span
        self.used.update(self._spans)

    def at(self, variable: Variable, value: Fraction) -> Net:
        if span := self._spans.get(variable.name):
            if value < (variable.least or 0) or (variable.most is not None and value > variable.most):
                message = f"`{variable.name}` cannot be {format_number(value)}: the span is {span.interval}"
                raise input_error(message, Location(self._path), "keep it from 0 on, and its ends in order")
            program = language.open_program(self._path, self._constants)
            program.timings = StretchingReader(program.scope, span, variable, value)
            return NetBuilder(program).build()
        number = self.net.scope[variable.name]
        assert isinstance(number, Number)
        unit = f" {'*' if number.dimension > 0 else '/'} 1s" * abs(number.dimension)
        text = f"{value * self._scales[variable.name]}{unit}"
        return language.load(self._path, constants={**self._constants, variable.name: text})

    def effects(self, variable: Variable, values: Range) -> Effects:
        name = variable.timing or variable.name
        slope: Callable[[Reading], Range]
        if span := self._spans.get(variable.name):
            name = name if span.is_named else ""
            factors = {id(site): factor for site, factor in span.sites}
            intervals = [
                self._shifted(site, variable, factors.get(id(site), Fraction(0))) for site in self._sites
            ]
            slope = lambda _: ANY  # noqa: E731
        else:
            scale = exactly(self._scales[name])
            slopes = Slopes(self._recorder, name, Curve(values * scale, scale))
            intervals, slope = [self._moved(site, name, slopes) for site in self._sites], slopes.of_time
        shaping = next((use for use in self._shaping if name in use.reading.needs), None)
        timings = (site.timing for site in self._sites if site.timing)
        odds = (*timings, *(use.reading for use in self._on_odds))
        return Effects(
            intervals,
            shaping and self._why_shaping(shaping),
            on_odds=bool(span) or any(name in reading.needs for reading in odds),
            on_check=lambda check: self._on_check(check, name, slope),
        )

    def limit_sources(self, place: str, clock: Clock) -> list[list[Interval]]:
        arcs = self._ways_out.get(place, [])
        groups = [[limit_of(self._declared[place], clock)]]
        if clock == "stay":
            groups.append([arc.stayed for arc in arcs if arc.lasting])
        if self._assumes:
            groups.append([arc.interval if clock == "age" else arc.stayed for arc in arcs])
        return [group for group in groups if group]

    @cached_property
    def _ways_out(self) -> dict[str, list[Arc]]:
        ways: dict[str, list[Arc]] = {}
        for arc in (arc for step in self.net.transitions for arc in step.consuming):
            ways.setdefault(arc.place, []).append(arc)
        return ways

    def _use(self, reading: Reading, root: Literal["file", "question"]) -> _Use:
        source, wanted = reading.context.source, reading.node
        if source not in self._trees:
            self._trees[source] = parse_tree(source, root)
        node, path = self._trees[source], []
        while (node.kind, node.start, node.end) != (wanted.kind, wanted.start, wanted.end):
            path.append(node)
            node = next(child for child in node.children if holds(child, wanted))
        return _Use(reading, path)

    def _uses_of(self, check: q.Check) -> list[_Use]:
        if check.location is None:
            check = next((own for own in self.net.checks if own.round and own.text == check.text), check)
        if check.location is not None:
            turn = check.round.values if check.round else ()
            uses = self._by_statement.get(check.location, [])
            return [use for use in uses if use.reading.context.shown[: len(turn)] == turn]
        if check.text not in self._by_check:
            recorder = Recorder(language.scope_of(self.net), self._recorder.definitions)
            language.question_in(recorder.scope, self.net, check.text)
            self._by_check[check.text] = [self._use(reading, "question") for reading in recorder.uses()]
        return self._by_check[check.text]

    @cached_property
    def _by_statement(self) -> dict[Location, list[_Use]]:
        found: dict[Location, list[_Use]] = {}
        for use in self._in_checks:
            if statement := use.inside("check", "show"):
                found.setdefault(use.reading.context.source.locate(statement), []).append(use)
        return found

    def _times(self, asking: list[tuple[q.Check, _Use]]) -> Iterator[Reading]:
        """The expressions that stand where a time or a timing belongs."""
        yield from (one for site in self._sites for one in (site.low, site.high, site.timing) if one)
        yield from (
            use.reading for use in (*self._on_odds, *self._shaping) if use.parent in ("after", "token_ages")
        )
        for check, use in asking:
            if _role(check, use) != "condition" and not _is_on_counts(check):
                yield use.reading
            for atom in (part for part in use.reading.all_parts() if part.node.kind in ("aged", "stayed")):
                ends = atom.node.children[1].children[1]
                yield from (part for part in atom.parts if ends.kind == "interval" and holds(ends, part.node))

    def _numbers(self, times: Iterator[Reading]) -> Iterator[Variable]:
        counts = {name for use in self._shaping for name in use.reading.needs}
        units = time_units(self._recorder, times, counts)
        for name in self._recorder.scope.definitions:
            if isinstance(number := self.net.scope.get(name), Number):
                is_time = number.dimension == 1 or (not number.dimension and name in units)
                scale = Fraction(SECONDS[self.net.unit or "s"]) ** number.dimension
                if is_time and not number.dimension and len(units[name]) == 1:
                    scale = unit_ratio(self.net.unit, *units[name])
                self._scales[name], value = scale, number.value / scale
                least = Fraction(0) if is_time and value >= 0 else None
                yield Variable(name, value, "time" if is_time else "number", least=least)

    def _moved(self, site: Site, name: str, slopes: Slopes) -> Moved:
        def end(reading: Reading | None) -> End:
            if reading is None or name not in reading.needs:
                return End()
            context = reading.context
            formula = context.source.spelling(reading.node), context.unit, context.shown
            return End(slopes.of_time(reading), formula)

        low, high = end(site.low), end(site.high)
        if site.timing and any(name in reading.needs for reading in site.readings):
            is_whole = site.share == 1 and all(name not in reading.needs for reading in site.span)
            first, last = slopes.of_ends(site.timing) if is_whole else (ANY, ANY)
            low, high = End(first), End(last)
        return Moved(site.interval, low, high, self._where(site.node, site.context.source))

    def _shifted(self, site: Site, variable: Variable, factor: Fraction | None) -> Moved:
        low = high = End(ANY)
        if factor is not None:
            low, high = (End(exactly(factor if variable.kind == end else 0)) for end in ("min", "max"))
        return Moved(site.interval, low, high, self._where(site.node, site.context.source))

    def _on_check(self, check: q.Check, name: str, slope: Callable[[Reading], Range]) -> CheckEffects:
        slopes = {"start": FLAT, "bound": FLAT}
        for use in self._uses_of(check):
            if name in use.reading.needs:
                if (role := _role(check, use)) == "condition":
                    return CheckEffects(in_condition=True)
                slopes[role] = slope(use.reading)
        return CheckEffects(slopes["start"], slopes["bound"])

    def _why_shaping(self, use: _Use) -> str:
        why = _SHAPING.get(use.parent, "it decides which places, transitions or arcs there are")
        return f"{why}, {self._where(use.reading.node, use.reading.context.source)}"

    def _where(self, node: Node, source: Source) -> str:
        other = "" if source.file == self._path else f" of {source.file}"
        return f"at line {source.locate(node).line}{other}"


def _role(check: q.Check, use: _Use) -> Literal["start", "bound", "condition"]:
    if use.parent == "between":
        return "start" if use.path[-1].parts[0].start == use.reading.node.start else "bound"
    is_compared = use.parent == "comparison" and isinstance(check.question, q.Threshold)
    return "bound" if is_compared or use.parent in ("within", "by_age", "bounded") else "condition"


def _is_on_counts(check: q.Check) -> bool:
    """Whether its bound is no time."""
    return isinstance(q.subject_of(check.question), q.Bounded | q.Extreme) or check.estimated is not None
