"""Says why there is no way on from the end of a run."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from tpn.net import game
from tpn.net import predicates as p
from tpn.net.model import Net, Place, Transition
from tpn.net.trace import Trace, replay
from tpn.verify.meter import Meter
from tpn.verify.questions.progress.playing import play_on
from tpn.verify.runs import explain

_STEPS_AHEAD = 40
_MOST_NAMED = 6


class Standstill(NamedTuple):
    """A run after which time is bounded, what stops it, and a way to mend that."""

    run: Trace
    cause: str
    remedy: str


def out_of_reach(net: Net, run: Trace, goal: p.Predicate) -> Trace:
    last = replay(net, run)[-1]
    assert not game.satisfies(net, last, goal), "the token game rejects a counterexample"
    wanted, now = explain.quoted(goal, "the goal"), explain.time_text(net, last.time)
    sentence = f"From {now} on no run reaches {wanted}."
    if game.is_deadlock(net, last):
        return replace(run, ending="stuck", explanation=f"{sentence} {explain.why_stuck(net, last)}")
    held = [f"{count} in {explain.named(net.place(place))}" for place, count in last.marking.items()]
    ages = sorted((token for token in last.tokens if _is_expired(net, token)), key=lambda token: -token.age)
    if ages:
        sentence += (
            f" A token in {explain.named(net.place(ages[0].place))} is too old for every arc from there."
        )
    return replace(run, ending="reached", explanation=f"{sentence} Tokens: {_listed(held) or 'none'}.")


def _is_expired(net: Net, token: game.Token) -> bool:
    ages = net.expired_ages(token.place)
    return ages is not None and token.age in ages


def standstill(net: Net, run: Trace, meter: Meter) -> Standstill:
    """What stops time at the end of the run may pass, so the cause is sought some steps later."""
    steps, states, stuck = play_on(net, replay(net, run)[-1], _STEPS_AHEAD, meter)
    if stuck:
        longer = Trace((*run.steps, *steps), states[-1].time, "stuck", explain.why_stuck(net, states[-1]))
        return Standstill(longer, *_held_by_limit(net, states[-1])[1:])
    repeated = [
        net.transition(name) for name in dict.fromkeys(s.transition for s in steps[len(steps) // 2 :])
    ]
    urgent = [step for step in net.transitions if step.urgent]
    enabled = [[step for step in urgent if game.is_enabled(net, s, step)] for s in states[len(steps) // 2 :]]
    if all(enabled) or not game.has_limited_token(net, states[-1]):
        end, cause, remedy = _held_by_urgency(states[-1], [step for some in enabled for step in some])
    else:
        end, cause, remedy = _held_by_limit(net, states[-1])
    sentence = "Whatever fires after this, time cannot grow without bound."
    sentence += f" It can stop at {explain.time_text(net, end)}: {cause}."
    if repeated:
        sentence += (
            f" Steps still fire, but get no further in time: {_listed([explain.named(s) for s in repeated])}."
        )
    return Standstill(replace(run, ending="reached", explanation=sentence), cause, remedy)


def _held_by_limit(net: Net, state: game.State) -> tuple[Fraction, str, str]:
    left: list[tuple[Fraction, Place]] = [
        (high - token.age, place)
        for token in state.tokens
        if (high := (place := net.place(token.place)).limit.high) is not None
    ]
    time, place = min(left, key=lambda pair: pair[0])
    limit = "the age limit from `assume deadlines`" if place.limit_assumed else "its age limit"
    comes, then = ("comes ever closer to", "before") if place.limit.high_open else ("comes to", "at")
    return (
        state.time + time,
        f"a token in {explain.named(place)} {comes} {limit}, and no step lets time go on",
        f"give a token in {place.name} a way out that is open {then} its limit, or lift the limit",
    )


def _held_by_urgency(state: game.State, steps: list[Transition]) -> tuple[Fraction, str, str]:
    names = _listed(list(dict.fromkeys(map(explain.named, steps))))
    places = _listed(list(dict.fromkeys(arc.place for step in steps for arc in step.inputs)))
    return (
        state.time,
        f"an urgent step is always enabled ({names}" + (f", by the tokens in {places})" if places else ")"),
        "make a step of that loop take time: drop `urgent`, and give one of its arcs a lower bound",
    )


def _listed(items: list[str]) -> str:
    more = len(items) - _MOST_NAMED
    return ", ".join(items[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
