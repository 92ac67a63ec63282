import json
import random
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest

from tests.support.asking import ask
from tests.support.random_nets import RandomNet
from tests.support.regions import Regions, TooLarge
from tpn.errors import InputError
from tpn.language import parse, parse_question
from tpn.language.printing.words import question_text
from tpn.limits import SWITCHES, Limits
from tpn.net import game
from tpn.net import questions as q
from tpn.net.trace import replay
from tpn.verify.checks import verify_with
from tpn.verify.query import Effort

LINES = (Path(__file__).parents[2] / "data" / "progress.jsonl").read_text().splitlines()
CASES = [json.loads(line) for line in LINES]
RADIO = "place radio tokens 1\ntransition chatter { take radio; put radio }\n"
MASKED = f"""{RADIO}
place call tokens 1 age <= 3
place driving tokens 1
place crew
transition back {{ take driving aged [20, 30]; put crew }}
transition send {{ take call; take crew }}
"""


@pytest.mark.parametrize("number", range(len(CASES)))
def test_the_conformance_cases_are_met_with_and_without_reductions(number):
    case, switches = CASES[number], list(SWITCHES)
    net = parse(case["net"])
    checks = [parse_question(net, entry["ask"]) for entry in case["checks"]]
    without = Limits(without=(switches[number % len(switches)],))
    for effort in (Effort(), Effort(without, warm_up=0)):
        verdicts = [result.verdict for result in verify_with(net, checks, effort)]
        assert verdicts == [entry["verdict"] for entry in case["checks"]]


def stranded_regions(net, question, largest):
    """The oracle's graph, and its nodes without a way on. Time advances where a watch can restart for ever."""
    regions = Regions(net, largest, watch_limit=1)
    if isinstance(question, q.AlwaysPossible):
        graph = regions.graph(None)
        goals = [node for node in graph if game.satisfies(net, node[0], question.predicate)]
    else:
        graph = regions.graph(Fraction(0), lambda state, watch, delayed: watch % 1)
        parts = (part for part in nx.strongly_connected_components(graph) if len(part) > 1)
        goals = [node for part in parts if len({watch == 0 for _, watch in part}) == 2 for node in part]
    graph.add_edges_from((node, "goal") for node in goals)
    graph.add_node("goal")
    return regions, set(graph) - nx.ancestors(graph, "goal") - {"goal"}


def compare_with_regions(seed):
    """Returns the verdicts that were compared."""
    rng = random.Random(seed)
    case = RandomNet(rng)
    net = parse(case.text + "\n" + RADIO * (seed % 2))
    first, second = rng.choices([place.name for place in net.places], k=2)
    verdicts = []
    for text in ("time advances", f"always possible {first}", f"always possible {first} <= {second}"):
        check = parse_question(net, text)
        with suppress(TooLarge):
            regions, stranded = stranded_regions(net, check.question, 5)
            for effort in (Effort(), Effort(warm_up=0), Effort(Limits(without=("all",)))):
                (result,) = verify_with(net, [check], effort)
                assert result.verdict == ("fails" if stranded else "holds"), (seed, text)
                if stranded:
                    last = replay(net, result.trace)[-1]
                    watch = last.time % 1 if text == "time advances" else None
                    assert regions.normal(last, watch) in stranded, (seed, text)
            verdicts.append(result.verdict)
    return verdicts


def test_random_nets_agree_with_their_regions():
    assert {verdict for seed in range(5) for verdict in compare_with_regions(seed)} == {"holds", "fails"}


def test_a_loop_in_no_time_hides_a_timelock_only_from_no_timelock():
    (warning,) = ask(MASKED, "no timelock").warnings
    assert "a token in call" in warning.message and "way out" in warning.hint
    result = ask(MASKED, "time advances")
    assert result.verdict == "fails" and "stop at 3: a token in call" in result.trace.explanation
    assert not ask(MASKED + "transition drop { take call }", "no timelock").warnings


def test_an_urgent_loop_is_named():
    net = "place a tokens 1\ntransition spin urgent { take a; put a }"
    assert "urgent step is always enabled (spin" in ask(net, "time advances").trace.explanation


def test_ever_shorter_steps_do_not_let_time_advance():
    net = "place a tokens 1 age < 1\nplace b tokens 1\ntransition t { take b aged (0, inf); put b }"
    assert (ask(net, "no timelock").verdict, ask(net, "time advances").verdict) == ("holds", "fails")


@pytest.mark.parametrize(("ages", "verdict"), [("[0, 2]", "holds"), ("[0, 2)", "fails")])
def test_one_point_of_a_zone_can_be_stranded(ages, verdict):
    net = f"{RADIO}place a tokens 1 age <= 2\nplace b\ntransition t {{ take a aged {ages}; put b }}"
    for question in ("time advances", "always possible b"):
        result = ask(net, question)
        assert result.verdict == verdict and (verdict == "holds" or result.trace.end == 2)


def test_a_limit_gives_unknown_unless_a_stranded_state_was_shown():
    growing = "place a\nplace b\ntransition more { unless b; put a }\ntransition less { take a }\n"
    for limit in ({"max_states": 20}, {"max_tokens": 5}, {}):
        assert ask(growing, "always possible a == 0", **limit).verdict == "unknown"
        trapped = growing + "transition trap { unless b; put b }"
        assert ask(trapped, "always possible a == 1", **limit).verdict == "fails"


NAMES = parse(
    "const time = 5\nplace possible\nplace x\nplace within\nplace advances\ntransition t { take x }"
)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("always possible", q.Reach),
        ("always possible - x >= 0", q.Reach),
        ("always possible or x", q.Reach),
        ("always possible within 5", q.Reach),
        ("always possible aged [0, 1]", q.Reach),
        ("time >= latest(advances)", q.Threshold),
        ("time advances", q.TimeAdvances),
        ("always possible possible", q.AlwaysPossible),
        ("always possible not x", q.AlwaysPossible),
        ("always possible `within`", q.AlwaysPossible),
        ("always possible (-x >= -1)", q.AlwaysPossible),
        ("always possible 1 <= x", q.AlwaysPossible),
    ],
)
def test_the_words_stay_usable_as_names(text, kind):
    question = parse_question(NAMES, text).question
    assert isinstance(question, kind)
    assert isinstance(parse_question(NAMES, question_text(question)).question, kind)


@pytest.mark.parametrize("predicate", ["fired(t)", "enabled(t)", "deadlock", "x aged [1, 2]", "expired(x)"])
def test_always_possible_takes_only_token_counts(predicate):
    with pytest.raises(InputError, match="is no token count"):
        parse_question(NAMES, f"always possible {predicate}")


def test_a_sign_after_always_possible_gets_advice():
    with pytest.raises(InputError, match="in brackets"):
        parse_question(parse("place x"), "always possible -x >= 0")


def test_no_deadlock_warns_too_unless_another_check_does():
    def warned(checks):
        net = parse(f"{RADIO}place call tokens 1 age <= 3\n{checks}")
        return [bool(result.warnings) for result in verify_with(net, net.checks, Effort())]

    assert warned("check: no deadlock") == [True]
    assert warned("check: no deadlock; check: no timelock") == [False, True]


def test_on_an_unbounded_net_the_run_ends_where_the_goal_is_lost():
    net = parse("place g tokens 1 age <= 1; place q; transition t { take g aged [1, 1]; put g; put q }")
    (result,) = verify_with(net, [parse_question(net, "always possible q == 0")], Effort())
    assert (result.verdict, result.trace.end) == ("fails", 1)
