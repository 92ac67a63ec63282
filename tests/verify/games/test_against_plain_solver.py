"""The solver of games, beside recorded answers and a plain solver on the token game."""

import json
from collections import Counter
from pathlib import Path

import pytest

from tests.support.asking import ask_all
from tests.support.games import can_ensure
from tests.support.random_games import compare
from tpn.language import parse, parse_question

LINES = (Path(__file__).parents[2] / "data" / "games.jsonl").read_text().splitlines()
CASES = [json.loads(line) for line in LINES]


def verdicts(case):
    return {entry["ask"]: entry["verdict"] for entry in case["checks"]}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_conformance_games_are_met(case):
    wanted = verdicts(case)
    assert [result.verdict for result in ask_all(case["net"], wanted)] == list(wanted.values())


@pytest.mark.parametrize("number", [1, 7, 9, 16, 18, 21, 22, 23, 27, 30])
def test_the_plain_solver_meets_the_small_ones(number):
    net = parse(CASES[number]["net"])
    for text, verdict in verdicts(CASES[number]).items():
        assert can_ensure(net, parse_question(net, text).question.claim) == (verdict == "holds"), text


def test_random_games_have_the_plain_solvers_winners_and_cut_searches_no_other():
    tally = sum((compare(seed, most_positions=60) for seed in range(14)), Counter())
    assert min(tally[kind] for kind in ("holds", "fails", "finite", "infinite", "cut")) >= 2
