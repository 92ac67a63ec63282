import json
from pathlib import Path

import pytest

GAME = """\
unit min
const near_takes = 4
place call tokens 1
place near_road age <= near_takes
place far_road age <= 9
place done
transition near "Near crew" controlled { take call; put near_road }
transition far controlled { take call; put far_road }
transition arrive { take near_road aged [2, near_takes]; put done }
transition arrive_late { take far_road aged [2, 9]; put done }
check "in time": can ensure eventually done within 4
check "plain": possible done
"""
LOST = ("--set", "near_takes=6")


@pytest.fixture
def play(tpn):
    def run(script, *flags, model=GAME):
        Path("game.tpn").write_text(model)
        return tpn("step", "game.tpn", "--play", *flags, input=script)

    return run


def said(run):
    return " ".join(run.stdout.split())


def test_the_strategy_wins_however_long_the_environment_delays(play):
    run = play("wait 9\narrive\n")
    assert run.exit_code == 0
    assert "You are the environment" in said(run)
    assert "at 0 min the controller fired near (Near crew): every other move would lose" in said(run)
    assert "the wait ends early" in said(run)
    assert said(run).endswith("The controller wins: the goal is met at time 4 min.")


@pytest.mark.parametrize("script", ["near\n", "far\n", "wait 5\n", "pass\nfire near\n"])
def test_the_environment_wins_a_lost_game_whatever_is_tried(play, script):
    run = play(script, *LOST)
    assert run.exit_code == 0
    assert "your move, as the controller" in said(run)
    assert 'The environment wins: "in time" is broken at time 5 min' in said(run)


def test_undo_takes_back_the_answer_too(play):
    run = play("near\nundo\ntrace\n", *LOST)
    after = run.stdout.rpartition("> undo")[2]
    assert "time 0 min" in after
    assert "No step is taken" in after


def test_a_saved_play_replays(play, tpn):
    assert play("pass\n1\nsave run.json\n").exit_code == 0
    steps = json.loads(Path("run.json").read_text())["trace"]
    assert [(step["time"], step["transition"]) for step in steps] == [("0", "near"), ("3", "arrive")]
    assert "As saved: The controller wins" in tpn("step", "game.tpn", "--replay", "run.json").stdout


def test_a_run_by_hand_is_saved_too_but_never_over_a_model(tpn):
    run = tpn("step", "dispatcher.tpn", input="1\nsave run.json\nsave dispatcher.tpn\n")
    assert "named like a model" in run.stderr
    assert "step 1: " in tpn("step", "dispatcher.tpn", "--replay", "run.json").stdout


def test_a_choice_of_tokens_is_asked_for_or_given_by_age(play):
    model = (
        "place p tokens {0, 2}; place q age <= 5; place done\n"
        "transition go controlled { move p aged [0, 5] to q }\ncheck: can ensure eventually done within 3"
    )
    assert "which tokens should go use?" in play("go\n", model=model).stdout
    assert "p aged 2" in play("fire go aged 2\ntrace\n", model=model).stdout.rpartition("> trace")[2]


def test_a_loop_of_the_environment_ends_the_play(play):
    model = (
        "place p tokens 1; place done\ntransition spin { take p; put p }\n"
        "transition go controlled { take p; put done }\ncheck: can ensure eventually done"
    )
    assert "The environment wins: the same moves repeat for ever" in said(play("", model=model))


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        ("near", "near is the controller's, and you are the environment"),
        ("arrive_late", "cannot fire"),
        ("fire arive", "did you mean arrive?"),
        ("wait 0.5", "whole steps"),
        ("7", "there is no line 7"),
        ("undo", "nothing to undo"),
        ("wait 2\npass", "you must fire"),
        ("1\n1", "the play is over"),
        ("save nowhere/run.json", "cannot write"),
    ],
)
def test_a_refused_command_gives_its_reason(play, script, reason):
    run = play(script)
    assert run.exit_code == 2
    assert reason in run.stderr


@pytest.mark.parametrize(
    ("model", "flags", "status", "reason"),
    [
        (GAME.replace(" controlled", ""), (), 2, "no controlled transition"),
        (GAME.replace("can ensure ", ""), (), 2, "no `can ensure` check"),
        (GAME.replace("[2, 9]", "(2, 9]"), (), 2, "no open bound"),
        (GAME, ("--only", "plain"), 2, "cannot be played"),
        (GAME, ("--replay", "run.json"), 2, "cannot go with --play"),
        (GAME, ("--max-states", "2"), 3, "the winner is unknown"),
    ],
)
def test_what_is_no_game_is_refused(play, model, flags, status, reason):
    run = play("", *flags, model=model)
    assert run.exit_code == status
    assert reason in run.stderr
