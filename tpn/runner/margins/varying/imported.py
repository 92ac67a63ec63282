"""The constants of a TAPAAL net. Each stands alone for a number, so its slope is 1."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from tpn import language
from tpn.net.interval import Interval
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.runner.margins.varying.ranges import Range, exactly
from tpn.runner.margins.varying.readings import Recorder
from tpn.runner.margins.varying.survey import CheckEffects, Effects, End, Moved, Survey, Variable
from tpn.verify.reductions.clocks import Clock, limit_of

_BOUNDS = ("low", "high", "limit")
_TOKENS = {
    "age": "it is the age of a token at the start",
    "tokens": "it counts tokens",
    "aged tokens": "it counts tokens",
    "count": "it counts tokens",
}


class ImportedSurvey(Survey):
    def __init__(self, load: Callable[[dict[str, Fraction]], Net], asked: Sequence[str]) -> None:
        self._load = load
        self.net = load({})
        symbols = self.net.symbols
        times = {name for use, name in symbols.uses.items() if use.part in (*_BOUNDS, "age")}
        in_questions = {name for text in asked for name in self._needs(text)}
        self.used = {*symbols.uses.values(), *in_questions}
        self.variables = {
            name: Variable(name, value, "time", least=Fraction(0))
            if name in times
            else Variable(name, value, "number")
            for name, value in symbols.constants.items()
        }

    def at(self, variable: Variable, value: Fraction) -> Net:
        # The reader renames a constant that shares its name with a place or a transition.
        stem = variable.name.rstrip("_").removesuffix("_constant")
        is_renamed = stem in [one.name for one in self.net.places] + [
            one.name for one in self.net.transitions
        ]
        return self._load({stem if is_renamed else variable.name: value})

    def effects(self, variable: Variable, values: Range) -> Effects:
        symbols = self.net.symbols

        def end(owner: str, part: str, arc: int | None = None) -> End:
            return End(exactly(int(symbols.name_of(owner, part, arc) == variable.name)))

        intervals = [
            Moved(place.limit, End(), end(place.name, "limit"), f"in `{place.name}`")
            for place in self.net.places
        ]
        intervals += (
            Moved(arc.interval, end(step.name, "low", at), end(step.name, "high", at), f"in `{step.name}`")
            for step in self.net.transitions
            for at, arc in enumerate(step.arcs)
        )
        parts = [use.part for use, name in symbols.uses.items() if name == variable.name]
        otherwise = next((_TOKENS[part] for part in parts if part in _TOKENS), None)

        def on_check(check: Check) -> CheckEffects:
            is_asked = check not in self.net.checks
            return CheckEffects(in_condition=is_asked and variable.name in self._needs(check.text))

        return Effects(intervals, otherwise, bool(parts), on_check)

    def _needs(self, question: str) -> set[str]:
        recorder = Recorder(language.scope_of(self.net))
        language.question_in(recorder.scope, self.net, question)
        return {name for reading in recorder.uses() for name in reading.needs}

    def limit_sources(self, place: str, clock: Clock) -> list[list[Interval]]:
        return [[limit_of(self.net.place(place), clock)]]
