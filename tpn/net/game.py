"""The token game, in exact fractions. It defines what a net means, and judges every faster engine."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, chain, groupby, islice, pairwise, takewhile
from operator import attrgetter
from typing import assert_never

from tpn.budget import checkpoint
from tpn.net import predicates as p
from tpn.net.model import Arc, Net, Transition
from tpn.net.tokens import Token as Token
from tpn.net.tokens import could_be, older, token_in
from tpn.records import Record

REPLAY = "the search found a run, but gives no verdict on it: its replay"
"""What is said to have reached a limit, where one ends the game."""


Binding = tuple[Token, ...]
"""The tokens that one firing uses: `count` of them for each of the transition's `inputs`, in that order."""

Order = tuple[int, ...]
"""The order in which a firing's tokens enter, by their indices in `entering`. Empty for that list's own."""


class IllegalStep(ValueError):
    """A delay or a firing that the net does not allow."""


class State(Record):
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
    oldest_first = [Token(place.name, age) for place in net.places for age in sorted(place.tokens)[::-1]]
    return State(tuple(sorted(_entered(net, oldest_first, Counter()))))


def _entered(net: Net, tokens: Sequence[Token], lengths: Counter[str]) -> Iterator[Token]:
    """The tokens as they are on entering their places in this order, behind queues of those lengths."""
    for token in tokens:
        place = token.place
        stay = Fraction(0) if place in net.timing_stays else None
        yield token_in(place, token.age, stay, lengths[place] if place in net.queues else None)
        lengths[place] += 1


def token_arcs(transition: Transition) -> list[Arc]:
    """The arc of each token of a binding."""
    return [arc for arc in transition.inputs for _ in range(arc.count)]


def blocking_arc(state: State, transition: Transition) -> Arc | None:
    return next((arc for arc in transition.inhibitors if state.marking[arc.place] >= arc.count), None)


def guard_holds(net: Net, state: State, transition: Transition) -> bool:
    return satisfies(net, state, net.guard_on_counts(transition))


def fits(net: Net, arc: Arc, token: Token) -> bool:
    return token.age in net.usable_ages(arc) and (token.stay is None or token.stay in arc.stayed)


def bindings(net: Net, state: State, transition: Transition) -> Iterator[Binding]:
    """Every choice of tokens with which the transition can fire now. Equal tokens count as one choice."""
    checkpoint(REPLAY)
    if blocking_arc(state, transition) or any(state.marking[a.place] < a.count for a in transition.inputs):
        return
    if not guard_holds(net, state, transition):
        return
    arcs = transition.inputs
    free = {arc.place: Counter(state.by_place[arc.place]) for arc in arcs}

    def choices(arc: Arc, *, at_head: bool = True) -> Iterator[Binding]:
        left = [(token, n) for token, n in free[arc.place].items() if n]
        if arc.place in net.queues:
            left.sort(key=lambda pair: pair[0].position or 0)
            left = left[: arc.count] if at_head and not arc.anywhere else left
        return _multisets([(token, n) for token, n in left if fits(net, arc, token)], arc.count)

    if not arcs:
        yield ()
        return
    if any(next(choices(arc, at_head=False), None) is None for arc in arcs[1:]):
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


def entering(transition: Transition, binding: Binding) -> list[Token]:
    """The tokens that a firing moves and puts, in their new places, in the order of the arcs."""
    unplaced, tokens = iter(binding), list[Token]()
    for arc in transition.arcs:
        used = tuple(islice(unplaced, arc.count)) if arc.needs else ()
        match arc.kind:
            case "take" | "unless" | "read":
                pass
            case "move":
                tokens += (Token(str(arc.target), token.age) for token in used)
            case "put":
                tokens += [Token(arc.place, Fraction(0))] * arc.count
            case _:
                assert_never(arc.kind)
    return tokens


def entry_orders(net: Net, transition: Transition, binding: Binding) -> Iterator[Order]:
    """Each order in which the firing's tokens can enter their queues, and that gives a state of its own."""
    tokens = entering(transition, binding)
    groups = [[at for at, token in enumerate(tokens) if token.place == queue] for queue in sorted(net.queues)]
    groups = [group for group in groups if len({tokens[at] for at in group}) > 1]
    rest = sorted(set(range(len(tokens))).difference(*groups)) if groups else []
    # Equal tokens have one rank. Like an odometer: a queue whose ranks wrap round turns the one before it.
    ranks = [sorted(tokens.index(tokens[at]) for at in group) for group in groups]
    while True:
        checkpoint(REPLAY)
        unplaced = {
            rank: iter([at for at in group if tokens[at] == tokens[rank]])
            for group, own in zip(groups, ranks, strict=True)
            for rank in own
        }
        yield (*(next(unplaced[rank]) for own in ranks for rank in own), *rest)
        if not any(map(_next_permutation, reversed(ranks))):
            return


def _next_permutation(items: list[int]) -> bool:
    """In place, in the order of a dictionary. After the last comes the first, and the answer False."""
    at = next((at for at in reversed(range(len(items) - 1)) if items[at] < items[at + 1]), -1)
    if at >= 0:
        larger = max(other for other in range(at, len(items)) if items[other] > items[at])
        items[at], items[larger] = items[larger], items[at]
    items[at + 1 :] = items[at + 1 :][::-1]
    return at >= 0


def fire(net: Net, state: State, transition: Transition, binding: Binding, order: Order = ()) -> State:
    """A token of the binding that does not give its stay or position stands for the first that fits."""
    checkpoint(REPLAY)
    if blocker := blocking_arc(state, transition):
        raise IllegalStep(f"{transition.name} is blocked by the tokens in {blocker.place}")
    if not guard_holds(net, state, transition):
        raise IllegalStep(f"the `when` of {transition.name} does not hold")
    arcs = token_arcs(transition)
    if [arc.place for arc in arcs] != [token.place for token in binding]:
        raise IllegalStep(f"the tokens do not match the arcs of {transition.name}")
    tokens, read = list(state.tokens), []
    for arc, token in zip(arcs, binding, strict=True):
        used = tokens.pop(_index_of(net, tokens, transition, arc, token))
        read += [used] * arc.reads
    tokens += read
    new = entering(transition, binding)
    if order and sorted(order) != list(range(len(new))):
        raise IllegalStep(f"the order of entry does not match the arcs of {transition.name}")
    new = [new[at] for at in order] or new
    if net.queues or net.timing_stays:
        lengths = Counter[str]()
        tokens = list(_closed_up(tokens, lengths))
        new = list(_entered(net, new, lengths))
    return State(tuple(sorted(tokens + new)), state.time, transition.name)


def _index_of(net: Net, tokens: Sequence[Token], transition: Transition, arc: Arc, wanted: Token) -> int:
    place, age = wanted.place, wanted.age
    rest = range(bisect_left(tokens, Token(place, age)), len(tokens))
    if place not in net.queues and place not in net.timing_stays:
        rest = rest[:1]
    alike = [
        at for at in takewhile(lambda at: tokens[at].place == place, rest) if could_be(tokens[at], wanted)
    ]
    if not alike:
        stay = "" if wanted.stay is None else f" that has stayed {wanted.stay}"
        turn = "" if wanted.position is None else f" as number {wanted.position + 1}"
        raise IllegalStep(f"{place} lacks a token of age {age}{stay}{turn} for {transition.name}")
    if age not in net.usable_ages(arc):
        raise IllegalStep(f"{transition.name} cannot use a token of age {age} from {place}")
    if not (fitting := [at for at in alike if fits(net, arc, tokens[at])]):
        raise IllegalStep(
            f"{transition.name} cannot use a token that has stayed {tokens[alike[0]].stay} in {place}"
        )
    first = min(fitting, key=lambda at: (tokens[at].position or 0, -(tokens[at].stay or 0)))
    if place in net.queues and not arc.anywhere:
        head = min(token.position or 0 for token in tokens if token.place == place)
        if tokens[first].position != head:
            raise IllegalStep(f"{transition.name} must use the token at the head of the queue {place}")
    return first


def _closed_up(tokens: Sequence[Token], lengths: Counter[str]) -> Iterator[Token]:
    """Those behind a token that has left its queue move up. Counts the queues' lengths."""
    yield from (token for token in tokens if token.position is None)
    for token in sorted(
        (token for token in tokens if token.position is not None), key=attrgetter("position")
    ):
        yield token_in(token.place, token.age, token.stay, lengths[token.place])
        lengths[token.place] += 1


def why_no_delay(net: Net, state: State, duration: Fraction) -> str | None:
    """What forbids a positive delay; None if it is allowed."""
    for transition in net.transitions:
        if transition.urgent and is_enabled(net, state, transition):
            return f"the urgent transition {transition.name} is enabled"
    for place, oldest in {token.place: token.age for token in state.tokens}.items():
        if oldest + duration not in net.place(place).limit:
            return f"a token in {place} would pass its age limit"
    for token in state.tokens if net.timing_stays else ():
        if token.stay is not None and token.stay + duration not in net.place(token.place).stay_limit:
            return f"a token in {token.place} would pass its stay limit"
    return None


def delay(net: Net, state: State, duration: Fraction) -> State:
    if duration == 0:
        return state
    if reason := "time cannot run backwards" if duration < 0 else why_no_delay(net, state, duration):
        raise IllegalStep(reason)
    return _aged(state, duration)


def _aged(state: State, duration: Fraction) -> State:
    checkpoint(REPLAY)
    tokens = tuple(older(token, duration) for token in state.tokens)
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
    for place in net.timing_stays & state.by_place.keys():
        tested = (arc.stayed for step in net.transitions for arc in step.inputs if arc.place == place)
        bounds = {
            end for stays in (net.place(place).stay_limit, *tested) for end in (stays.low, stays.high) if end
        }
        stays = {token.stay or Fraction(0) for token in state.by_place[place]}
        turns.update(bound - stay for bound in bounds for stay in stays if bound > stay)
    for start, end in pairwise([*sorted(turns), max(turns) + 2]):
        for duration in ((start + end) / 2, end):
            if why_no_delay(net, state, duration):
                return
            yield _aged(state, duration)


def is_deadlock(net: Net, state: State) -> bool:
    return not any(is_enabled(net, later, step) for later in futures(net, state) for step in net.transitions)


def has_limited_token(net: Net, state: State) -> bool:
    return any(net.place(token.place).is_limited for token in state.tokens)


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
        case p.Stayed(place, interval):
            assert place in net.timing_stays, "a question about stays needs `Net.watching_stays`"
            return any(
                token.stay is not None and token.stay in interval for token in state.by_place.get(place, ())
            )
        case p.Enabled(transition):
            return is_enabled(net, state, net.transition(transition))
        case p.Expired(place):
            return any(map(net.is_expired, state.by_place.get(place, ())))
        case p.Deadlock():
            return is_deadlock(net, state)
        case p.Timelock():
            return has_limited_token(net, state) and is_deadlock(net, state)
        case p.CanWaitForEver():
            return not has_limited_token(net, state) and not why_no_delay(net, state, Fraction(1))
        case _:
            assert_never(predicate)
