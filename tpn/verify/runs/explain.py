"""Sentences that say what is wrong at the end of a run."""

from fractions import Fraction
from typing import assert_never

from tpn.net import game
from tpn.net import predicates as p
from tpn.net.interval import ANY_AGE, format_number
from tpn.net.model import Net, Place, Transition
from tpn.net.wording import predicate_text

_MOST_CAUSES = 3


def time_text(net: Net, time: Fraction | float) -> str:
    return format_number(time) + (f" {net.unit}" if net.unit else "")


def named(node: Place | Transition) -> str:
    return f"{node.name} ({node.label})" if node.label else node.name


def quoted(predicate: p.Predicate, otherwise: str) -> str:
    text = predicate_text(predicate)
    return f"`{text}`" if len(text) <= 60 else otherwise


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
                age = time_text(net, max(token.age for token in state.tokens if token.place == place))
                facts[
                    f"a token in {named(net.place(place))} is aged {age}, too old for every arc from there"
                ] = None
            case p.Deadlock() | p.Timelock() | p.Fired() | p.Expired() | p.CanWaitForEver():
                pass
            case p.Aged(place, _):
                ages = sorted({token.age for token in state.tokens if token.place == place}, reverse=True)
                listed = ", ".join(time_text(net, age) for age in ages[:6]) + (", ..." if ages[6:] else "")
                tokens = "a token" if state.marking[place] == 1 else "tokens"
                facts[
                    f"{named(net.place(place))} " + (f"holds {tokens} aged {listed}" if ages else "is empty")
                ] = None
            case _:
                assert_never(atom)
    shown = [place for place in counted if state.marking[place] or len(counted) <= 4]
    held = [f"{named(net.place(place))} {_holds(state.marking[place])}" for place in shown[:8]]
    if shown[8:] or (counted and not shown):
        total = sum(state.marking[name] for name in counted)
        held.append(f"the {len(counted)} places in question hold {total} in all")
    return f"At {time_text(net, state.time)}, {'; '.join([*facts, *held]) or 'the predicate is met'}."


def _holds(tokens: int) -> str:
    return "is empty" if tokens == 0 else f"holds {tokens} token{'s' * (tokens > 1)}"


def why_stuck(net: Net, state: game.State) -> str:
    """Needs a deadlock."""
    marking = state.marking
    begun = [
        step for step in net.transitions if not step.inputs or any(marking[arc.place] for arc in step.inputs)
    ]
    limited = [token for token in state.tokens if net.place(token.place).limit != ANY_AGE]
    first = min(
        limited, key=lambda token: net.place(token.place).limit.upper_end[0] - token.age, default=None
    )
    # The nearest misses first: those of the token that stops time, then those with every token there.
    begun.sort(
        key=lambda step: (
            first is not None and all(arc.place != first.place for arc in step.inputs),
            any(marking[arc.place] < arc.count for arc in step.inputs),
            not any(marking[arc.place] for arc in step.consuming),
        )
    )
    sentences = [f"At {time_text(net, state.time)} the run is stuck: nothing can fire, now or later."]
    if first is not None:
        place = net.place(first.place)
        assert place.limit.high is not None
        due = time_text(net, state.time + place.limit.high - first.age)
        sentences.append(f"Time must stop at {due}, when a token in {named(place)} comes to its age limit.")
    consuming = [step for step in begun if any(marking[arc.place] for arc in step.consuming)]
    sentences += [
        f"{named(step)} {_obstacle(net, state, step)}." for step in (consuming or begun)[:_MOST_CAUSES]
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
    for arc in transition.inputs:
        ages = sorted(token.age for token in state.tokens if token.place == arc.place)
        token = f"the token in {named(net.place(arc.place))}, aged {time_text(net, ages[arc.count - 1])},"
        if arc.interval.ends_before(ages[arc.count - 1]):
            return f"needs an age in {arc.interval}, and {token} is too old"
        if arc.target and net.usable_ages(arc).ends_before(ages[arc.count - 1]):
            return f"would move {token} past the age limit of {named(net.place(arc.target))}"
    waits = ", ".join(
        f"{arc.place} aged {net.usable_ages(arc)}"
        for arc in transition.inputs
        if net.usable_ages(arc) != ANY_AGE
    )
    return f"needs {waits}, which no allowed delay brings about"
