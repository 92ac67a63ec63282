import json
import math
from fractions import Fraction
from pathlib import Path

import pytest

from tests.support.asking import ask, ask_all
from tpn.language import parse, parse_question
from tpn.verify.checks import verify_with
from tpn.verify.query import Effort

LINES = (Path(__file__).parents[1] / "data" / "checks.jsonl").read_text().splitlines()
CASES = [json.loads(line) for line in LINES]


def expected(entry):
    if "verdict" in entry:
        return entry["verdict"]
    return math.inf if entry["value"] == "inf" else Fraction(entry["value"])


def answer(result):
    return result.value if result.verdict == "shown" else result.verdict


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_each_question_gets_its_answer_alone_and_in_a_shared_search(case):
    net = parse(case["net"])
    wanted = {entry["ask"]: expected(entry) for entry in case["checks"]}
    assert {question: answer(ask(net, question)) for question in wanted} == wanted
    assert dict(zip(wanted, map(answer, ask_all(net, wanted)), strict=True)) == wanted


@pytest.mark.parametrize("case", CASES[::6], ids=lambda case: case["name"])
def test_the_reductions_give_the_same_answers(case):
    net = parse(case["net"])
    checks = [parse_question(net, entry["ask"]) for entry in case["checks"]]
    results = verify_with(net, checks, Effort(warm_up=0))
    assert list(map(answer, results)) == list(map(expected, case["checks"]))
