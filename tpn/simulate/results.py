"""What a simulation found, in the unit of its net. This module imports no numerical library."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from tpn.errors import Diagnostic
from tpn.net.display import Displayed
from tpn.net.measures import Measure
from tpn.net.model import Net
from tpn.net.results import Result

SUMMARY_SHARES = (0.25, 0.5, 0.75, 0.9, 0.95, 0.99)


@dataclass(frozen=True)
class Estimate:
    """A value with its confidence interval, either end of which may be infinite.

    With `lower_bound`, censored samples leave only "at least `value`" known.
    """

    value: float
    interval: tuple[float, float]
    lower_bound: bool = False


@dataclass(frozen=True)
class Distribution:
    """A step function: `shares[i]` of all samples finished with at most `values[i]`. Both rise.

    It has at most about 2,000 steps. The last share is below 1 by the share of the censored and lost samples.
    """

    values: tuple[float, ...] = ()
    shares: tuple[float, ...] = ()


@dataclass(frozen=True)
class LevelCurve:
    """The mean level over the runs, in equal parts of time whose middles are `times`."""

    times: tuple[float, ...]
    levels: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Summary:
    """One measure. `samples` includes the `censored` ones, but not the tokens that `left` another way.

    `quantiles` pairs each of SUMMARY_SHARES with its estimate. Without samples it is empty, and `mean`,
    `minimum` and `maximum` are None. The extremes are those seen, censored samples included and lost ones
    left out, so they are None too if all are lost.
    """

    measure: Measure
    kind: Literal["age", "time", "level"]
    samples: int
    censored: int
    left: int
    mean: Estimate | None
    quantiles: tuple[tuple[float, Estimate], ...]
    minimum: float | None
    maximum: float | None
    distribution: Distribution
    curve: LevelCurve | None = None
    lost: int = 0
    """How many of the samples of a passage are infinite, as their tokens can never arrive."""

    @property
    def name(self) -> str:
        return self.measure.name

    @property
    def median(self) -> Estimate | None:
        return dict(self.quantiles).get(0.5)


@dataclass(frozen=True)
class Stops:
    """How many runs were cut short, by cause."""

    timelock: int = 0
    endless_instant: int = 0
    token_limit: int = 0


@dataclass(frozen=True, kw_only=True)
class Simulation(Displayed):
    """`results` has one entry for each check that was asked, in their order.

    `uniform_stages` names the transitions that were taken as stages of unknown length. `warnings` are about
    the model and the runs; those about one check are in its result. `reason` names the limit, if any,
    that ended the simulation before its time.
    """

    runs: int
    firings: int
    seed: int
    confidence: float
    results: tuple[Result, ...]
    measures: tuple[Summary, ...]
    stopped: Stops = Stops()
    uniform_stages: tuple[str, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()
    reason: str | None = None
    net: Net | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        size = f"runs={self.runs} measures={len(self.measures)} results={len(self.results)}"
        return f"<Simulation {size}{' cut short' * bool(self.reason)}>"


@dataclass(frozen=True)
class SimulationProgress:
    """`planned` is the number of runs at the next look; it grows while a check is undecided."""

    runs: int
    planned: int
    firings: int
    seconds: float


OnSimulationProgress = Callable[[SimulationProgress], None]
