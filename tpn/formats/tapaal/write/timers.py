"""A net's timings as TAPAAL has them: one timer on each transition."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from tpn.net.interval import ANY_AGE
from tpn.net.model import Arc, Net, Transition
from tpn.timing import laws
from tpn.timing.combined import Clamped, Scaled
from tpn.timing.lattice import DiscreteUniform, Geometric
from tpn.timing.source import Timing

_NEGLIGIBLE = 1e-9
_AT_ONCE = laws.Constant(Fraction(0))


@dataclass(frozen=True)
class Law:
    """For each of TAPAAL's attributes, the parameter's name in the language and its value."""

    name: str
    parameters: Mapping[str, tuple[str, Fraction | float]]


def is_stochastic(net: Net) -> bool:
    """Whether the net says anything that only a simulation heeds."""
    return any(check.estimated for check in net.checks) or any(
        transition.after is not None
        or transition.weight is not None
        or transition.picks != "oldest"
        or any(arc.after is not None for arc in transition.arcs)
        for transition in net.transitions
    )


def with_drawn_stays(net: Net) -> Net:
    """In a net for simulation, each uniform draw of a stay becomes a timing, so that its loss is named."""

    def drawn(arc: Arc) -> Arc:
        low, high = arc.stayed.low, arc.stayed.high
        if arc.after is not None or not arc.consumes or high is None or high <= low:
            return arc
        return replace(arc, after=laws.Uniform(float(low), float(high)))

    if not is_stochastic(net):
        return net
    steps = (replace(step, arcs=tuple(map(drawn, step.arcs))) for step in net.transitions)
    return replace(net, transitions=tuple(steps))


class Timers:
    def __init__(self, net: Net, scale: int, losses: list[str]) -> None:
        self._net, self._scale, self._losses = net, Fraction(scale), losses
        self._users = Counter(
            place
            for transition in net.transitions
            for place in {end for arc in transition.arcs for end in (arc.place, arc.target)}
        )

    def law(self, transition: Transition) -> Law:
        timing = self._timing(transition)
        start = f"the timing {str(timing)[:80]} of transition {transition.name}"
        plain, factor, clamped = timing, self._scale, False
        while isinstance(plain, Clamped | Scaled):
            clamped |= isinstance(plain, Clamped)
            factor *= plain.factor if isinstance(plain, Scaled) else 1
            plain = plain.source
        if isinstance(plain, laws.Normal) and not clamped and plain.cdf(0) > _NEGLIGIBLE:
            share = f"{plain.cdf(0) * 100:.2g}%"
            self._losses.append(f"{start} has negative draws ({share}): TAPAAL takes them for 0")
        scaled = plain if factor == 1 else plain._times(factor)
        if scaled is not None and (law := _law(scaled)):
            return law
        mean = max(timing.mean(), 0)
        self._losses.append(f"TAPAAL has no law for {start}: it becomes its mean, {mean:g}")
        return Law("constant", {"value": ("value", mean * self._scale)})

    def _timing(self, transition: Transition) -> Timing:
        """The timer that comes closest to all that the transition waits for."""
        waits = [arc.after for arc in transition.arcs if arc.after is not None]
        consuming = transition.consuming
        name = f"transition {transition.name}"
        if transition.after is not None:
            if waits:
                self._losses.append(f"{name} has timings on its arcs, which TAPAAL lacks: they are left out")
            return transition.after
        if waits:
            if not self._serves_one_token(transition):
                self._losses.append(
                    f"{name} gives each token its own wait, which TAPAAL cannot: "
                    "it gets one timer, so that its tokens wait one after another"
                )
            return waits[0]
        if len(consuming) == 1 and consuming[0].interval.high is not None:
            ages = self._net.usable_ages(consuming[0]) & self._net.place(consuming[0].place).limit
            if ages.high is not None and ages.high > ages.low:
                self._losses.append(
                    f"{name} lets each token wait uniformly over {ages}, which TAPAAL cannot: "
                    "it gets one uniform timer, so that its tokens wait one after another"
                )
                return laws.Uniform(0, float(ages.high - ages.low))
        return _AT_ONCE

    def _serves_one_token(self, transition: Transition) -> bool:
        """Whether the only arc that it waits for has a lone token to itself, whose wait is then a timer."""
        arc, *others = transition.testing
        place = self._net.place(arc.place)
        untimed = self._net.usable_ages(arc) == place.limit == ANY_AGE
        alone = len(place.tokens) <= 1 and self._users[place.name] == 1
        return not others and untimed and alone and transition.changes.get(place.name, 0) <= 0


def _law(timing: Timing) -> Law | None:
    match timing:
        case laws.Constant(value):
            return Law("constant", {"value": ("value", value)})
        case laws.Uniform(low, high):
            return Law("uniform", {"a": ("low", low), "b": ("high", high)})
        case laws.Triangular(low, mode, high):
            return Law("triangular", {"a": ("low", low), "b": ("high", high), "c": ("mode", mode)})
        case laws.Exponential(rate):
            return Law("exponential", {"rate": ("rate", rate)})
        case laws.Normal():
            return Law("normal", {"mean": ("mean", timing.centre), "stddev": ("sd", timing.sd)})
        case laws.LogNormal(mu, sigma):
            return Law("log normal", {"logMean": ("mu", mu), "logStddev": ("sigma", sigma)})
        case laws.Gamma(shape, scale):
            name = "erlang" if isinstance(timing, laws.Erlang) else "gamma"
            return Law(name, {"shape": ("shape", shape), "scale": ("scale", scale)})
        case DiscreteUniform(step=1) if timing.start.denominator == 1:
            last = timing.start + timing.count - 1
            return Law("discrete uniform", {"a": ("low", timing.start), "b": ("high", last)})
        case Geometric(start=0, step=1):
            return Law("geometric", {"p": ("p", timing.success)})
    return None
