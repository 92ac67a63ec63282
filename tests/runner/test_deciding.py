import random
from itertools import product
from pathlib import Path

import pytest

import tpn
from tests.support.decisions import CROSSING, PUMPS, TRIAGE, compared
from tpn.runner.deciding.lessons import Choice, contradict

START = Path(__file__).parents[2] / "models" / "start_triage" / "dispatch.tpn"


@pytest.fixture
def decide(tmp_path):
    def run(text, **settings):
        (tmp_path / "game.tpn").write_text(text)
        return tpn.decide(tmp_path / "game.tpn", output=tmp_path / "rules.tpn", **settings)

    return run


def test_two_ambulances_are_enough_for_start(tmp_path):
    decision = tpn.decide(START, output=tmp_path / "rules.tpn")
    assert decision.outcome == "proved" and len(decision.rules) <= 10
    assert [result.verdict for result in tpn.check(tmp_path / "rules.tpn")] == ["holds"] * 3


def test_one_rule_serves_a_family(decide):
    assert decide(PUMPS).rules == ("rule pump[i in Tank] when level[i] >= 2",)


def test_tokens_that_are_left_behind_are_named(decide):
    decision = decide(TRIAGE)
    assert decision.left == ("waiting[yellow]",)
    assert any("waiting[yellow] for ever" in warning.message for warning in decision.warnings)
    assert decide(TRIAGE + "check: can ensure eventually admitted == 2").left == ()


def test_a_check_that_held_is_kept(decide):
    """Under free choice the urgent send leaves nobody behind, so the rules may not."""
    text = TRIAGE.replace("controlled", "controlled urgent") + 'check "all in": eventually admitted == 2'
    decision = decide(text)
    assert not decision.never and 'check "all in": eventually admitted == 2' in decision.text


def test_a_failing_check_is_left_out_and_a_possibility_is_kept(decide):
    decision = decide(
        "place a tokens 1\nplace b\ntransition go controlled { take a; put b }\n"
        "place c tokens 1 age <= 1\nplace d\ntransition tick { take c aged [1, 1]; put d }\n"
        "transition hand_over controlled { take b; take d }\ncheck: can ensure eventually b\n"
        'check "failed anyway": never b\ncheck "possible": possible a and d'
    )
    assert decision.outcome == "proved" and "# Left out, as it fails" in decision.text
    assert [result.check.name for result in decision.results][-1] == "possible"


def test_no_rules_are_given_that_break_a_check(decide, tmp_path):
    decision = decide(
        "place a tokens 1\nplace b\ntransition go controlled urgent { take a; put b }\n"
        "place c tokens 1 age <= 0\nplace d\ntransition tick { take c; put d }\n"
        "transition stay controlled urgent { take a; put d }\n"
        'check: can ensure never b and c\ncheck "gone": eventually not a\n'
    )
    assert decision.outcome == "proved" and decision.left == () and len(decision.never) < 2
    assert [result.verdict for result in tpn.check(tmp_path / "rules.tpn", only="gone")] == ["holds"]


def test_a_transition_that_no_rule_can_fire_is_named(decide):
    decision = decide(TRIAGE.replace("move waiting[c] to", "move waiting[c] aged [0, 9] to"))
    assert decision.outcome == "no rules" and "`send[red]`" in decision.warnings[0].message


def test_rules_need_not_move_where_the_game_must(decide):
    decision = decide(CROSSING)
    assert (decision.game.verdict, decision.outcome) == ("fails", "proved")
    assert "yet the rules are proved" in decision.warnings[-1].message
    assert decide(CROSSING.replace("within 6", "within 5")).outcome == "lost"


def test_a_timeout_is_unknown(tmp_path):
    decision = tpn.decide(START, output=tmp_path / "rules.tpn", limits=tpn.Limits(timeout=0.001))
    assert decision.outcome == "unknown" and "--timeout" in decision.reason and not list(tmp_path.iterdir())


def test_random_games_against_every_table(tmp_path):
    assert {compared(tmp_path, seed, most=64) for seed in range(40)} >= {"proved", "lost"}


def test_contradictions_against_every_table():
    rng = random.Random(1)
    for _ in range(200):
        lessons = [
            tuple(Choice(name, (), rng.random() < 0.5) for name in rng.choices("abcd", k=rng.randint(1, 3)))
            for _ in range(rng.randint(1, 12))
        ]
        tables = (dict(zip("abcd", fires, strict=True)) for fires in product([False, True], repeat=4))
        heeded = (all(any(t[c.transition] == c.fires for c in one) for one in lessons) for t in tables)
        assert contradict(lessons) == (not any(heeded))
