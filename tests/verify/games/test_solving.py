import math
from fractions import Fraction

import pytest

import tpn
from tpn.language import parse, parse_question
from tpn.limits import Limits
from tpn.net import game
from tpn.net.trace import replay
from tpn.verify.checks import verify
from tpn.verify.games.solution import solve
from tpn.verify.query import Effort

DESK = """
unit min
place waiting tokens 3
place served
place done
place clerk tokens 1
transition serve controlled { move waiting to served; take clerk }
transition finish { move served lasting [1, 2.5] to done; put clerk }
"""

FORK = """
place start tokens 1 age <= 1
place left
place right
transition go_left controlled { take start; put left }
transition go_right controlled { take start; put right }
"""

GROWING = """
place seed tokens 1
place heap
place goal
transition grow controlled { read seed; put heap }
transition reap controlled { take 5 of heap; put goal }
"""


def asked(text, question, **limits):
    net = parse(text)
    return verify(net, [parse_question(net, question)], Limits(**limits))[0]


def solved(text, *questions):
    net = parse(text)
    return solve(
        net, [parse_question(net, f"can ensure {one}").question.claim for one in questions], Effort()
    )


def test_the_controller_cannot_favour_the_watched_token():
    best = asked(DESK, "best(passage(waiting, done))")
    assert (best.value, best.tick, best.time_model) == (Fraction(15, 2), Fraction(1, 2), "whole steps")
    late = asked(DESK, "can ensure each waiting reaches done within 7")
    assert late.verdict == "fails"
    assert late.trace.followed and replay(parse(DESK), late.trace)[-1].time == Fraction(15, 2)


def test_a_deadline_between_two_steps_is_rounded_down():
    assert asked(DESK, "can ensure eventually done == 3 within 7.4").verdict == "fails"
    assert asked(DESK, "can ensure eventually done == 3 within 7.6").verdict == "holds"


def test_by_age_needs_the_oldest_served_first():
    desk = DESK.replace("tokens 3", "tokens {0, 4}")
    assert asked(desk, "can ensure each waiting reaches done by age 6.5").verdict == "holds"
    assert asked(desk, "can ensure each waiting reaches done by age 6").verdict == "fails"


def test_what_cannot_be_ensured_has_no_best_time():
    result = asked(FORK + "transition slip { take start }", "best(latest(left))")
    assert result.value == math.inf
    assert [step.transition for step in result.trace.steps] == ["slip"]


def test_claims_that_hold_apart_may_fail_together():
    assert solved(FORK, "eventually left").verdict == solved(FORK, "never left").verdict == "holds"
    assert solved(FORK, "eventually left", "never left").verdict == "fails"
    assert solved(FORK, "eventually left", "never right").verdict == "holds"


def test_the_strategy_wins_and_other_moves_are_solved_when_asked_for():
    solution = solved(FORK, "eventually right")
    moves = {move.transition and move.transition.name: move for move in solution.moves(solution.start)}
    won = {name: solution.is_won(move.target) for name, move in moves.items()}
    assert won == {"go_left": False, "go_right": True, None: True}
    assert [name for name, move in moves.items() if move.chosen] == ["go_right"]


def test_moves_are_those_of_the_token_game_where_unlike_tokens_enter_a_queue():
    text = """
    place outside tokens {0, 1, 1} age <= 2
    place line queue age <= 3
    transition admit controlled { move 2 of outside to line; put line }
    transition call { take line aged [1, 3] }
    """
    solution = solved(text, "never line >= 4")
    net, seen, unvisited = solution.net, {solution.start}, [solution.start]
    while unvisited:
        state, moves = solution.state(position := unvisited.pop()), solution.moves(position)
        expected = {
            game.fire(net, state, step, tokens, order).tokens
            for step in net.transitions
            for tokens in game.bindings(net, state, step)
            for order in game.entry_orders(net, step, tokens)
        }
        firings = [move for move in moves if move.transition]
        assert {solution.state(move.target).tokens for move in firings} == expected
        for move in firings:
            after = game.fire(net, state, move.transition, move.binding, move.order)
            assert after.tokens == solution.state(move.target).tokens
        unvisited += {move.target for move in moves} - seen
        seen.update(unvisited)
    assert len(seen) > 20


def test_only_a_win_that_needs_time_to_stop_is_warned_of():
    text = """
    place fuse tokens 1 age <= 2
    place bang
    transition dither controlled { read fuse }
    transition blow { take fuse aged [2, 2]; put bang }
    """
    stopping = asked(text, "can ensure never bang")
    assert stopping.verdict == "holds" and "time stops" in stopping.warnings[0].message
    honest = asked(text + "transition defuse controlled { take fuse aged [1, 1] }", "can ensure never bang")
    assert honest.verdict == "holds" and not honest.warnings


def test_stopping_time_does_not_bring_a_token_in():
    text = "place a tokens 1 age <= 1; place b\ntransition spin controlled { read a }\n"
    result = asked(text + "transition go { move a aged [2, 3] to b }", "can ensure each a reaches b within 5")
    assert result.verdict == "fails" and result.trace.ending == "loops"


def test_a_cut_is_unknown_only_where_the_answer_needs_what_was_cut():
    assert asked(GROWING, "can ensure eventually goal", max_tokens=6).verdict == "holds"
    cut = asked(GROWING, "can ensure eventually goal", max_tokens=5)
    assert cut.verdict == "unknown" and "--max-tokens" in cut.reason
    assert "--max-states" in asked(DESK, "can ensure eventually done == 3", max_states=3).reason
    hostile = GROWING.replace(" controlled", "")
    assert asked(hostile, "can ensure never goal", max_tokens=6).verdict == "fails"
    assert asked(hostile, "can ensure never not seed").verdict == "unknown"
    assert asked(GROWING, "can ensure eventually heap >= 100").verdict == "holds"


def test_a_long_forced_wait_is_one_move():
    text = "place a tokens 1 age <= 1000000; place b\ntransition go { take a aged [999999, inf); put b }"
    result = asked(text, "can ensure eventually b within 1000000")
    assert result.verdict == "holds" and result.states < 10


def test_an_open_bound_is_refused_where_it_stands():
    with pytest.raises(tpn.InputError, match=r"no open bound: the arc from served to finish has \(1, 2.5]"):
        asked(DESK.replace("[1, 2.5]", "(1, 2.5]"), "can ensure eventually done")


def test_ages_that_hold_no_whole_step_are_warned_of():
    result = asked(FORK, "can ensure never start aged (0, 1)")
    assert result.verdict == "holds" and "never true in whole steps" in result.warnings[-1].message


def test_the_run_says_where_the_controller_had_to_fire():
    text = """
    place stage tokens 1
    place crew tokens 1
    transition ends { take stage lasting [1, 2] }
    transition leave controlled { take crew }
    """
    result = asked(text, "can ensure always crew")
    assert result.verdict == "fails"
    assert "At 2 time cannot pass and the environment holds back" in result.trace.explanation


SENDING = """
place waiting tokens 1; place away; place there; place typo
transition send controlled { move waiting to away }
transition arrive { move away lasting [10, 15] to there }
"""


@pytest.mark.parametrize(
    ("question", "words"),
    [
        ("can ensure each away reaches there within 1", "can keep every token out of away"),
        ("best(passage(away, there))", "the passage is 0 with no token served"),
        ("can ensure each typo reaches there within 1", "only because no token ever enters typo"),
        ("best(passage(typo, there)) <= 1", "only because no token ever enters typo"),
    ],
)
def test_a_win_that_serves_no_token_is_warned_of(question, words):
    result = asked(SENDING, question)
    assert result.verdict in ("holds", "shown") and any(words in one.message for one in result.warnings)


def test_a_win_that_must_serve_a_token_is_not():
    assert not asked(SENDING, "can ensure each waiting reaches there within 15").warnings
    forced = SENDING.replace("waiting tokens 1", "waiting tokens 1 age <= 2")
    result = asked(forced, "can ensure each away reaches there within 15")
    assert result.verdict == "holds" and not result.warnings


def test_a_game_without_decisions_is_warned_of():
    result = asked(FORK.replace(" controlled", ""), "can ensure eventually left")
    assert result.verdict == "fails" and "no controlled transition" in result.warnings[0].message


@pytest.mark.parametrize("question", ["can ensure eventually done within 1", "best(latest(done)) <= 1"])
def test_a_win_that_half_the_step_loses_is_warned_of(question):
    text = """
    place call tokens 1; place open; place clock tokens 1; place done
    transition ring { take call lasting [0, 1]; put open }
    transition early controlled { take open aged [0, 0]; read clock aged [0, 0]; put done }
    transition late controlled { take open aged [0, 0]; read clock aged [1, 1]; put done }
    """
    result = asked(text, question)
    assert result.verdict == "holds" and "in steps of 0.5 the game is lost" in result.warnings[0].message
    assert asked(text + "place other tokens {0.5}", question).verdict == "fails"
    assert not asked(text.replace("[1, 1]", "[0, 1]"), question).warnings
