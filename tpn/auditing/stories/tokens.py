"""A replay that refuses nothing, since a case that broke a bound or left out a step is no legal run."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from tpn.auditing.stories.results import Stay
from tpn.net.game import Token, token_arcs
from tpn.net.model import Arc, Net, Transition


class _Held(NamedTuple):
    number: int
    producer: int | None
    entered: Fraction
    born: Fraction


class Tokens:
    """The tokens of each place in their order of entry. With `timed`, each stay gets its bounds."""

    def __init__(self, net: Net, start: Fraction, *, timed: bool) -> None:
        self._net, self._timed, self._numbers = net, timed, count()
        self._held = {
            place.name: [
                _Held(next(self._numbers), None, start, start - age)
                for age in sorted(place.tokens, reverse=True)
            ]
            for place in net.places
        }
        self.marking = Counter({place: len(held) for place, held in self._held.items()})

    def ready(self, transition: Transition) -> Fraction | None:
        """When the tokens that the step would use are old enough."""
        times = (
            max(held.born + arc.interval.low, held.entered + arc.stayed.low)
            for arc in transition.inputs
            for held in self._held[arc.place][: arc.count]
        )
        return max(times, default=None)

    def fire(
        self, transition: Transition, step: int, now: Fraction, binding: Sequence[Token] = ()
    ) -> tuple[tuple[Stay, ...], tuple[tuple[int, str], ...]]:
        """The stays in the order of a binding, and the new tokens. Without one, the first to enter go."""
        used: list[tuple[Arc, _Held]] = []
        for at, arc in enumerate(token_arcs(transition)):
            busy = {held.number for _, held in used}
            if free := [held for held in self._held[arc.place] if held.number not in busy]:
                used.append((arc, _likest(free, binding[at], now) if binding else free[0]))
        new = [(arc.target, held.born) for arc, held in used if arc.target is not None]
        new += [(arc.place, now) for arc in transition.creating for _ in range(arc.count)]
        for arc, held in used:
            if arc.consumes:
                self._held[arc.place].remove(held)
        puts = []
        for place, born in new:
            puts.append((next(self._numbers), place))
            self._held[place].append(_Held(puts[-1][0], step, now, born))
        self.marking.update(transition.changes)
        return tuple(self._stay(arc, held) for arc, held in used), tuple(puts)

    def longest_in(self, place: str) -> list[Stay]:
        """The oldest token that is still there, if there is one."""
        oldest = sorted(self._held[place], key=lambda held: held.born)[:1]
        return [self._stay(Arc("read", place), held) for held in oldest]

    def _stay(self, arc: Arc, held: _Held) -> Stay:
        place, ages = self._net.place(arc.place), self._net.usable_ages(arc)
        bounds = [(held.born, ages), (held.born, place.limit)]
        bounds += [(held.entered, arc.stayed), (held.entered, place.stay_limit)]
        lows = [since + bound.low for since, bound in bounds if bound.low and self._timed]
        highs = [since + bound.high for since, bound in bounds if bound.high is not None and self._timed]
        window = max(lows, default=None), min(highs, default=None)
        return Stay(held.number, arc.place, held.producer, held.entered, arc.reads, *window)


def _likest(free: list[_Held], token: Token, now: Fraction) -> _Held:
    """The nearest and not the equal, since a tolerance lets a run's times differ from the stamps."""

    def distance(held: _Held) -> Fraction:
        stay = 0 if token.stay is None else abs(now - held.entered - token.stay)
        return abs(now - held.born - token.age) + stay

    return min(free, key=distance)
