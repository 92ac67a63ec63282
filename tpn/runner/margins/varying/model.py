"""A model file whose constants are varied one at a time."""

import math
import os
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, cached_property

from tpn import language
from tpn.errors import Location, input_error
from tpn.formats.reading import is_foreign
from tpn.language.suggestions import did_you_mean, shortened
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.runner.margins.varying.imported import ImportedSurvey
from tpn.runner.margins.varying.ranges import Range, exactly
from tpn.runner.margins.varying.survey import Effects, Survey, Variable
from tpn.runner.margins.varying.timelocks import Proved, unproved_limit
from tpn.runner.margins.varying.trends import Trend, trend_of
from tpn.runner.margins.varying.written import WrittenSurvey
from tpn.runner.source import Path, load
from tpn.timing.source import Timing


class Model:
    """`asked` are questions besides the file's checks. A pickled model reads its file again."""

    def __init__(
        self,
        path: Path,
        constants: language.Constants | None = None,
        query: Path | None = None,
        asked: Sequence[str] = (),
    ) -> None:
        self.path, self._query, self._asked = os.fspath(path), query, tuple(asked)
        self._constants = dict(constants or {})
        self._proved: Proved = {}
        self._effects = cache(lambda variable, values: self._survey.effects(variable, values))
        self._unproved_limit = cache(self._find_unproved_limit)

    def __reduce__(self) -> tuple[type["Model"], tuple[object, ...]]:
        return Model, (self.path, self._constants, self._query, self._asked)

    @property
    def net(self) -> Net:
        return self._survey.net

    def asked(self, net: Net) -> tuple[Check, ...]:
        return tuple(language.parse_question(net, text) for text in self._asked)

    def times(self) -> list[Variable]:
        """The constants that are used as times, and then the ends of the timings' spans."""
        survey = self._survey
        return [one for one in survey.variables.values() if one.kind != "number" and one.name in survey.used]

    def variable(self, name: str) -> Variable:
        survey, name = self._survey, language.canonical_name(name)
        if name in survey.variables and name in survey.used:
            return survey.variables[name]
        message, hint = self._why_not_variable(name)
        raise input_error(f"cannot vary `{shortened(name)}`: {message}", Location(self.path), hint)

    def at(self, name: str, value: Fraction) -> Net:
        """An InputError where the model is not valid at that value."""
        variable = self.variable(name)
        return self.net if value == variable.value else self._survey.at(variable, value)

    def with_setting(self, name: str, text: str) -> Net:
        """The net as `--set NAME=TEXT` gives it."""
        return load(self.path, constants={**self._constants, name: text}, query=self._query)

    def trend(
        self, name: str, check: Check, low: Fraction | None = None, high: Fraction | None = None
    ) -> Trend:
        """Shown for each value from `low` to `high` at which the model is valid. None leaves an end open."""
        variable = self.variable(name)
        values = self._range(variable, low, high)
        effects: Effects = self._effects(variable, values)
        return trend_of(check, effects, lambda: self._unproved_limit(variable, values))

    def keeps_limits(self, name: str, low: Fraction | None, high: Fraction | None) -> bool:
        """Whether the arcs show that no value from `low` to `high` has a timelock."""
        variable = self.variable(name)
        values = self._range(variable, low, high)
        if not any(place.is_limited for place in self.net.places):
            return True
        return not (self._effects(variable, values).otherwise or self._unproved_limit(variable, values))

    @staticmethod
    def _range(variable: Variable, low: Fraction | None, high: Fraction | None) -> Range:
        low, high = variable.least if low is None else low, variable.most if high is None else high
        # Slopes are taken from the present value, so the range must hold it.
        return Range(
            -math.inf if low is None else min(low, variable.value),
            math.inf if high is None else max(high, variable.value),
        )

    @cached_property
    def _survey(self) -> Survey:
        if is_foreign(self.path) or self._query is not None:
            return ImportedSurvey(self._load, self._asked)
        return WrittenSurvey(self.path, self._constants, self._asked)

    def _load(self, changed: dict[str, Fraction]) -> Net:
        return load(self.path, constants={**self._constants, **changed}, query=self._query)

    def _find_unproved_limit(self, variable: Variable, values: Range) -> str | None:
        shifts = values - exactly(variable.value)
        return unproved_limit(self._survey, self._effects(variable, values), shifts, self._proved)

    def _why_not_variable(self, name: str) -> tuple[str, str]:
        survey, scope = self._survey, self.net.scope
        known = [other for other in survey.variables if other in survey.used]
        listing = "you can vary " + ", ".join(known[:12]) if known else "declare a `const`, and use it"
        if name in survey.variables:
            return "nothing uses it", "use it in the net or in a check, or delete it"
        timing = name.removesuffix(".min").removesuffix(".max")
        if ends := [other for other in known if survey.variables[other].timing == timing]:
            why = "it is a timing" if timing == name else "its span has no upper end"
            return why, "vary " + " or ".join(f"`{end}`" for end in ends)
        if isinstance(scope.get(timing), Timing):
            return f"no interval comes from the timing `{timing}`", "use it after `lasting`, or in a `span`"
        if members := [other for other in known if other.startswith(f"{timing}[")]:
            return "it is a family", f"vary a member, such as `{members[0]}`"
        if name in scope and isinstance(survey, ImportedSurvey):
            return "it is the size of a sort", "try its values with `tpn sweep`, or convert the net to .tpn"
        if name in scope:
            return "it is not a finite number", listing
        return "the model has no such constant", did_you_mean(name, known) or listing
