"""The laws that a model can name, with their parameters.

For `A + B` build `Sum((A, B))`, and for `2 * A` or a change of unit `Scaled(A, Fraction(2))`. These and every
builder raise `BadTiming`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from tpn.timing import builders, travel
from tpn.timing.source import BadTiming, Timing

__all__ = ["LAWS", "NAMED", "BadTiming", "Kind", "Law", "Parameter", "Signature"]

# A builder gets a time or a rate as a Fraction in the unit of the file, a number as a Fraction, and a plural
# as a sequence of these. A speed is written in km/h, and arrives in kilometres per unit of the file.
Kind = Literal["time", "rate", "speed", "number", "timing", "times", "rates", "speeds", "numbers", "timings"]


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Kind
    optional: bool = False


@dataclass(frozen=True)
class Signature:
    """One way to call a law. `build` takes the arguments that were given, by name.

    With `repeats`, the arguments go by position only and run through the parameters once or more, as in
    `mixture(70%, A, 30%, B)`. `build` then gets a sequence for each parameter.
    """

    parameters: tuple[Parameter, ...]
    build: Callable[..., Timing]
    repeats: bool = False


@dataclass(frozen=True)
class Law:
    """The first signature that fits a call is the one meant. A law that `needs_unit` follows the clock."""

    name: str
    signatures: tuple[Signature, ...]
    needs_unit: bool = False


def signature(
    build: Callable[..., Timing], optional: str = "", repeats: bool = False, /, **kinds: Kind
) -> Signature:
    parameters = tuple(Parameter(name, kind, name == optional) for name, kind in kinds.items())
    return Signature(parameters, build, repeats)


def _law(name: str, *signatures: Signature, needs_unit: bool = False) -> tuple[str, Law]:
    return name, Law(name, signatures, needs_unit)


LAWS: dict[str, Law] = dict(
    [
        _law("constant", signature(builders.constant, value="time")),
        _law("uniform", signature(builders.uniform, low="time", high="time")),
        _law("triangular", signature(builders.triangular, low="time", mode="time", high="time")),
        _law(
            "exponential",
            signature(builders.exponential, rate="rate"),
            signature(builders.exponential_by_mean, mean="time"),
        ),
        _law("normal", signature(builders.normal, mean="time", sd="time")),
        _law(
            "lognormal",
            signature(builders.lognormal, mu="number", sigma="number"),
            signature(builders.lognormal_by_moments, mean="time", sd="time"),
        ),
        _law("gamma", signature(builders.gamma, shape="number", scale="time")),
        _law("erlang", signature(builders.erlang, shape="number", scale="time")),
        _law("geometric", signature(builders.geometric, p="number")),
        _law("discrete_uniform", signature(builders.discrete_uniform, low="time", high="time")),
        _law("clamped", signature(builders.clamped, timing="timing")),
        _law("shifted", signature(builders.shifted, timing="timing", by="time")),
        _law("weibull", signature(builders.weibull, shape="number", scale="time")),
        _law("pert", signature(builders.pert, optimistic="time", mode="time", pessimistic="time")),
        _law(
            "empirical",
            signature(builders.empirical, "weights", values="times", weights="numbers"),
            signature(builders.empirical, "", True, values="time"),
        ),
        _law("histogram", signature(builders.histogram, edges="times", counts="numbers")),
        _law(
            "mixture",
            signature(builders.mixture, "weights", timings="timings", weights="numbers"),
            signature(builders.mixture, "", True, weights="number", timings="timing"),
        ),
        _law("poisson", signature(builders.poisson, rates="rates"), needs_unit=True),
        _law(
            "by_hour",
            signature(builders.by_hour, "starts", timings="timings", starts="numbers"),
            needs_unit=True,
        ),
        _law("trip", signature(travel.trip, distance="number", pace="timing")),
        _law(
            "at_speed",
            signature(travel.at_speed, distance="number", speed="speed"),
            signature(travel.at_speeds, "starts", distance="number", speeds="speeds", starts="numbers"),
            needs_unit=True,
        ),
        _law(
            "kolesar",
            signature(
                travel.kolesar,
                "gamma",
                area="number",
                units="number",
                busy="number",
                alpha="time",
                beta="time",
                gamma="number",
            ),
        ),
    ]
)

# The timings without arguments that Python code has registered. A registered factory goes into LAWS.
NAMED: dict[str, Timing] = {}
