"""Predicates as the kernel's judge reads them."""

from collections.abc import Sequence
from typing import assert_never

from tpn.budget import checkpoint
from tpn.errors import Location, input_error
from tpn.net import predicates as p
from tpn.net.interval import ANY_AGE
from tpn.net.model import Net
from tpn.net.questions import Response
from tpn.zones.bounds import may_timelock
from tpn.zones.flat import FlatNet

_AND, _OR, _AT_MOST, _FIRED, _AGED, _ENABLED, _DEADLOCK, _WAITS = range(8)
_FIRST, _EARLIEST, _LARGEST = range(3)
_LARGEST_SUM = 1 << 62


class Program:
    """The words of some `lowered` formulas, and a row for each goal (see `_kernel/goals.pxd`)."""

    def __init__(
        self, flat: FlatNet, goals: Sequence[p.Predicate | p.Count], *, earliest: bool = False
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
                ages = net.expired_ages(place)
                return p.FALSE if ages is None else p.Aged(place, ages)
            case p.Timelock():
                limited = p.marked(*(place.name for place in net.places if place.limit != ANY_AGE))
                return p.And((limited, p.Deadlock())) if not timelock_free and may_timelock(net) else p.FALSE
            case p.Compare() | p.Fired() | p.Aged() | p.Enabled() | p.Deadlock() | p.CanWaitForEver():
                return atom
            case _:
                assert_never(atom)

    return p.rewritten(predicate, lower)


def encode(flat: FlatNet, predicate: p.Predicate, affirmed: bool = True) -> list[int]:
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
        case p.Aged(place, interval) if interval == ANY_AGE:
            return encode(flat, p.marked(place), affirmed)
        case p.Aged(place, interval):
            return _node(_AGED, affirmed, [flat.place_number[place], *flat.encode(interval)])
        case p.Deadlock():
            return _node(_DEADLOCK, affirmed, [])
        case p.Expired() | p.Timelock():
            raise AssertionError(f"{predicate} was not lowered")
        case _:
            assert_never(predicate)


def encode_count(flat: FlatNet, count: p.Count, at_most: int = 0, affirmed: bool = True) -> list[int]:
    terms, _ = count.whole_weights()
    if any(abs(weight) >= 1 << 28 for _, weight in terms):
        raise input_error(
            "the weights in a sum of token counts are too far apart: in whole numbers one passes 2^28",
            Location(flat.net.file or ""),
            "round the weights",
        )
    pairs = [word for place, weight in terms for word in (flat.place_number[place], weight)]
    return _node(_AT_MOST, affirmed, [at_most, *pairs])


def _node(kind: int, affirmed: bool, arguments: list[int]) -> list[int]:
    return [kind, 3 + len(arguments), affirmed, *arguments]
