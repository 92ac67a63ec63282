"""The process of one run, against the token game and against longest paths."""

import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import pytest

import tpn
from tests.support.random_nets import CaseNet, RandomNet
from tpn.net import game
from tpn.net.trace import Step, Trace, replay


def random_run(seed):
    rng = random.Random(seed)
    net = tpn.parse((RandomNet if seed < 300 else CaseNet)(rng).text)
    state, steps = game.initial_state(net), []
    for _ in range(12):
        options = [
            (later, step, binding)
            for later in game.futures(net, state)
            for step in net.transitions
            for binding in game.bindings(net, later, step)
        ]
        if not options:
            break
        later, step, binding = options[0] if rng.random() < 0.4 else rng.choice(options)
        order = list(game.entry_orders(net, step, binding))[-1]
        steps.append(Step(later.time, step.name, binding, order))
        state = game.fire(net, later, step, binding, order)
    return net, Trace(tuple(steps), state.time)


RUNS = [run for run in map(random_run, range(600)) if run[1].steps]


def path(text, **which):
    process = tpn.run_process(tpn.parse(text), **(which or {"run": 1}))
    assert sum(link.length for link in process.links) == process.end
    return process, [
        (link.event and process.event(link.event).transition, link.length, link.cause.kind)
        for link in process.links
    ]


def test_the_conditions_are_the_tokens_of_the_game():
    assert len(RUNS) > 100
    for net, trace in RUNS:
        process = tpn.run_process(net, trace=trace)
        for done, state in enumerate(replay(net, trace)[:-1]):
            there = (c for c in process.conditions if c.producer <= done < (c.consumer or done + 1))
            now, timed = state.time, net.timing_stays
            held = Counter(
                (c.place, now - c.born, now - c.entered if c.place in timed else None) for c in there
            )
            assert held == Counter((token.place, token.age, token.stay) for token in state.tokens)


def test_the_links_join_up_and_add_up_to_the_end():
    for net, trace in RUNS:
        process = tpn.run_process(net, trace=trace)
        assert sum(link.length for link in process.links) == trace.end
        assert [link.cause.event for link in process.links] == [0, *process.critical_path[:-1]]
        assert process.critical_path[-1] == len(trace.steps)
        assert all(link.length >= 0 for link in process.links)


def test_a_cause_that_is_no_wait_came_last_and_made_the_difference():
    kinds = Counter()
    for net, trace in RUNS:
        process, states = tpn.run_process(net, trace=trace), replay(net, trace)
        for event in process.events:
            step = net.transition(event.transition)
            for cause in event.causes:
                kinds[cause.kind] += 1
                if cause.kind != "wait":
                    came = (process.condition(n).entered for n in event.takes + event.reads)
                    assert states[cause.event].time >= max(came)
                if cause.kind == "token":
                    assert states[cause.event].time == event.time
                    assert cause.condition in event.takes + event.reads
                    assert process.condition(cause.condition).producer == cause.event
                if cause.kind == "inhibition":
                    assert game.blocking_arc(states[cause.event - 1], step)
                    assert (
                        states[cause.event].marking[cause.place]
                        < states[cause.event - 1].marking[cause.place]
                    )
                if cause.kind == "guard":
                    truths = [
                        game.guard_holds(net, state, step) for state in states[cause.event - 1 : event.id]
                    ]
                    assert truths == [False] + [True] * (event.id - cause.event)
                if cause.kind == "queue":
                    assert cause.place in {
                        process.condition(n).place for n in process.event(cause.event).takes
                    }
    assert set(kinds) == {"token", "wait", "inhibition", "guard", "queue"}


def test_it_refuses_just_the_runs_that_the_game_refuses():
    rng, refused = random.Random(1), Counter()
    for net, trace in RUNS * 3:
        at, shift = rng.randrange(len(trace.steps)), Fraction(rng.randint(1, 4), 2)
        first, rest = trace.steps[:at], trace.steps[at:]
        older = tuple(game.Token(token.place, token.age + shift) for token in rest[0].tokens)
        spoilt = rng.choice(
            [
                replace(trace, steps=first + rest[1:]),
                replace(trace, steps=first + rest[:1] + rest),
                replace(trace, end=trace.end + shift),
                Trace((*first, Step(rest[0].time + shift, rest[0].transition, older)), rest[0].time + shift),
            ]
        )
        try:
            replay(net, spoilt)
        except game.IllegalStep:
            refused[True] += 1
            with pytest.raises(tpn.InputError, match="not possible in this model"):
                tpn.run_process(net, trace=spoilt)
        else:
            refused[False] += 1
            assert len(tpn.run_process(net, trace=spoilt).events) == len(spoilt.steps)
    assert min(refused.values()) > 50


@pytest.mark.parametrize("seed", range(25))
def test_the_critical_tasks_of_a_project_are_those_without_slack(seed):
    rng = random.Random(seed)
    lengths = [rng.randint(1, 3) for _ in range(8)]
    needs = [[i for i in range(j) if rng.random() < 0.35] for j in range(7)] + [list(range(7))]
    lines = []
    for j, length in enumerate(lengths):
        takes = "".join(f"; take p{i}_{j}" for i in needs[j])
        puts = "".join(f"; put p{j}_{k}" for k in range(8) if j in needs[k])
        lines += [f"place p{i}_{j}" for i in needs[j]] + [f"place due{j} tokens 1", f"place busy{j}"]
        lines += [f"transition begin{j} urgent {{ take due{j}{takes}; put busy{j} }}"]
        lines += [f"transition end{j} {{ take busy{j} aged [{length}, {length}]{puts} }}"]
    head, tail = {}, {}
    for j in range(8):
        head[j] = lengths[j] + max((head[i] for i in needs[j]), default=0)
    for j in reversed(range(8)):
        tail[j] = max((lengths[k] + tail[k] for k in range(8) if j in needs[k]), default=0)
    process, _ = path("\n".join(lines))
    assert process.end == head[7]
    assert {process.event(n).transition for n in process.critical} == {
        f"{word}{j}" for j in range(8) if head[j] + tail[j] == head[7] for word in ("begin", "end")
    }


def test_an_inhibition_that_ends_is_a_cause():
    process, links = path("""place road tokens 1
        place closed tokens 1
        transition clear { take closed aged [4, 4] }
        transition go urgent { take road; unless closed }""")
    assert links == [("clear", 4, "wait"), ("go", 0, "inhibition")]
    assert process.links[-1].waited == ((1, 4),)


def test_a_guard_that_comes_true_is_a_cause():
    _, links = path("""place road tokens 1; place closed tokens 2
        transition clear { take 2 of closed lasting [4, 4] }
        transition go urgent { take road; when closed < road }""")
    assert links == [("clear", 4, "wait"), ("go", 0, "guard")]


def test_a_token_waits_for_the_one_ahead_to_leave():
    _, links = path("""place line queue tokens {5, 0}; place clock tokens 1
        transition first { take line aged [5, inf); take clock lasting [3, 3] }
        transition second { take line aged [0, 3] after 0 }""")
    assert links == [("first", 3, "wait"), ("second", 0, "queue")]


def test_a_stay_counts_from_the_move_and_outlasts_a_token_that_came_meanwhile():
    process, links = path(
        """place a tokens 1; place b; place s tokens 1; place flag
        transition carry { move a lasting [2, 2] to b }
        transition signal { take s lasting [6, 6]; put flag }
        transition use { take b lasting [3, 9]; read flag }
        show "x": latest(fired(use))""",
        check="x",
    )
    assert links == [("carry", 2, "wait"), ("use", 9, "wait")]
    assert process.links[-1].cause.place == "b"


def test_the_wait_for_an_age_began_before_the_token_was_moved():
    _, links = path("""place s tokens 1
        place a
        place b
        transition make { take s aged [1, 1]; put a }
        transition carry { move a aged [2, 2] to b }
        transition use { take b aged [7, 7] }""")
    assert links == [("make", 1, "wait"), ("use", 7, "wait")]


def test_a_drawn_wait_outlasts_a_token_that_came_meanwhile():
    _, links = path("""place trip tokens 1
        place s tokens 1
        place flag
        transition signal { take s aged [2, 2]; put flag }
        transition arrive { take trip after uniform(5, 6); read flag }""")
    assert [name for name, *_ in links] == ["arrive"]


def test_a_timer_starts_anew_at_each_firing():
    _, links = path("place queue tokens 3\ntransition serve after 2 { take queue }")
    assert links == [("serve", 2, "wait")] * 3


def test_like_tokens_are_used_in_order_of_entry():
    process, _ = path("""place a tokens 1
        place b tokens 1
        place queue
        place s tokens 1
        transition second { move a aged [2, 2] to queue }
        transition first { move b aged [1, 1] to queue }
        transition serve { take s aged [5, 5]; take queue }""")
    assert [wait for _, wait in process.links[-1].waited] == [4]


ASIDE = """place s tokens 1 age <= 2
place waiting
place other tokens 1 age <= 4
place done
transition enter { take s aged [2, 2]; put waiting }
transition aside { take other aged [4, 4] }
transition leave { take waiting aged [0, 9]; put done }
check "age": never waiting aged [5, inf)
check "goal": eventually done
"""


def test_the_path_ends_in_the_wait_that_breaks_the_check_and_not_in_a_later_event():
    process, links = path(ASIDE, check="age")
    assert [event.transition for event in process.events] == ["enter", "aside"]
    assert links == [("enter", 2, "wait"), (None, 5, "wait")]
    assert (process.links[-1].cause.place, process.deadline) == ("waiting", 7)


def test_a_goal_that_is_never_met_goes_back_from_the_last_event_that_bears_on_it():
    process, _ = path(ASIDE, check="goal")
    assert [process.event(n).transition for n in process.critical_path] == ["enter"]


def test_a_deadline_counts_from_its_trigger():
    text = (
        ASIDE.replace("place waiting", "place waiting age <= 9")
        + 'check "soon": whenever waiting then done within 3'
    )
    process, links = path(text, check="soon")
    assert (process.deadline, links[-1]) == (5, ("leave", 9, "wait"))


def test_every_kind_of_answer_has_a_path_to_its_end():
    answered = 0
    for seed in range(40):
        source = RandomNet(random.Random(seed))
        aged, counted = source.predicate(ages=True), source.predicate(ages=False, negated_fired=False)
        asked = [f"never {aged}", f"always {aged}", f"eventually {counted} within 2", "no deadlock"]
        asked += [f"whenever p0 then {counted} within 1", "no expiry", "max(p1)"]
        net = tpn.parse(source.text)
        for result in tpn.check(net, ask=asked, limits=tpn.Limits(max_states=300, max_tokens=6)):
            if result.trace:
                answered += 1
                process = tpn.run_process(net, check=result)
                assert sum(link.length for link in process.links) == result.trace.end
    assert answered > 100


def test_a_stage_that_also_takes_a_resource_is_still_what_its_step_waited_for():
    net = tpn.parse("""
        place call tokens 1 age <= 2; place wait age <= 30; place crew tokens 1 age <= 10; place free; place done
        transition a { take call aged [1, 2]; put wait }
        transition b { take crew aged [8, 10]; put free }
        transition c { take wait aged [0, 30]; take free; put done }
        check "x": latest(done) <= 12
    """)
    process = tpn.run_process(net, check="x")
    assert [(link.cause.place, link.length) for link in process.links] == [("call", 2), ("wait", 30)]
    assert process.deadline == 12
