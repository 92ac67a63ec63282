"""Stays, queues, guards and deadlines for each token, with each reduction forced and off.

Each case meets one setting. With TPN_EVERY_SETTING=1 it meets them all, which takes some minutes.
"""

import json
import os
from collections import Counter
from contextlib import suppress
from pathlib import Path

import pytest

from tests.support import oracle
from tests.support.differential import REDUCTIONS, against_regions, compare
from tests.support.regions import TooLarge
from tests.verify.test_conformance import answer, expected
from tpn.language import parse, parse_question
from tpn.limits import Limits
from tpn.verify.checks import verify_with
from tpn.verify.query import Effort

LINES = (Path(__file__).parents[1] / "data" / "cases.jsonl").read_text().splitlines()
CASES = [json.loads(line) for line in LINES]
SWITCHED_OFF = [
    (),
    ("all",),
    *((name,) for name in REDUCTIONS),
    *(tuple(other for other in REDUCTIONS if other != name) for name in REDUCTIONS),
]


def check_case(case, without):
    """With no warm-up, the reductions go first."""
    net = parse(case["net"])
    checks = [parse_question(net, entry["ask"]) for entry in case["checks"]]
    results = verify_with(net, checks, Effort(Limits(without=without), warm_up=0))
    assert {result.check.text: answer(result) for result in results} == {
        check.text: expected(entry) for check, entry in zip(checks, case["checks"], strict=True)
    }
    return results


@pytest.mark.parametrize("number", range(len(CASES)), ids=lambda number: CASES[number]["name"])
def test_the_cases_take_turns_with_the_reductions(number):
    own = [SWITCHED_OFF[number % len(SWITCHED_OFF)]]
    for without in SWITCHED_OFF if os.environ.get("TPN_EVERY_SETTING") else own:
        check_case(CASES[number], without)


def test_the_oracle_gives_the_listed_answers():
    compared = 0
    for case in CASES[:2]:
        net = parse(case["net"])
        for entry in case["checks"]:
            with suppress(TooLarge):
                assert oracle.answer(net, parse_question(net, entry["ask"]).question, 200) == expected(entry)
                compared += 1
    assert compared > 20


def test_random_nets_agree_with_their_regions():
    assert sum((against_regions(seed, 100) for seed in range(4)), Counter())["comparisons"] > 50


def test_the_reductions_agree_on_random_nets():
    assert sum((compare(seed, cases=True) for seed in range(4)), Counter())["comparisons"] > 50
