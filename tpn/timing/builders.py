"""The laws of the language: each checks its arguments and makes its source."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from tpn.timing.clock import ByHour, Poisson
from tpn.timing.combined import Clamped, Mixture
from tpn.timing.lattice import DiscreteUniform, Geometric
from tpn.timing.laws import (
    Constant,
    Erlang,
    Exponential,
    Gamma,
    LogNormal,
    Normal,
    Triangular,
    Uniform,
    Weibull,
)
from tpn.timing.numerics import exact, words
from tpn.timing.source import BadTiming, Timing, refuse_streams
from tpn.timing.sums import Shifted
from tpn.timing.tabulated import Empirical, Histogram

Number = Fraction | float


def constant(value: Number) -> Timing:
    not_negative(value, "value")
    return Constant(exact(value))


def uniform(low: Number, high: Number) -> Timing:
    first, last = _in_order(low=low, high=high)
    return constant(low) if first == last else Uniform(first, last)


def triangular(low: Number, mode: Number, high: Number) -> Timing:
    first, peak, last = _in_order(low=low, mode=mode, high=high)
    return constant(low) if first == last else Triangular(first, peak, last)


def exponential(rate: Number) -> Timing:
    return Exponential(positive(rate, "rate"))


def exponential_by_mean(mean: Number) -> Timing:
    positive(mean, "mean")
    return Exponential(float(1 / mean))


def normal(mean: Number, sd: Number) -> Timing:
    return Normal(finite(mean, "mean"), float(sd)) if not_negative(sd, "sd") else constant(mean)


def lognormal(mu: Number, sigma: Number) -> Timing:
    if abs(finite(mu, "mu")) > 200:
        raise BadTiming(
            "`mu` must be from -200 to 200",
            "mu",
            "it is the mean of the logarithm; for the mean itself write lognormal(mean = ..., sd = ...)",
        )
    return LogNormal(float(mu), float(sigma)) if not_negative(sigma, "sigma") else constant(math.exp(mu))


def lognormal_by_moments(mean: Number, sd: Number) -> Timing:
    ratio = not_negative(sd, "sd") / positive(mean, "mean")
    variance = math.log1p(ratio * ratio) if ratio < 1e100 else 2 * math.log(ratio)
    return LogNormal(math.log(mean) - variance / 2, math.sqrt(variance)) if variance else constant(mean)


def gamma(shape: Number, scale: Number) -> Timing:
    return Gamma(positive(shape, "shape"), positive(scale, "scale"))


def erlang(shape: Number, scale: Number) -> Timing:
    positive(shape, "shape")
    return Erlang(_whole(shape, "shape", "for any other shape write gamma(...)"), positive(scale, "scale"))


def geometric(p: Number) -> Timing:
    if not 0 < finite(p, "p") <= 1:
        message = f"`p` must be above 0 and at most 1, and is {words(p)}"
        raise BadTiming(message, "p", "it is the chance of success in one try, such as 20%")
    return constant(0) if float(p) == 1 else Geometric(float(p))


def discrete_uniform(low: Number, high: Number) -> Timing:
    _in_order(low=low, high=high)
    hint = "it counts the file's units; for other steps write a multiple, as in 0.5 * discrete_uniform(1, 6)"
    first, last = _whole(low, "low", hint), _whole(high, "high", hint)
    return constant(low) if first == last else DiscreteUniform(last - first + 1, start=Fraction(first))


def clamped(timing: Timing) -> Timing:
    return timing if timing.support()[0] >= 0 else Clamped(timing)


def shifted(timing: Timing, by: Number) -> Timing:
    finite(by, "by")
    refuse_streams([timing], "a shift")
    if timing.fixed is not None:
        return constant(timing.fixed + exact(by))
    if not all(part.has_mass(-float(by), math.inf) for part in timing.hours or [timing]):
        raise BadTiming(f"shifted by {words(by)}, every wait is negative", "by")
    return Shifted(timing, exact(by)) if by else timing


def weibull(shape: Number, scale: Number) -> Timing:
    return Weibull(positive(shape, "shape"), positive(scale, "scale"))


def pert(optimistic: Number, mode: Number, pessimistic: Number) -> Timing:
    _in_order(optimistic=optimistic, mode=mode, pessimistic=pessimistic)
    return normal((optimistic + 4 * mode + pessimistic) / 6, (pessimistic - optimistic) / 6)


def empirical(values: Sequence[Number], weights: Sequence[Number] | None = None) -> Timing:
    _not_empty(values, "values")
    checked = None if weights is None else _weights(weights, "weights", len(values), "value")
    return Empirical(tuple(not_negative(value, "values") for value in values), checked)


def histogram(edges: Sequence[Number], counts: Sequence[Number]) -> Timing:
    points = tuple(not_negative(edge, "edges") for edge in edges)
    if len(points) < 2 or any(first >= second for first, second in pairwise(points)):
        raise BadTiming("`edges` must be two or more times, each above the one before", "edges")
    return Histogram(points, _weights(counts, "counts", len(points) - 1, "bin between two edges"))


def mixture(timings: Sequence[Timing], weights: Sequence[Number] | None = None) -> Timing:
    _not_empty(timings, "timings")
    given = [1.0] * len(timings) if weights is None else weights
    return Mixture(tuple(timings), _weights(given, "weights", len(timings), "timing"))


def poisson(rates: Sequence[Number]) -> Timing:
    return Poisson(_weights(rates, "rates", 24, "hour from midnight"))


def by_hour(timings: Sequence[Timing], starts: Sequence[Number] | None = None) -> Timing:
    _not_empty(timings, "timings")
    if starts is None and len(timings) != 24:
        raise BadTiming(
            f"there are {len(timings)} timings for 24 hours",
            "timings",
            "say at which hour each starts, as in by_hour([day, night], starts = [7, 22])",
        )
    hours = range(24) if starts is None else starts
    if len(hours) != len(timings):
        raise BadTiming(
            f"`starts` needs one hour for each timing: {len(timings)}, not {len(hours)}", "starts"
        )
    if any(hour not in range(24) for hour in hours) or len(set(hours)) < len(hours):
        raise BadTiming("`starts` must be different whole hours from 0 to 23", "starts")
    starting = dict(zip(map(int, hours), timings, strict=True))
    latest = [
        max((start for start in starting if start <= hour), default=max(starting)) for hour in range(24)
    ]
    return ByHour(tuple(starting[start] for start in latest))


def finite(value: Number, name: str) -> float:
    if value and not 1e-100 <= max(value, -value) <= 1e100:
        raise BadTiming(f"the size of `{name}` must be from 1e-100 to 1e100", name)
    return float(value)


def not_negative(value: Number, name: str) -> float:
    number = finite(value, name)
    if number < 0:
        raise BadTiming(f"`{name}` cannot be negative, and is {words(value)}", name, "write 0 or more")
    return number


def positive(value: Number, name: str) -> float:
    number = finite(value, name)
    if number <= 0:
        raise BadTiming(f"`{name}` must be positive, and is {words(value)}", name, "write a value above 0")
    return number


def _whole(value: Number, name: str, hint: str) -> int:
    if value != int(value) or value > 10**15:
        raise BadTiming(f"`{name}` must be a whole number up to 1e15, and is {words(value)}", name, hint)
    return int(value)


def _in_order(**values: Number) -> list[float]:
    numbers = [not_negative(value, name) for name, value in values.items()]
    for (before, first), (name, second) in pairwise(values.items()):
        if second < first:
            raise BadTiming(
                f"`{name}` is {words(second)}, which is below `{before}`, {words(first)}",
                name,
                f"the order is {', '.join(values)}",
            )
    return numbers


def _not_empty(items: Sequence[object], name: str) -> None:
    if not len(items):
        raise BadTiming(f"`{name}` is empty", name, "give at least one")


def _weights(weights: Sequence[Number], name: str, count: int, each: str) -> tuple[float, ...]:
    if len(weights) != count:
        raise BadTiming(f"`{name}` needs one number for each {each}: {count}, not {len(weights)}", name)
    numbers = tuple(not_negative(weight, name) for weight in weights)
    if not any(numbers):
        raise BadTiming(f"`{name}` are all zero", name, "make at least one positive")
    return numbers
