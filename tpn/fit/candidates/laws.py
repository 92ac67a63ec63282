"""The parameters of each law for a sample, with a spike at zero where rounding cannot explain the zeros."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from tpn.fit.candidates.sample import Sample, short
from tpn.timing import builders
from tpn.timing.source import Floats, Timing

# Twice the gain in log-likelihood that a spike must bring: chance gives it once in 1,000 samples.
SPIKE_EVIDENCE = 9.55


@dataclass(frozen=True)
class Law:
    """`arguments` are those of the law `kind`, which for PERT and the peak method is not the family."""

    family: str
    kind: str
    arguments: tuple[float, ...]
    spike: float = 0.0
    inputs: tuple[tuple[str, float], ...] = ()

    @property
    def parameters(self) -> dict[str, float]:
        return dict(self.inputs) | dict(zip(_KINDS[self.kind][0], self.arguments, strict=True))

    @property
    def size(self) -> int:
        return len(self.arguments) + bool(self.spike)

    def cdf(self, times: Floats) -> Floats:
        return self.spike + (1 - self.spike) * self._tail(times, False)

    def survival(self, times: Floats) -> Floats:
        return (1 - self.spike) * self._tail(times, True)

    def _tail(self, times: Floats, upper: bool) -> Floats:
        first, second = self.arguments[0], self.arguments[-1]
        sign = -1 if upper else 1
        result: Floats
        with np.errstate(all="ignore"):
            if self.kind == "normal":
                # The simulator draws a negative value again.
                below = 0.0 if upper else float(special.ndtr(-first / second))
                result = (special.ndtr(sign * (times - first) / second) - below) / self._kept()
            elif self.kind == "lognormal":
                result = special.ndtr(sign * (np.log(times) - first) / second)
            elif self.kind == "gamma":
                regularised = special.gammaincc if upper else special.gammainc
                result = np.asarray(regularised(first, times / second), dtype=float)
            else:
                hazard = (times / second) ** first if self.kind == "weibull" else times * first
                result = np.exp(-hazard) if upper else -np.expm1(-hazard)
        return result

    def _kept(self) -> float:
        return float(special.ndtr(self.arguments[0] / self.arguments[1])) if self.kind == "normal" else 1.0

    def timing(self) -> Timing:
        plain = _KINDS[self.kind][1](*self.arguments)
        if not self.spike:
            return plain
        # Drawing again applies to the whole mixture, so a normal part needs more weight to keep its share.
        return builders.mixture(
            [builders.constant(0), plain], [self.spike, short((1 - self.spike) / self._kept(), 6)]
        )

    def log_likelihood(self, sample: Sample, *, without_zeros: bool = False) -> float:
        below = sample.as_recorded(self.cdf, sample.cuts)
        above = sample.as_recorded(self.survival, sample.cuts)
        # Each cell is taken from its nearer tail, where the difference keeps its digits.
        rising, falling = np.diff(below, prepend=0, append=1), -np.diff(above, prepend=1, append=0)
        chances = np.where(np.append(below, 1) < 0.5, rising, falling)
        logs = np.log(np.nan_to_num(chances).clip(1e-300))
        if without_zeros:
            return float(sample.cells[1:] @ (logs[1:] - math.log(max(above[0], 1e-6))))
        return float(sample.cells @ logs)


_KINDS: dict[str, tuple[tuple[str, ...], Callable[..., Timing]]] = {
    "normal": (("mean", "sd"), builders.normal),
    "lognormal": (("mu", "sigma"), builders.lognormal),
    "gamma": (("shape", "scale"), builders.gamma),
    "weibull": (("shape", "scale"), builders.weibull),
    "exponential": (("rate",), builders.exponential),
}


def fitted_laws(sample: Sample) -> Iterator[Law]:
    """Every law that can be fitted to a sample of two or more distinct values."""
    for family in ("normal", "lognormal", "gamma", "gamma_peak", "weibull", "exponential"):
        law = _estimate(family, sample, False)
        if sample.zeros and len(sample.values) > 3 and (spiked := _with_spike(family, sample)):
            gain = spiked.log_likelihood(sample) - law.log_likelihood(sample) if law else math.inf
            if 2 * gain > SPIKE_EVIDENCE:
                law = spiked
        if law:
            yield law
    low, high = float(sample.values[0]), float(sample.values[-1])
    mode = min(max(sample.peak[0], low), high)
    inputs = ("optimistic", low), ("mode", mode), ("pessimistic", high)
    figures = (short(figure, sample.digits + 2) for figure in pert_moments(low, mode, high))
    yield Law("pert", "normal", tuple(figures), inputs=inputs)


def pert_moments(optimistic: float, mode: float, pessimistic: float) -> tuple[float, float]:
    return (optimistic + 4 * mode + pessimistic) / 6, (pessimistic - optimistic) / 6


def gamma_by_peak(place: float, height: float) -> tuple[float, float] | None:
    """The shape and scale of the gamma density with this peak; None if the peak is at 0 or too sharp."""

    def excess(rest: float) -> float:
        return (rest + 1) * math.log(rest) - rest - math.lgamma(rest + 1) - math.log(place * height)

    if not 1e-3 < place * height < 1e3:
        return None
    rest = float(optimize.brentq(excess, 1e-6, 1e8))
    return rest + 1, place / rest


def _with_spike(family: str, sample: Sample) -> Law | None:
    law = _estimate(family, sample, True)
    if law is None:
        return None
    left = float(sample.as_recorded(law.survival, sample.cuts[:1])[0])
    spike = 1 - (1 - sample.cells[0] / sample.count) / left if left else 0.0
    return replace(law, spike=min(short(spike), 1 - 1e-6)) if spike > 0 else None


def _estimate(family: str, sample: Sample, without_zeros: bool) -> Law | None:
    part = sample.positive if without_zeros else sample
    mean, variance = part.moments
    # Sheppard's correction: each rounding adds a twelfth of the squared step.
    variance = max(variance - sample.step**2 * (1 + sample.from_stamps) / 12, variance / 10)
    arguments: tuple[float, ...] | None
    if family == "normal":
        arguments = mean, math.sqrt(variance)
    elif family == "gamma_peak":
        arguments = gamma_by_peak(*part.peak)
    else:
        arguments = _most_likely(family, sample, mean, variance, without_zeros)
    if arguments is None or not all(not each or 1e-90 < abs(each) < 1e90 for each in arguments):
        return None
    rounded = tuple(short(each, sample.digits) for each in arguments)
    return Law(family, family.removesuffix("_peak"), rounded)


def _most_likely(
    kind: str, sample: Sample, mean: float, variance: float, without_zeros: bool
) -> tuple[float, ...]:
    """Searches over the logarithms of a typical time and of a relative spread, which hardly interact."""

    def arguments(point: Floats) -> tuple[float, ...]:
        size, spread = math.exp(point[0]), math.exp(point[-1])
        return {
            "lognormal": (float(point[0]), spread),
            "gamma": (spread**-2, size * spread**2),
            "weibull": (1 / spread, size),
            "exponential": (1 / size,),
        }[kind]

    def cost(point: Floats) -> float:
        law = Law(kind, kind, arguments(point))
        return -law.log_likelihood(sample, without_zeros=without_zeros) / sample.count

    spread = max(math.sqrt(math.log1p(variance / mean**2)), 1e-9)
    start = np.log([mean, spread])[: len(_KINDS[kind][0])]
    steps = np.diag([0.3 * spread, 0.3][: len(start)])
    found = optimize.minimize(
        cost,
        start,
        method="Nelder-Mead",
        bounds=[(start[0] - 20, start[0] + 20), (-25, 3)][: len(start)],
        options={"initial_simplex": np.vstack([start, start - steps]), "xatol": 1e-4, "fatol": 1e-8},
    )
    return arguments(found.x)
