"""Predicates as the kernel's judge reads them."""

from collections.abc import Iterable, Sequence
from typing import assert_never

from tpn.budget import checkpoint
from tpn.errors import Location, input_error
from tpn.net import predicates as p
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Net
from tpn.net.questions import Response
from tpn.zones.bounds import AgedAndStayed, may_timelock, times_tested
from tpn.zones.layout import Layout

_AND, _OR, _AT_MOST, _FIRED, _AGED, _ENABLED, _DEADLOCK, _WAITS = range(8)
_FIRST, _EARLIEST, _LARGEST = range(3)
_LARGEST_SUM = 1 << 62


class Program:
    """The words of some `lowered` formulas, and a row for each goal (see `_kernel/goals.pxd`)."""

    def __init__(
        self, flat: Layout, goals: Sequence[p.Predicate | p.Count], *, earliest: bool = False
    ) -> None:
        self._flat = flat
        self.words: list[int] = []
        self.rows = [
            (_LARGEST, self.add(goal), False)
            if isinstance(goal, p.Count)
            else (
                _EARLIEST if earliest else _FIRST,
                self.add(goal),
                any(isinstance(atom, p.Fired) for atom in p.atoms(goal)),
            )
            for goal in goals
        ]

    def add(self, goal: p.Predicate | p.Count) -> int:
        """Returns its offset."""
        offset = len(self.words)
        self.words += (
            encode_count(self._flat, goal) if isinstance(goal, p.Count) else encode(self._flat, goal)
        )
        return offset

    def add_observer(self, observer: Response | None) -> list[int]:
        """The offsets of the trigger and the response, or -1."""
        watched = (observer.trigger, observer.goal) if observer else (None, None)
        return [-1 if predicate is None else self.add(predicate) for predicate in watched]


def lowered(net: Net, predicate: p.Predicate, timelock_free: bool = False) -> p.Predicate:
    """The same predicate without `expired` and `timelock`, which the kernel does not know."""

    def lower(atom: p.Atom) -> p.Predicate:
        checkpoint()
        match atom:
            case p.Expired(place):
                ways = tuple(_token_of(place, *times) for times in _expired_times(net, place))
                return ways[0] if len(ways) == 1 else p.Or(ways)
            case p.Timelock():
                limited = p.marked(*(place.name for place in net.places if place.is_limited))
                return p.And((limited, p.Deadlock())) if not timelock_free and may_timelock(net) else p.FALSE
            case (
                p.Compare()
                | p.Fired()
                | p.Aged()
                | p.Stayed()
                | p.Enabled()
                | p.Deadlock()
                | p.CanWaitForEver()
            ):
                return atom
            case _:
                assert_never(atom)

    return p.rewritten(predicate, lower)


def _expired_times(net: Net, place: str) -> list[tuple[Interval, Interval]]:
    """Ages and stays that together hold the expired tokens: too old for some arcs, too late for the rest."""
    if place not in net.timing_stays:
        ages = net.expired_ages(place)
        return [] if ages is None else [(ages, ANY_AGE)]
    arcs = [arc for step in net.transitions for arc in step.inputs if arc.place == place]
    arcs.sort(key=lambda arc: arc.interval.upper_end)
    least_ages: dict[Interval, Interval] = {}
    for split in range(len(arcs) + 1 if arcs else 0):
        ages = _past(arc.interval for arc in arcs[:split])
        stays = _past(arc.stayed for arc in arcs[split:])
        if ages is not None and stays is not None:
            least_ages.setdefault(stays, ages)
    return list({ages: stays for stays, ages in least_ages.items()}.items())


def _past(intervals: Iterable[Interval]) -> Interval | None:
    last = max(intervals, key=lambda times: times.upper_end, default=None)
    if last is None:
        return ANY_AGE
    return None if last.high is None else Interval(last.high, low_open=not last.high_open)


def _token_of(place: str, ages: Interval, stays: Interval) -> p.Atom:
    if stays == ANY_AGE:
        return p.Aged(place, ages)
    return p.Stayed(place, stays) if ages == ANY_AGE else AgedAndStayed(place, ages, stays)


def encode(flat: Layout, predicate: p.Predicate, affirmed: bool = True) -> list[int]:
    checkpoint()
    match predicate:
        case p.Not(operand):
            return encode(flat, operand, not affirmed)
        case p.And(operands) | p.Or(operands):
            kind = _AND if isinstance(predicate, p.And) == affirmed else _OR
            return _node(
                kind, True, [word for operand in operands for word in encode(flat, operand, affirmed)]
            )
        case p.CanWaitForEver():
            return _node(_WAITS, affirmed, [])
        case p.Compare(count, "==" | "!=" as operator):
            equal = p.And((p.Compare(count, "<="), p.Compare(count, ">=")))
            return encode(flat, equal, affirmed == (operator == "=="))
        case p.Compare(count, operator):
            low, high = predicate.whole_range(_LARGEST_SUM)
            if operator in ("<=", "<"):
                return encode_count(flat, count, high, affirmed)
            return encode_count(flat, count, low - 1, not affirmed)
        case p.Fired(transition):
            return _node(_FIRED, affirmed, [flat.transition_number[transition]])
        case p.Enabled(transition):
            return _node(_ENABLED, affirmed, [flat.transition_number[transition]])
        case p.Aged(place, _) | p.Stayed(place, _):
            return _encode_token(flat, place, *times_tested(predicate), affirmed)
        case p.Deadlock():
            return _node(_DEADLOCK, affirmed, [])
        case p.Expired() | p.Timelock():
            raise AssertionError(f"{predicate} was not lowered")
        case _:
            assert_never(predicate)


def _encode_token(flat: Layout, place: str, ages: Interval, stays: Interval, affirmed: bool) -> list[int]:
    tests = [
        [flat.place_number[lane], *flat.encode(times)]
        for lane, times in flat.tests(place, ages, stays).items()
        if times != ANY_AGE
    ]
    if not tests:
        return encode(flat, p.marked(place), affirmed)
    if len(tests) == 1 or place in flat.paired:
        return _node(_AGED, affirmed, [word for test in tests for word in test])
    # The tokens are alike in one of the lanes, so each may meet its test with any of them.
    apart = [word for test in tests for word in _node(_AGED, affirmed, test)]
    return _node(_AND if affirmed else _OR, True, apart)


def whole_terms(net: Net, count: p.Count) -> tuple[tuple[str, int], ...]:
    """With weights that a kernel can add up."""
    terms, _ = count.whole_weights()
    if any(abs(weight) >= 1 << 28 for _, weight in terms):
        raise input_error(
            "the weights in a sum of token counts are too far apart: in whole numbers one passes 2^28",
            Location(net.file or ""),
            "round the weights",
        )
    return terms


def encode_count(flat: Layout, count: p.Count, at_most: int = 0, affirmed: bool = True) -> list[int]:
    terms = whole_terms(flat.net, count)
    pairs = [word for place, weight in terms for word in (flat.place_number[place], weight)]
    return _node(_AT_MOST, affirmed, [at_most, *pairs])


def _node(kind: int, affirmed: bool, arguments: list[int]) -> list[int]:
    return [kind, 3 + len(arguments), affirmed, *arguments]
