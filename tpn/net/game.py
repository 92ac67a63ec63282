"""The token game, in exact fractions. It defines what a net means, and judges every faster engine."""

from bisect import bisect, bisect_left, insort
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, chain, groupby, islice, pairwise
from typing import NamedTuple, assert_never

from tpn.budget import checkpoint
from tpn.net import predicates as p
from tpn.net.model import Arc, Net, Transition

REPLAY = "the search found a run, but gives no verdict on it: its replay"
"""What is said to have reached a limit, where one ends the game."""


class Token(NamedTuple):
    place: str
    age: Fraction


Binding = tuple[Token, ...]
"""The tokens that one firing uses: `count` of them for each of the transition's `inputs`, in that order."""


class IllegalStep(ValueError):
    """A delay or a firing that the net does not allow."""


@dataclass(frozen=True)
class State:
    """The tokens (sorted), the time, and the transition that has just fired, if any."""

    tokens: tuple[Token, ...]
    time: Fraction = Fraction(0)
    fired: str | None = None

    @cached_property
    def marking(self) -> Counter[str]:
        return Counter(token.place for token in self.tokens)

    @cached_property
    def by_place(self) -> dict[str, tuple[Token, ...]]:
        return {place: tuple(tokens) for place, tokens in groupby(self.tokens, lambda token: token.place)}


def initial_state(net: Net) -> State:
    return State(tuple(sorted(Token(place.name, age) for place in net.places for age in place.tokens)))


def token_arcs(transition: Transition) -> list[Arc]:
    """The arc of each token of a binding."""
    return [arc for arc in transition.inputs for _ in range(arc.count)]


def blocking_arc(state: State, transition: Transition) -> Arc | None:
    return next((arc for arc in transition.inhibitors if state.marking[arc.place] >= arc.count), None)


def bindings(net: Net, state: State, transition: Transition) -> Iterator[Binding]:
    """Every choice of tokens with which the transition can fire now. Equal tokens count as one choice."""
    checkpoint(REPLAY)
    if blocking_arc(state, transition) or any(state.marking[a.place] < a.count for a in transition.inputs):
        return
    arcs = transition.inputs
    free = {arc.place: Counter(state.by_place[arc.place]) for arc in arcs}

    def choices(arc: Arc) -> Iterator[Binding]:
        ages = net.usable_ages(arc)
        return _multisets(
            [(token, n) for token, n in free[arc.place].items() if n and token.age in ages], arc.count
        )

    if not arcs:
        yield ()
        return
    if any(next(choices(arc), None) is None for arc in arcs[1:]):
        return
    chosen: list[Binding] = []
    pending = [choices(arcs[0])]
    while pending:
        checkpoint(REPLAY)
        supply = free[arcs[len(pending) - 1].place]
        if len(chosen) == len(pending):
            supply.update(chosen.pop())
        if (tokens := next(pending[-1], None)) is None:
            pending.pop()
            continue
        chosen.append(tokens)
        supply.subtract(tokens)
        if len(chosen) < len(arcs):
            pending.append(choices(arcs[len(chosen)]))
        else:
            yield tuple(chain.from_iterable(chosen))


def _multisets(supply: Sequence[tuple[Token, int]], size: int) -> Iterator[Binding]:
    """Each choice of so many tokens, in the order of a dictionary."""
    tokens = [token for token, copies in supply for _ in range(min(copies, size))]
    ends = accumulate(min(copies, size) for _, copies in supply)
    next_kind = [end for end, (_, copies) in zip(ends, supply, strict=True) for _ in range(min(copies, size))]
    picks = list(range(size))
    while size <= len(tokens):
        yield tuple(tokens[pick] for pick in picks)
        movable = (at for at in reversed(range(size)) if next_kind[picks[at]] + size - at <= len(tokens))
        if (at := next(movable, None)) is None:
            return
        picks[at:] = range(next_kind[picks[at]], next_kind[picks[at]] + size - at)


def is_enabled(net: Net, state: State, transition: Transition) -> bool:
    return next(bindings(net, state, transition), None) is not None


def fire(net: Net, state: State, transition: Transition, binding: Binding) -> State:
    checkpoint(REPLAY)
    if blocker := blocking_arc(state, transition):
        raise IllegalStep(f"{transition.name} is blocked by the tokens in {blocker.place}")
    arcs = token_arcs(transition)
    if [arc.place for arc in arcs] != [token.place for token in binding]:
        raise IllegalStep(f"the tokens do not match the arcs of {transition.name}")
    tokens = list(state.tokens)
    for arc, token in zip(arcs, binding, strict=True):
        at = bisect_left(tokens, token)
        if tokens[at : at + 1] != [token]:
            raise IllegalStep(f"{token.place} lacks a token of age {token.age} for {transition.name}")
        if token.age not in net.usable_ages(arc):
            raise IllegalStep(f"{transition.name} cannot use a token of age {token.age} from {token.place}")
        del tokens[at]
    unplaced = iter(binding)
    for arc in transition.arcs:
        used = tuple(islice(unplaced, arc.count)) if arc.needs else ()
        match arc.kind:
            case "take" | "unless":
                pass
            case "read" | "move":
                for token in used:
                    insort(tokens, Token(arc.target or arc.place, token.age))
            case "put":
                born = Token(arc.place, Fraction(0))
                at = bisect(tokens, born)
                tokens[at:at] = [born] * arc.count
            case _:
                assert_never(arc.kind)
    return State(tuple(tokens), state.time, transition.name)


def why_no_delay(net: Net, state: State, duration: Fraction) -> str | None:
    """What forbids a positive delay; None if it is allowed."""
    for transition in net.transitions:
        if transition.urgent and is_enabled(net, state, transition):
            return f"the urgent transition {transition.name} is enabled"
    for place, oldest in dict(state.tokens).items():
        if oldest + duration not in net.place(place).limit:
            return f"a token in {place} would pass its age limit"
    return None


def delay(net: Net, state: State, duration: Fraction) -> State:
    if duration == 0:
        return state
    if reason := "time cannot run backwards" if duration < 0 else why_no_delay(net, state, duration):
        raise IllegalStep(reason)
    return _aged(state, duration)


def _aged(state: State, duration: Fraction) -> State:
    checkpoint(REPLAY)
    tokens = tuple(Token(place, age + duration) for place, age in state.tokens)
    return replace(state, tokens=tokens, time=state.time + duration, fired=None)


def futures(net: Net, state: State) -> Iterator[State]:
    """The state itself and one for each allowed delay that changes which bounds the tokens meet."""
    yield state
    intervals = [(place.name, place.limit) for place in net.places]
    intervals += [(arc.place, net.usable_ages(arc)) for step in net.transitions for arc in step.inputs]
    ages: dict[str, set[Fraction]] = {}
    for token in state.tokens:
        ages.setdefault(token.place, set()).add(token.age)
    turns = {Fraction(0)}
    for place, interval in intervals:
        for bound in (interval.low, interval.high):
            turns.update(bound - age for age in ages.get(place, ()) if bound is not None and bound > age)
    for start, end in pairwise([*sorted(turns), max(turns) + 2]):
        for duration in ((start + end) / 2, end):
            if why_no_delay(net, state, duration):
                return
            yield _aged(state, duration)


def is_deadlock(net: Net, state: State) -> bool:
    return not any(is_enabled(net, later, step) for later in futures(net, state) for step in net.transitions)


def has_limited_token(net: Net, state: State) -> bool:
    return any(net.place(token.place).limit.high is not None for token in state.tokens)


def satisfies(net: Net, state: State, predicate: p.Predicate) -> bool:
    match predicate:
        case p.Not(operand):
            return not satisfies(net, state, operand)
        case p.And(operands):
            return all(satisfies(net, state, operand) for operand in operands)
        case p.Or(operands):
            return any(satisfies(net, state, operand) for operand in operands)
        case p.Compare(count, operator):
            return p.COMPARISONS[operator](count.value(state.marking), 0)
        case p.Fired(transition):
            return state.fired == transition
        case p.Aged(place, interval):
            return any(token.place == place and token.age in interval for token in state.tokens)
        case p.Enabled(transition):
            return is_enabled(net, state, net.transition(transition))
        case p.Expired(place):
            ages = net.expired_ages(place)
            return ages is not None and satisfies(net, state, p.Aged(place, ages))
        case p.Deadlock():
            return is_deadlock(net, state)
        case p.Timelock():
            return has_limited_token(net, state) and is_deadlock(net, state)
        case p.CanWaitForEver():
            return not has_limited_token(net, state) and not why_no_delay(net, state, Fraction(1))
        case _:
            assert_never(predicate)
