import math
import re
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from tests.support import regions
from tests.support.asking import ask
from tests.support.random_nets import LARGEST, interval
from tpn.errors import InputError
from tpn.language import parse
from tpn.net.trace import replay

MANUAL = (Path(__file__).parents[3] / "docs/background/workflows.md").read_text(encoding="utf-8")
RETRY = """place start tokens 1 age <= 2; place work age <= 5; place end
    transition begin { take start aged [1, 2]; put work }
    transition finish { take work aged [3, 5]; put end }\n"""


def test_a_strongly_sound_workflow_has_its_durations():
    for question in ("sound", "strongly sound", "strongly sound in whole steps"):
        result = ask(RETRY, question)
        assert (result.verdict, result.durations) == ("holds", (4, 7))


@pytest.mark.parametrize("steps", ["", " in whole steps"])
@pytest.mark.parametrize(
    ("text", "ending"),
    [
        (RETRY + "transition again { take work aged [1, 5]; put work }", "loops"),
        (RETRY.replace("[3, 5]", "[3, inf)").replace(" age <= 5", ""), "waits"),
    ],
)
def test_sound_but_not_strongly(text, ending, steps):
    assert ask(text, "sound" + steps).durations == (4, math.inf)
    result = ask(text, "strongly sound" + steps)
    assert (result.verdict, result.trace.ending) == ("fails", ending)


def test_a_loop_in_finite_time_does_not_spoil_strong_soundness():
    assert ask(RETRY + "transition look { read work }", "strongly sound").durations == (4, 7)


def test_dense_time_and_whole_steps_can_differ():
    text = re.findall(r"```tpn.*?\n(place.*?)```", MANUAL, re.S)[0]
    dense, whole = ask(text, "sound"), ask(text, "sound in whole steps")
    assert (dense.verdict, dense.time_model, whole.verdict, whole.time_model) == (
        "fails",
        "dense",
        "holds",
        "whole steps",
    )


@pytest.mark.parametrize(("limit", "greatest"), [("< 2", 1), ("<= 1.5", 1), ("< 2.5", 2), ("< 0.5", 0)])
def test_whole_steps_stop_at_the_last_whole_age_of_a_limit(limit, greatest):
    text = f"place start tokens 1 age {limit}; place end\ntransition finish {{ take start; put end }}"
    result = ask(text, "strongly sound in whole steps")
    assert (result.verdict, result.durations) == ("holds", (0, greatest))


def test_a_case_that_can_go_on_but_never_complete():
    result = ask(RETRY.replace(" age <= 5", "") + "transition look { read work }", "sound")
    assert result.verdict == "fails"
    assert result.trace.end - result.trace.steps[0].time > 5


@pytest.mark.parametrize("limits", [{}, {"max_tokens": 10}])
def test_an_unbounded_workflow_that_never_gets_stuck_meets_the_token_limit(limits):
    text = """place start tokens 1; place a; place b; place end
        transition begin { take start; put a }
        transition more { read a; put b }
        transition finish { take 2 of a; take b aged [1, 2]; put end }"""
    result = ask(text, "sound", **limits)
    assert result.verdict == "unknown"
    assert "--max-tokens" in result.reason


def test_leftover_tokens():
    result = ask(RETRY + "transition both { take start; put work; put end }", "sound")
    assert "tokens are left" in result.trace.explanation


@pytest.mark.parametrize(
    ("more", "cause"),
    [("place spare; transition use { take spare; put end }", "one input place"), ("transition back { take end; put work }", "one output place"),
     ("transition free { put work }", "free needs no token"), ("place r tokens 1; transition t { read r; read work }", "just one token")],
)  # fmt: skip
def test_a_net_that_is_no_workflow_says_why(more, cause):
    with pytest.raises(InputError, match=cause):
        ask(RETRY + more, "sound")


def test_possibly_always_is_the_opposite_of_eventually_not():
    assert ask(RETRY, "possibly always not end").verdict == "fails"
    assert ask(RETRY + "transition look { read work }", "possibly always not end").trace.ending == "loops"


def random_workflow(rng):
    def ages():
        return rng.choice(["", "", f" aged {interval(rng)}", f" aged [{rng.randint(0, 2)}, inf)"])

    def step(source, target):
        return rng.choice([f"take {source}{ages()}; put {target}", f"move {source}{ages()} to {target}"])

    lines = ["place start tokens 1 age <= 1", "place end"]
    lines += [
        f"place {name}" + rng.choice(["", f" age <= {rng.randint(1, LARGEST)}", " age <= 3"])
        for name in "abc"
    ]
    other = rng.choice("ac")
    arcs = [
        f"take start; put a; put {other}",
        step("a", "b"),
        f"take b{ages()}; take {other}{ages()}; put end",
    ]
    arcs += [step("c", "c" if other == "c" else "a"), *([step("a", "c")] * (other == "a"))]
    arcs += [step(*rng.choice(["ba", "bb", "aa", "ab"])) for _ in range(rng.randint(0, 2))]
    return "\n".join(lines + [f"transition t{number} {{ {text} }}" for number, text in enumerate(arcs)])


@settings(max_examples=40)
@given(st.randoms(use_true_random=True))
def test_soundness_agrees_with_the_region_graph(rng):
    net = parse(random_workflow(rng))
    try:
        judge = regions.Regions(net, LARGEST)
        graph = judge.graph(None)
    except regions.TooLarge:
        reject()
    final = {node for node in graph if node[0].marking["end"]}
    completing = final.union(*(nx.ancestors(graph, node) for node in final))
    proper = all(len(state.tokens) == 1 for state, _ in final)
    result = ask(net, "sound")
    assert result.verdict == ("holds" if proper and completing == set(graph) else "fails")
    if result.trace:
        last = judge.normal(replay(net, result.trace)[-1], None)
        assert last not in completing or len(last[0].tokens) > 1
    elif result.durations[1] < 8:
        late = regions.Regions(net, LARGEST, 8, most_nodes=math.inf).graph(Fraction(0))
        assert math.ceil(max(time for state, time in late if not state.marking["end"])) == result.durations[1]
