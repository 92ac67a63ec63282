"""How far each constant can move while all checks hold."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from tpn.errors import Diagnostic
from tpn.net.display import Displayed
from tpn.net.model import Net
from tpn.net.results import Result, Verdict

Why = Literal["fails", "unknown", "invalid", "zero", "range", "unlimited"]


@dataclass(frozen=True, kw_only=True)
class MarginEnd:
    """One end of a margin. All checks hold at `value`, and `why` says why it goes no further:

    - `fails`: at the value `past`, one step on, the first of the `results` fails. It has the counterexample.
    - `unknown`: at `past` a search was cut, which `results` tells of. The true margin may be wider.
    - `invalid`: at `past` the model has `errors`, such as an interval that is empty.
    - `zero`: the next step would be below zero.
    - `range`: the range that was tried ends here. The true margin may be wider.
    - `unlimited`: the checks were shown to hold however far it moves. `value` is infinite.

    `setting` is `past` as `--set` takes it, if it can. Without `proved`, only the values of the steps were
    tried, and nothing is known of those between them.
    """

    value: Fraction | float
    why: Why
    past: Fraction | None = None
    setting: str | None = None
    results: tuple[Result, ...] = ()
    errors: tuple[Diagnostic, ...] = ()
    proved: bool = False


@dataclass(frozen=True, kw_only=True)
class Margin:
    """The unbroken range round one constant's present `value`, in the net's unit where it `is_time`.

    `stepped` names the checks that are not known to be monotone in it, and so were tried step by step.
    `touches` is False if the constant changes nothing that the checks depend on.
    `points` counts the values at which a search was needed.
    """

    name: str
    value: Fraction
    step: Fraction
    lower: MarginEnd
    upper: MarginEnd
    is_time: bool = True
    stepped: tuple[str, ...] = ()
    touches: bool = True
    points: int = 0

    @property
    def low(self) -> Fraction | float:
        return self.lower.value

    @property
    def high(self) -> Fraction | float:
        return self.upper.value

    @property
    def monotone(self) -> bool:
        return not self.stepped

    @property
    def tightest(self) -> MarginEnd | None:
        """The nearer of the ends at which a check fails or is unknown."""
        ends = [end for end in (self.upper, self.lower) if end.why in ("fails", "unknown")]
        return min(ends, key=self._distance, default=None)

    @property
    def slack(self) -> Fraction | float:
        """How far it can move towards that end; infinite without one."""
        return self._distance(self.tightest) if self.tightest else math.inf

    def _distance(self, end: MarginEnd) -> Fraction | float:
        return max(end.value - self.value, self.value - end.value)


@dataclass(frozen=True, kw_only=True)
class Margins(Displayed):
    """`results` has the checks' answers at the present values. Unless all hold, there are no `margins`.

    The tightest margin is the first. `left_out` names the `show` statements, which have no verdict.
    """

    file: str
    results: tuple[Result, ...]
    margins: tuple[Margin, ...] = ()
    left_out: tuple[str, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()
    seed: int | None = None
    """Of the estimates, if there are any. Each value is simulated with the same."""
    net: Net | None = field(default=None, repr=False, compare=False)

    def __repr__(self) -> str:
        return f"<Margins {self.verdict} of={[margin.name for margin in self.margins]}>"

    def __getitem__(self, name: str) -> Margin:
        return {margin.name: margin for margin in self.margins}[name]

    @property
    def verdict(self) -> Verdict:
        """That of all checks together, at the present values."""
        verdicts = {result.verdict for result in self.results}
        return "fails" if "fails" in verdicts else "unknown" if "unknown" in verdicts else "holds"


@dataclass(frozen=True)
class MarginProgress:
    """How many `ends` are found, of those that are `planned`: two for each constant."""

    ends: int
    planned: int
