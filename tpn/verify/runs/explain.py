"""Sentences that say what is wrong at the end of a run."""

from collections import Counter
from collections.abc import Collection
from fractions import Fraction
from typing import assert_never

from tpn.net import game
from tpn.net import predicates as p
from tpn.net.interval import ANY_AGE, format_number
from tpn.net.model import Arc, Net, Place, Transition
from tpn.net.wording import predicate_text
from tpn.verify.reductions.clocks import CLOCKS, Clock, limit_of, usable

_MOST_CAUSES = 3


def time_text(net: Net, time: Fraction | float) -> str:
    return format_number(time) + (f" {net.unit}" if net.unit else "")


def named(node: Place | Transition) -> str:
    return f"{node.name} ({node.label})" if node.label else node.name


def quoted(predicate: p.Predicate, otherwise: str) -> str:
    text = predicate_text(predicate)
    return f"`{text}`" if len(text) <= 60 else otherwise


def repeating(start: int, end: int) -> str:
    return f"Step {end} repeats" if end == start + 1 else f"Steps {start + 1} to {end} repeat"


def describe_state(net: Net, state: game.State, goal: p.Predicate) -> str:
    """What the places and transitions that a predicate speaks of look like in a state that satisfies it."""
    facts: dict[str, None] = {}
    counted: dict[str, None] = {}
    for atom, affirmed in p.literals(goal):
        true = game.satisfies(net, state, atom)
        match atom:
            case p.Deadlock() | p.Timelock() if true and affirmed:
                return why_stuck(net, state)
            case p.Compare(count, _):
                counted.update((place, None) for place, _ in count.terms)
            case p.Fired(name) if true:
                facts[f"{named(net.transition(name))} has just fired"] = None
            case p.Enabled(name):
                facts[f"{named(net.transition(name))} {'can' if true else 'cannot'} fire"] = None
            case p.Expired(place) if true:
                late = max(filter(net.is_expired, state.by_place[place]), key=lambda token: token.age)
                facts[f"a token in {named(net.place(place))} {why_expired(net, late, times=True)}"] = None
            case p.Deadlock() | p.Timelock() | p.Fired() | p.Expired() | p.CanWaitForEver():
                pass
            case p.Aged(place, _) | p.Stayed(place, _):
                clock: Clock = "age" if isinstance(atom, p.Aged) else "stay"
                facts[f"{named(net.place(place))} {_holds_timed(net, state, place, clock)}"] = None
            case _:
                assert_never(atom)
    shown = [place for place in counted if state.marking[place] or len(counted) <= 4]
    held = [f"{named(net.place(place))} {_holds(state.marking[place])}" for place in shown[:8]]
    if shown[8:] or (counted and not shown):
        total = sum(state.marking[name] for name in counted)
        held.append(f"the {len(counted)} places in question hold {total} in all")
    return f"At {time_text(net, state.time)}, {'; '.join([*facts, *held]) or 'the predicate is met'}."


def _reading(token: game.Token, clock: Clock) -> Fraction:
    return token.age if clock == "age" else token.stay or Fraction(0)


def _holds_timed(net: Net, state: game.State, place: str, clock: Clock) -> str:
    times = sorted({_reading(token, clock) for token in state.by_place.get(place, ())}, reverse=True)
    listed = ", ".join(time_text(net, time) for time in times[:6]) + (", ..." if times[6:] else "")
    tokens, have = ("a token", "has") if state.marking[place] == 1 else ("tokens", "have")
    return (
        f"holds {tokens} {'aged' if clock == 'age' else f'that {have} stayed'} {listed}"
        if times
        else "is empty"
    )


def why_expired(net: Net, token: game.Token, *, times: bool = False) -> str:
    """What is said of an expired token; with `times`, it gives the clocks that are past."""
    ages, stays = net.expired_ages(token.place), net.expired_stays(token.place)
    stay = _reading(token, "stay")
    aged, stayed = f"is aged {time_text(net, token.age)}", f"has stayed {time_text(net, stay)}"
    if ages and token.age in ages:
        fault = f"{aged}, too old" if times else "is too old"
    elif stays and stay in stays:
        fault = f"{stayed}, too long" if times else "has stayed too long"
    else:
        fault = f"{aged} and {stayed}, too late" if times else "is too late"
    return f"{fault} for every arc from there"


def first_limit(net: Net, state: game.State) -> tuple[Fraction, Place, Clock] | None:
    """The time left until a token comes to a limit, its place, and the clock that the limit is on."""
    left = [
        (high - _reading(token, clock), net.place(token.place), clock)
        for token in state.tokens
        for clock in CLOCKS
        if (high := limit_of(net.place(token.place), clock).high) is not None
    ]
    return min(left, key=lambda each: each[0], default=None)


def limit_text(place: Place, clock: Clock) -> str:
    if clock == "stay" and place.stay_limit_from == "lasting":
        return "its stay limit from `lasting`"
    return f"its {clock} limit"


def endless_stages(net: Net, places: Collection[str]) -> str:
    """A sentence, after a space, if a `lasting` arc leaves one of the places and gives it no limit."""
    endless = {
        arc.place: None
        for step in net.transitions
        for arc in step.inputs
        if arc.lasting
        and arc.stayed.high is None
        and arc.place in places
        and not net.place(arc.place).is_limited
    }
    if not endless:
        return ""
    listed = ", ".join(named(net.place(place)) for place in list(endless)[:_MOST_CAUSES])
    return (
        f" In {listed}, a `lasting` with no upper end gives no limit"
        " (to assume one, write an interval, or `lasting span(TIMING, 98%)`)."
    )


def _holds(tokens: int) -> str:
    return "is empty" if tokens == 0 else f"holds {tokens} token{'s' * (tokens > 1)}"


def why_stuck(net: Net, state: game.State) -> str:
    """Needs a deadlock."""
    marking = state.marking
    begun = [
        step for step in net.transitions if not step.inputs or any(marking[arc.place] for arc in step.inputs)
    ]
    first = first_limit(net, state)
    # The nearest misses first: those of the token that stops time, then those with every token there.
    begun.sort(
        key=lambda step: (
            first is not None and all(arc.place != first[1].name for arc in step.inputs),
            any(marking[arc.place] < arc.count for arc in step.inputs),
            not any(marking[arc.place] for arc in step.consuming),
        )
    )
    sentences = [f"At {time_text(net, state.time)} the run is stuck: nothing can fire, now or later."]
    if first is not None:
        wait, place, clock = first
        due, limit = time_text(net, state.time + wait), limit_text(place, clock)
        sentences.append(f"Time must stop at {due}, when a token in {named(place)} comes to {limit}.")
    consuming = [step for step in begun if any(marking[arc.place] for arc in step.consuming)]
    nearest: dict[object, Transition] = {}
    for step in consuming or begun:
        nearest.setdefault(step.family or step.name, step)  # One member speaks for its family.
    sentences += [
        f"{named(step)} {_obstacle(net, state, step)}." for step in list(nearest.values())[:_MOST_CAUSES]
    ]
    if not begun:
        left = ", ".join(named(net.place(place)) for place in list(marking)[:6])
        sentences.append(f"No step takes the tokens in {left}." if left else "No token is left.")
    return " ".join(sentences)


def _obstacle(net: Net, state: game.State, transition: Transition) -> str:
    for arc in transition.inputs:
        needed = sum(other.count for other in transition.inputs if other.place == arc.place)
        if state.marking[arc.place] < needed:
            tokens = "a token" if needed == 1 else f"{needed} tokens"
            return (
                f"needs {tokens} in {named(net.place(arc.place))}, which {_holds(state.marking[arc.place])}"
            )
    if blocker := game.blocking_arc(state, transition):
        return f"is blocked because {named(net.place(blocker.place))} {_holds(state.marking[blocker.place])}"
    if not game.guard_holds(net, state, transition):
        return f"is held back by its guard: {quoted(transition.guard, 'its `when`')} does not hold"
    ahead = Counter[str]()
    for arc in transition.inputs:
        tokens_there, where = state.by_place[arc.place], f"in {named(net.place(arc.place))}"
        at_head = arc.place in net.queues and not arc.anywhere and ahead[arc.place] >= 0
        if at_head:
            first = ahead[arc.place]
            tokens_there = tuple(
                each for each in tokens_there if first <= (each.position or 0) < first + arc.count
            )
            near = "near" if first or arc.count > 1 else "at"
            where = f"{near} the head of the queue {named(net.place(arc.place))}"
        # After an arc that may take any token, it is open which are left at the head.
        ahead[arc.place] = ahead[arc.place] + arc.count if at_head else -1
        if fault := _too_late(net, arc, tokens_there, where):
            return fault
    waits = ", ".join(filter(None, (_wanted(net, arc) for arc in transition.inputs)))
    return f"needs {waits}, which no allowed delay brings about"


def _too_late(net: Net, arc: Arc, tokens: Collection[game.Token], where: str) -> str | None:
    age, stay = (sorted(_reading(token, clock) for token in tokens)[arc.count - 1] for clock in CLOCKS)
    token = f"the token {where}, aged {time_text(net, age)},"
    if arc.interval.ends_before(age):
        return f"needs an age in {arc.interval}, and {token} is too old"
    if arc.target and net.usable_ages(arc).ends_before(age):
        return f"would move {token} past the age limit of {named(net.place(arc.target))}"
    if arc.stayed.ends_before(stay):
        return f"needs a stay in {arc.stayed}, and the token {where} has stayed {time_text(net, stay)}"
    return None


def _wanted(net: Net, arc: Arc) -> str | None:
    words = zip(("aged", "stayed"), (usable(net, arc, clock) for clock in CLOCKS), strict=True)
    if not (tests := [f"{word} {times}" for word, times in words if times != ANY_AGE]):
        return None
    head = "the head of the queue " if arc.place in net.queues and not arc.anywhere else ""
    return f"{head}{arc.place} {' '.join(tests)}"
