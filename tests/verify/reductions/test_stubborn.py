import random
from collections import Counter

import pytest

import tpn
from tests.support import methods
from tests.support.shapes.stubborn import cases
from tpn.language import parse, parse_question
from tpn.limits import Limits
from tpn.unfold.merged import search as merged
from tpn.verify.checks import verify_with
from tpn.verify.query import Effort

SHARING = {
    "nothing": ["", "", ""],
    "read": ["read radio"] * 3,
    "put back": ["take radio; put radio"] * 3,
    "held": ["take radio", "", "put radio"],
}


def checklist(roles, sharing="nothing"):
    """At 10 each role takes three urgent steps, and then all are done."""
    lines = ["place clock tokens 1 age <= 10; place radio tokens 1; place done"]
    lines += [f"place r{role}s{at}" for role in range(roles) for at in range(4)]
    lines += [
        f"transition t{role}s{at} urgent {{ take r{role}s{at}; put r{role}s{at + 1}\n{arcs} }}"
        for role in range(roles)
        for at, arcs in enumerate(SHARING[sharing])
    ]
    puts, takes = (
        "; ".join(arc.format(role) for role in range(roles)) for arc in ("put r{}s0", "take r{}s3")
    )
    lines += [f"transition begin {{ take clock aged [10, 10]; {puts} }}"]
    return "\n".join([*lines, f"transition end urgent {{ {takes}; put done }}\n"])


def answer(text, question, *kept):
    net = parse(text)
    limits = Limits(without=methods.all_but("stubborn", "inclusion", "local-bounds", *kept), max_states=2000)
    return verify_with(net, [parse_question(net, question)], Effort(limits, warm_up=0))[0]


@pytest.mark.parametrize("sharing", SHARING)
@pytest.mark.parametrize(
    ("question", "verdict", "value"),
    [
        ("never done between 0 and 9", "holds", None),
        ("never deadlock and not done", "holds", None),
        ("no dead transition", "holds", None),
        ("eventually done within 10", "holds", None),
        ("eventually done within 9", "fails", None),
        ("latest(done)", "shown", 10),
        ("earliest(done)", "shown", 10),
        ("max(done)", "shown", 1),
    ],
)
def test_twenty_roles_at_one_instant_take_a_few_states(sharing, question, verdict, value):
    result = answer(checklist(20, sharing), question)
    assert (result.verdict, result.value) == (verdict, value)
    assert result.states < 100


def test_a_run_has_the_steps_whose_states_were_not_stored():
    result = answer(checklist(20, "held"), "never done")
    assert len(result.trace.steps) == 62 and result.states < 10
    assert len({step.transition for step in result.trace.steps}) == 62


def test_stages_of_one_fixed_length_end_in_one_order():
    text = "\n".join(
        f"place a{i} tokens 1; place b{i}; transition t{i} {{ take a{i} lasting [5, 5]; put b{i} }}"
        for i in range(20)
    )
    result = answer(text, f"latest({' and '.join(f'b{i}' for i in range(20))})")
    assert result.value == 5 and result.states < 20


def test_a_state_that_only_one_order_passes_is_found():
    assert answer(checklist(20), "possible r0s0 and r19s3 and r7s1").verdict == "holds"
    assert answer(checklist(4, "held"), "possible r0s1 and r3s2").verdict == "fails"


@pytest.mark.parametrize("urgent", ["", "urgent"])
def test_a_loop_in_no_time_is_neither_lost_nor_hides_the_rest(urgent):
    text = checklist(3) + f"transition chatter {urgent} {{ take radio; put radio; unless clock }}"
    assert answer(text, "eventually done").verdict == "fails"
    assert answer(text, "whenever r2s1 then r2s2").verdict == "fails"
    assert answer(text, "possible done").verdict == "holds"
    assert answer(text, "no dead transition").verdict == "holds"


def test_a_step_that_only_drops_a_spare_token_does_not_hide_the_rest():
    text = """
        place line tokens 3; place a tokens 1; place b; place c
        transition lose { take line }
        transition one { take a; put b }
        transition other { take a; put c }
    """
    assert answer(text, "possible c", "more-tokens").verdict == "holds"


def test_the_merged_process_of_twenty_roles_is_exact():
    process = tpn.merged_process(parse(checklist(20, "read")), limits=Limits(max_states=20_000))
    assert process.exact and len(process.events) == 62
    assert {(event.earliest, event.latest, event.certain) for event in process.events} == {(10, 10, True)}


def test_merged_processes_of_random_roles_are_unchanged(monkeypatch):
    monkeypatch.setattr(merged, "_FIRST_ROUND", 2)
    compared = 0
    for seed in range(25):
        net = parse(cases(random.Random(seed)))
        plain, reduced = (
            tpn.merged_process(net, until=3, max_events=40, limits=Limits(without=without, max_states=3000))
            for without in ("stubborn", ())
        )
        if plain.exact and reduced.exact:
            assert (reduced.events, reduced.conditions) == (plain.events, plain.conditions), seed
            compared += 1
    assert compared > 12


def test_random_roles_get_the_answers_of_the_plain_zones():
    seen = sum((methods.compare("stubborn", seed) for seed in range(3)), Counter())
    assert seen["stubborn"] >= 3
