"""What the statistics of a log say. Times are in minutes, distances in kilometres."""

from dataclasses import dataclass

from tpn.timing.source import Timing

SHARES = (0.5, 0.75, 0.95, 0.99)
"""Where a fit is compared with the log: the median, the third quartile and the tail."""


@dataclass(frozen=True)
class Offset:
    """One quantile of the log, with its rounding smoothed out, and of a fit that is rounded alike."""

    share: float
    observed: float
    fitted: float

    @property
    def relative(self) -> float:
        """Negative when the fit is faster than the log."""
        return self.fitted / self.observed - 1 if self.observed else float(self.fitted > 0)


@dataclass(frozen=True)
class Fit:
    """One source fitted to a stage.

    `family` is normal, pert, lognormal, gamma, gamma_peak, weibull, exponential, empirical or constant.
    `timing` includes the spike at zero, whose chance is `zero_share`. `distance` is the largest gap between
    the cumulative shares of the fit and the log. `offsets` follows `SHARES`. `objection` says why the fit
    cannot be chosen. `aic` is None for the sources that are not laws.
    """

    family: str
    parameters: dict[str, float]
    timing: Timing
    distance: float
    offsets: tuple[Offset, ...]
    zero_share: float = 0.0
    aic: float | None = None
    objection: str | None = None


@dataclass(frozen=True)
class StageFit:
    """Every fit of a stage, in order of rank. `quantiles` are the log's own, as recorded, at `SHARES`."""

    count: int
    mean: float
    sd: float
    minimum: float
    maximum: float
    quantiles: tuple[float, ...]
    zeros: int
    resolution: float
    fits: tuple[Fit, ...]
    notes: tuple[str, ...] = ()

    @property
    def best(self) -> Fit:
        return self.fits[0]

    @property
    def median(self) -> float:
        return self.quantiles[0]

    def of(self, family: str) -> Fit | None:
        return next((fit for fit in self.fits if fit.family == family), None)


@dataclass(frozen=True)
class PoissonTest:
    """`verdict` is poisson, clustered, regular or unknown (too few calls, and no `p_value`).

    `dispersion` is the variance of the calls in a clock hour over the one that Poisson calls have.
    """

    verdict: str
    p_value: float | None
    dispersion: float | None
    explanation: str


@dataclass(frozen=True)
class CallRates:
    """For each hour from midnight: its calls, the hours observed, and calls an hour.

    `timing` has the rates per minute. `gaps` are the stretches taken to be missing, as ISO stamps.
    """

    count: int
    calls: tuple[int, ...]
    exposure: tuple[float, ...]
    per_hour: tuple[float, ...]
    timing: Timing
    test: PoissonTest
    gaps: tuple[tuple[str, str], ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Correlation:
    """Spearman's rank correlation of two stages, over the `count` rows that have both."""

    first: str
    second: str
    rho: float
    p_value: float
    count: int


@dataclass(frozen=True)
class DistanceGroup:
    """The trips of one whole kilometre. `mean` and `variance` are those left by the trimming."""

    kilometre: int
    count: int
    mean_distance: float
    mean: float
    variance: float


@dataclass(frozen=True)
class PaceFigures:
    """Turnout in minutes and pace in minutes a kilometre. Any of them can come out negative."""

    turnout_mean: float
    turnout_variance: float
    pace_mean: float
    pace_variance: float


@dataclass(frozen=True)
class TurnoutAndPace:
    """`moments` and `pert` are the paper's figures. The timings come from `corrected`.

    `pace` is the time for one kilometre. A timing is None when its mean is not positive.
    """

    count: int
    groups: tuple[DistanceGroup, ...]
    moments: PaceFigures
    pert: PaceFigures
    corrected: PaceFigures
    turnout: Timing | None
    pace: Timing | None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Targets:
    median: float
    third_quartile: float
    maximum: float


TOWN = Targets(8, 12, 15)
ELSEWHERE = Targets(15, 20, 20)


@dataclass(frozen=True)
class StatutoryMonth:
    """`left_out` of the month's `count` calls are its slowest 0.5%. `missed` names fields of `Targets`."""

    month: str
    count: int
    left_out: int
    median: float
    third_quartile: float
    maximum: float
    missed: tuple[str, ...]


@dataclass(frozen=True)
class StatutoryTable:
    targets: Targets
    months: tuple[StatutoryMonth, ...]

    @property
    def met(self) -> bool:
        return bool(self.months) and not any(month.missed for month in self.months)
