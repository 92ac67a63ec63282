import json
import math
from fractions import Fraction
from pathlib import Path

import pytest

from tests.support.asking import ask, ask_all
from tpn.language import parse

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
