import json
import math
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest

import tpn
from tests.support.asking import ask
from tests.support.passages import EFFORTS, assert_follows_one_token, compare
from tpn.language import parse, parse_question
from tpn.verify.checks import verify_with

LINES = (Path(__file__).parents[2] / "data" / "cases.jsonl").read_text().splitlines()
BOTH_WAYS = pytest.mark.parametrize("without", [(), ("counting",)], ids=["counting", "marking"])

DESK = """
unit min
place future tokens {calls} age <= 0
place waiting {order}
place served
place done
place clerk tokens 1
transition call {{ move future to waiting }}
transition serve urgent {{ move waiting to served; take clerk }}
transition finish {{ move served lasting [2, 5] to done; put clerk }}
"""
STREAM = """
place clock tokens 1
place waiting {order} tokens 2
place served
place clerk tokens 1
transition call {{ take clock lasting [3, 3]; put clock; put waiting }}
transition serve urgent {{ move waiting to served; take clerk }}
transition finish {{ take served lasting [3, 3]; put clerk }}
"""


def answer(result):
    return str(result.value) if result.verdict == "shown" else result.verdict


@pytest.mark.parametrize("first", range(2))
def test_the_conformance_cases_without_counting(first):
    for case in map(json.loads, LINES[first :: (40, 12)[first]]):
        net = parse(case["net"])
        for entry in case["checks"]:
            if entry["ask"].startswith(("each", "passage")):
                (result,) = verify_with(net, [parse_question(net, entry["ask"])], EFFORTS[1 + first])
                assert answer(result) == entry.get("verdict", entry.get("value")), (case["name"], entry)
                if result.trace:
                    assert_follows_one_token(net, result.trace)


def test_random_nets_agree_with_the_region_graph():
    tally = sum((compare(seed, most_nodes=80) for seed in range(10)), Counter())
    assert all(tally[kind] >= 1 for kind in ("holds", "fails", "finite"))


@BOTH_WAYS
@pytest.mark.parametrize("order", ["", "queue"])
def test_the_last_of_a_crowd_waits_for_all_others(order, without):
    net = DESK.format(calls=4, order=order)
    assert ask(net, "passage(waiting, done)", without=without).value == 20
    assert ask(net, "passage(served, done)", without=without).value == 5
    assert ask(net, "passage(waiting, serve) <= 15", without=without).verdict == "holds"
    assert ask(net, "each served reaches done within 5", without=without).verdict == "holds"
    assert ask(net, "each served reaches done by age 20", without=without).verdict == "holds"
    late = ask(net, "each served reaches done by age 5", without=without).trace
    assert late.ending == "late"
    assert late.explanation == (
        "A token enters served at 15 min, aged 15 min. At 20 min it reaches done, aged 20 min: 15 min late."
    )


def test_counting_settles_a_deadline_from_the_start_at_the_cost_of_eventually():
    net = DESK.format(calls=40, order="queue")
    each, all_done = (
        ask(net, "each waiting reaches done by age 200"),
        ask(net, "eventually done == 40 within 200"),
    )
    assert (each.verdict, each.settled_by) == ("holds", "counting")
    assert each.states <= all_done.states + 5


def test_only_a_queue_keeps_a_token_from_being_overtaken_for_ever():
    assert ask(STREAM.format(order="queue"), "passage(waiting, finish)").value == 6
    starved = ask(STREAM.format(order=""), "each waiting reaches finish")
    assert (starved.verdict, starved.trace.ending) == ("fails", "loops")
    assert ask(STREAM.format(order=""), "whenever waiting then fired(finish) within 3").verdict == "holds"


@BOTH_WAYS
def test_a_token_that_comes_back_to_its_source_is_timed_from_its_first_entry(without):
    net = """place a tokens 1; place b; place c; place again tokens 2
    transition on { move a lasting [1, 1] to b }
    transition back { move b lasting [1, 1] to a; take again }
    transition out { move b lasting [1, 1] to c }"""
    assert ask(net, "passage(a, c)", without=without).value == 6


def test_a_round_trip_ends_at_the_transition_that_brings_the_token_back():
    net = """place home tokens 1; place away
    transition leave { move home lasting [0, 2] to away }
    transition back { move away lasting [1, 3] to home }"""
    assert ask(net, "passage(home, back)").value == 5


def test_a_token_that_rejoins_a_queue_more_often_than_is_searched_is_unknown():
    net = """place line queue tokens 1; place gone; place odd tokens {n}; place even
    transition join urgent {{ take odd; put line; put even; unless even }}
    transition rejoin urgent {{ move line anywhere to line; take even }}
    transition serve {{ move line lasting [1, 1] to gone }}"""
    assert ask(net.format(n=3), "passage(line, gone)").value == 1
    result = ask(net.format(n=9), "passage(line, gone)", max_states=200_000)
    assert result.verdict == "unknown"
    assert "the middle of a queue" in result.reason


@BOTH_WAYS
@pytest.mark.parametrize(
    ("extra", "ending"),
    [
        ("place radio tokens 1; transition chatter { take radio; put radio }", "loops"),
        ("place jam tokens 1 age <= 1", "stuck"),
        ("transition drop { take a }", "reached"),
    ],
)
def test_a_passage_never_holds_because_time_stops_or_the_token_is_lost(extra, ending, without):
    net = f"place a tokens 2; place b; transition go {{ move a lasting [2, 3] to b }}\n{extra}"
    for question in ("each a reaches b", "each a reaches b within 9", "each a reaches b by age 9"):
        result = ask(net, question, without=without)
        assert (result.verdict, result.trace.ending) == ("fails", ending)
        assert "never reaches b" in result.trace.explanation
    assert ask(net, "passage(a, b)", without=without).value == math.inf


@BOTH_WAYS
def test_an_open_bound_is_only_approached(without):
    net = "place a tokens 2 stay < 3; place b; transition go { move a to b }"
    result = ask(net, "passage(a, b)", without=without)
    assert (result.value, result.attained) == (3, False)
    assert "as close to 3 as you like" in result.trace.explanation


@BOTH_WAYS
def test_a_check_that_no_token_puts_to_the_test_warns(without):
    net = "place a; place b; place c; transition in { move c to a }; transition go { move a to b }"
    for question in ("each a reaches b within 1", "each a reaches b by age 1", "passage(a, b) <= 1"):
        result = ask(net, question, without=without)
        assert result.verdict == "holds"
        assert "no token ever enters a" in result.warnings[0].message
    assert not ask(DESK.format(calls=1, order=""), "each waiting reaches done", without=without).warnings


def test_a_goal_that_no_move_leads_to_is_explained():
    net = """place a tokens 1; place b; place c; place log
    transition go urgent { take a; put log; put b }
    transition on urgent { move b to c }
    transition look { read c }"""
    (warning,) = ask(net, "each a reaches c").warnings
    assert "go takes it from a" in warning.message
    assert "`move a to b`" in warning.hint
    assert warning.location.line == 2
    assert "look only reads" in ask(net, "each b reaches look").warnings[0].message


@BOTH_WAYS
@pytest.mark.parametrize("question", ["each waiting reaches done by age 45", "passage(waiting, done)"])
def test_a_limit_gives_unknown(question, without):
    result = ask(DESK.format(calls=9, order=""), question, max_states=12, without=without)
    assert result.verdict == "unknown"
    assert "--max-states" in result.reason


def test_the_greatest_age_and_stay():
    net = DESK.format(calls=3, order="queue")
    asked = ["age of served", "stay of served", "stay of waiting", "age of done", "stay of done"]
    assert [ask(net, f"max({each})").value for each in asked] == [15, 5, 10, math.inf, math.inf]
    assert ask(net, "max(age of served) < 15").verdict == "fails"
    result = ask("place a tokens 1 age < 7/3; transition t { take a }", "max(age of a)")
    assert (result.value, result.attained) == (Fraction(7, 3), False)
    assert ask("place a", "max(age of a)").value == 0


def test_an_age_grows_without_bound_only_if_a_run_can_repeat_while_time_passes():
    assert ask(STREAM.format(order="queue"), "max(age of served)").value == 6
    assert ask(STREAM.format(order=""), "max(age of served)").value == math.inf
    # Far beyond every bound of the net, and still finite.
    assert ask(DESK.format(calls=20, order=""), "max(age of served)").value == 100


@pytest.mark.parametrize(
    "question",
    [
        "each a reaches d within 1.99",
        "each a reaches d by age 1.99",
        "eventually d within 1.99",
        "whenever a then d within 1.99",
        "latest(d) <= 1.99",
        "passage(a, d) <= 1.99",
        "max(age of a) <= 1.99",
        "max(stay of a) < 1.99",
    ],
)
@pytest.mark.parametrize("without", [(), "all"])
def test_a_counterexample_is_late_also_where_the_worst_time_is_only_approached(question, without):
    net = tpn.parse("place a tokens 1; place d; transition go { move a lasting (1, 2) to d }")
    limits = tpn.Limits(without=without)
    late, early = tpn.check(net, ask=[question, "earliest(d) >= 1.01"], limits=limits)
    assert (late.verdict, early.verdict) == ("fails", "fails")
    assert early.trace.end < Fraction("1.01") < Fraction("1.99") < late.trace.end
