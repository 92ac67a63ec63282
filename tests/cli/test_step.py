from pathlib import Path

import pytest


def last_reply(run):
    return " ".join(run.stdout.rpartition("\n> ")[2].split())


def test_numbers_wait_and_fire(tpn):
    run = tpn("step", "dispatcher.tpn", input="1\n1\n1\n2\n")
    assert run.exit_code == 0
    assert "fired lead time 20" in last_reply(run)
    assert "finish T7 after waiting [120, 180]" in last_reply(run)


def test_undo_takes_back_a_whole_move_and_quit_stops(tpn):
    run = tpn(
        "step", "dispatcher.tpn", input="wait 7.5\r\nfire answer\n# remark\n\n1\nundo\nquit\nnonsense\n"
    )
    assert run.exit_code == 0
    assert "time 7.5" in run.stdout.rpartition("> undo")[2]


def test_a_missed_deadline_is_a_deadlock_with_an_expired_token(tpn):
    reply = last_reply(tpn("step", "dispatcher.tpn", input="wait 61\n"))
    assert "1 expired" in reply
    assert "deadlock" in reply


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("fire answer", "needs a token aged [5, 60] in watch"),
        ("fire anser", "did you mean answer?"),
        ("7", "there is no line 7"),
        ("undo", "nothing to undo"),
        ("wait 1/0", "zero"),
        ("fire answer aged 1, 2", "one age for each"),
        ("jump", "cannot read"),
    ],
)
def test_a_refusal_gives_its_reason_and_the_game_goes_on(tpn, line, reason):
    run = tpn("step", "dispatcher.tpn", input=f"{line}\n1\n")
    assert run.exit_code == 2
    assert reason in run.stderr
    assert "fired answer time 5" in last_reply(run)


@pytest.mark.parametrize("commands", ["t[1]\n2\n", "fire t[ 1 ] aged 1\n"])
def test_the_player_chooses_the_token(tpn, commands):
    Path("two.tpn").write_text("place p tokens {1, 3}\ntransition t[1] { take p aged [0, 9] }\n")
    assert "p 1 token aged 3" in last_reply(tpn("step", "two.tpn", input=commands))


def test_an_open_interval_is_entered(tpn):
    Path("open.tpn").write_text("place p tokens 1\ntransition t { take p aged (2, 3) }\n")
    assert "waited 2.5, then fired t" in last_reply(tpn("step", "open.tpn", input="1\n"))


@pytest.mark.parametrize(("encoding", "end"), [("utf-16", "\r\n"), ("utf-8-sig", "\n"), ("ascii", "\r")])
def test_piped_commands_may_come_in_any_ordinary_form(tpn, encoding, end):
    run = tpn("step", "dispatcher.tpn", input=f"wait 6{end}answer".encode(encoding))
    assert "fired answer time 6" in last_reply(run)
