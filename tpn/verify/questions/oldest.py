"""The greatest age or stay of a token in some places.

It is a whole number of ticks, or infinite. Each search asks for a ladder of ages at once, and the next looks
between the highest that is reached and the one above. It is infinite once a run is seen to come back to a
region while the token lives on: that part of the run can be repeated at will.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import replace
from fractions import Fraction

from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Net
from tpn.net.playing.playback import last_state
from tpn.net.results import Result
from tpn.net.trace import Trace
from tpn.verify.query import Effort
from tpn.verify.questions import reach
from tpn.verify.runs import explain
from tpn.verify.runs.individuals import Cast, Individual

_RUNGS = 16
_MOST_GROWTH = 4**6
"""How many times the net's largest bound a token may last, in runs that never repeat, before giving up."""


def oldest(net: Net, check: q.Check, question: q.Oldest, effort: Effort) -> Result:
    """A question about stays needs a net that watches them."""
    times = {Fraction(0), *_bounds(net), *(age for place in net.places for age in place.tokens)}
    common = math.lcm(*(time.denominator for time in times))
    tick = Fraction(math.gcd(*(int(time * common) for time in times)) or 1, common)

    atom = p.Aged if question.of == "age" else p.Stayed

    def reaching(rung: int) -> tuple[q.Check, q.Reach]:
        """Rung 2n is n ticks or more, and rung 2n + 1 more than n."""
        ages = Interval(rung // 2 * tick, low_open=bool(rung % 2))
        return check, q.Reach("possible", p.Or(tuple(atom(place, ages) for place in question.places)))

    top = first_top = 4 * int(max(times) / tick) + 8
    reached, missed, trace, states, cut = -1, None, None, 0, None
    while cut is None and (missed is None or missed - reached > 1):
        end = top if missed is None else missed - 1
        rungs = sorted({reached + 1 + (end - reached - 1) * n // _RUNGS for n in range(_RUNGS + 1)})
        results = reach.answer_together(net, list(map(reaching, rungs)), effort)
        states += results[0].states or 0
        for rung, result in zip(rungs, results, strict=True):
            if result.verdict == "fails":
                missed = rung
                break
            reached, trace = (rung, result.trace) if result.trace else (reached, trace)
            cut = None if result.trace else result.reason
        if trace:
            last = last_state(net, trace)
            held = p.Or(tuple(atom(place, ANY_AGE) for place in question.places if last.marking[place]))
            trace = replace(trace, explanation=explain.describe_state(net, last, held))
        if missed is None and trace and (told := _Pump(net, question, trace, tick).explanation()):
            return Result(
                check=check,
                verdict="shown",
                value=math.inf,
                states=states,
                trace=replace(trace, explanation=told),
            )
        if missed is None and (top := 4 * top) > first_top * _MOST_GROWTH:
            cut = cut or f"the {question.of} kept growing, in runs that were not seen to repeat"
    result = Result(check=check, verdict="shown", states=states, trace=trace)
    if cut:
        return replace(
            result, verdict="unknown", reason=cut, interval=(max(reached, 0) // 2 * tick, math.inf)
        )
    if trace is None:
        return replace(result, value=Fraction(0), reason="no token is ever there")
    value = (reached + 1) // 2 * tick
    if reached % 2:
        told = f"{trace.explanation} Other runs come as close to {explain.time_text(net, value)} as you like."
        trace = replace(trace, explanation=told)
    return replace(result, value=value, attained=not reached % 2, trace=trace)


def _bounds(net: Net) -> Iterator[Fraction]:
    intervals = [each for place in net.places for each in (place.limit, place.stay_limit)]
    intervals += [
        each for step in net.transitions for arc in step.inputs for each in (arc.interval, arc.stayed)
    ]
    return (end for each in intervals for end in (each.low, each.high) if end is not None)


class _Pump:
    """Looks in a run for two moments in one region, at which the oldest token has different whole ticks."""

    def __init__(self, net: Net, question: q.Oldest, trace: Trace, tick: Fraction) -> None:
        self._net, self._question, self._trace, self._tick = net, question, trace, tick
        self._largest = max(_bounds(net), default=Fraction(-1))
        tested = {arc.place for step in net.transitions for arc in step.testing}
        guards = (atom for step in net.transitions for atom in p.atoms(net.guard_on_counts(step)))
        tested |= {place for atom in guards if isinstance(atom, p.Compare) for place, _ in atom.count.terms}
        self._active = sorted(tested | {place.name for place in net.places if place.is_limited})

    def explanation(self) -> str | None:
        net, trace, by_age = self._net, self._trace, self._question.of == "age"
        cast = Cast(net)
        for played in trace.steps:
            cast.play(played)
        there = (token for place in self._question.places for token in cast.held[place])
        last = min(there, key=lambda token: token.born if by_age else token.entered)
        number, since = cast.everyone.index(last), last.born if by_age else last.entered
        seen: dict[Hashable, Fraction] = {}
        cast, now = Cast(net), Fraction(0)
        for step in (*trace.steps, None):
            until = step.time if step else trace.end
            for time in sorted({now, max(now, until - self._tick), until}):
                if time > since and number < len(cast.everyone):
                    first = seen.setdefault(self._region(cast, cast.everyone[number], time, since), time)
                    if (first - since) // self._tick < (time - since) // self._tick:
                        start, end = explain.time_text(net, first), explain.time_text(net, time)
                        return (
                            f"{trace.explanation} What happens from {start} to {end} can be repeated "
                            f"at will, so the {self._question.of} has no bound."
                        )
            if step:
                cast.play(step)
            now = until
        return None

    def _region(self, cast: Cast, own: Individual, time: Fraction, since: Fraction) -> Hashable:
        """Alur and Dill's, with one more clock, which starts anew at each of the token's whole ticks."""
        net, tick = self._net, self._tick
        tokens = [
            (place, at if place in net.queues else 0, token)
            for place in dict.fromkeys((*self._active, own.place))
            for at, token in enumerate(cast.held[place])
            if place in self._active or token is own
        ]
        clocks = [
            (time - token.born, *[time - token.entered] * (place in net.timing_stays))
            for place, _, token in tokens
        ]
        live = {clock for each in clocks for clock in each if clock <= self._largest}
        remainders = sorted({Fraction(0), (time - since) % tick, *(clock % tick for clock in live)})
        classes = {clock: (clock // tick, remainders.index(clock % tick)) for clock in live}
        held = Counter(
            (place, at, token is own, *map(classes.get, each))
            for (place, at, token), each in zip(tokens, clocks, strict=True)
        )
        return frozenset(held.items()), remainders.index((time - since) % tick)
