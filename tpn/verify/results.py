"""The answers of the verifier."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from tpn.errors import Diagnostic
from tpn.net.questions import Check
from tpn.net.trace import Trace

Verdict = Literal["holds", "fails", "unknown", "shown"]


@dataclass(frozen=True, kw_only=True)
class Result:
    """The answer to one check.

    `value` is the quantity's value, a fraction or `math.inf`. Where a limit cut the search there is no
    value, and `interval` holds the bounds that were found. `attained` is False for a time that runs
    only approach. `reason` names the limit behind an `unknown`, or explains a verdict that has no trace.
    """

    check: Check
    verdict: Verdict
    value: Fraction | float | None = None
    interval: tuple[Fraction | float, Fraction | float] | None = None
    attained: bool | None = None
    states: int | None = None
    reason: str | None = None
    trace: Trace | None = None
    warnings: tuple[Diagnostic, ...] = ()


@dataclass(frozen=True)
class MarkingGraph:
    """The reachable markings, the initial one first, and the firings between them.

    A marking lists its marked places with their counts. An edge is (source, transition, target), by index.
    `reason` names the limit that cut the search; it is None for a complete graph.
    """

    markings: tuple[tuple[tuple[str, int], ...], ...]
    edges: tuple[tuple[int, str, int], ...]
    reason: str | None = None
