"""Says why there is no way on from the end of a run."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from tpn.net import game
from tpn.net import predicates as p
from tpn.net.model import Net, Transition
from tpn.net.trace import Trace, replay
from tpn.verify.meter import Meter
from tpn.verify.questions.progress.playing import play_on
from tpn.verify.reductions.clocks import limit_of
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
    if late := max(filter(net.is_expired, last.tokens), key=lambda token: token.age, default=None):
        sentence += f" A token in {explain.named(net.place(late.place))} {explain.why_expired(net, late)}."
    return replace(run, ending="reached", explanation=f"{sentence} Tokens: {_listed(held) or 'none'}.")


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
    first = explain.first_limit(net, state)
    assert first
    time, place, clock = first
    assumed = place.limit_assumed if clock == "age" else place.stay_limit_from == "assumption"
    limit = f"the {clock} limit from `assume deadlines`" if assumed else explain.limit_text(place, clock)
    is_open = limit_of(place, clock).high_open
    comes, then = ("comes ever closer to", "before") if is_open else ("comes to", "at")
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
