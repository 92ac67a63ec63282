"""Plays and tables of random games, judged by the token game."""

import json
import random
from collections import Counter
from fractions import Fraction

import pytest

from tests.support.random_games import RandomGame
from tpn.errors import LimitError
from tpn.language import parse, parse_question
from tpn.limits import Limits
from tpn.net import game
from tpn.net import questions as q
from tpn.net.trace import Trace, replay
from tpn.render.games.tables import strategy_text
from tpn.runner.playing import strategy
from tpn.runner.playing.match import Match
from tpn.verify.games.solution import solve
from tpn.verify.query import Effort
from tpn.verify.questions.each.journeys import journeys
from tpn.verify.runs.individuals import Cast

EFFORT = Effort(Limits(max_states=3000, max_tokens=10))
SEEDS = range(28)


def solved_games(seed):
    made = RandomGame(seed)
    for text in made.questions():
        check = parse_question(made.net, text)
        if isinstance(check.question, q.Ensure):
            solution = solve(made.net, [check.question.claim], EFFORT)
            if solution.verdict != "unknown":
                yield check, solution, f"{made.text}\n{text}"


def random_play(check, solution, rng):
    match = Match([check], solution)
    match.advance()
    for _ in range(25):
        if match.outcome():
            break
        own = [move for move in match.moves(match.loser) if move.transition]
        move = rng.choice(own + list(filter(None, [match.after_passing()])))
        match.make(move, match.why(move))
        match.advance()
    return match


def whole_step_states(net, trace, tick):
    state = game.initial_state(net)
    yield state
    for step in (*trace.steps, None):
        while state.time < (step.time if step else trace.end):
            yield (state := game.delay(net, state, tick))
        if step:
            yield (state := game.fire(net, state, net.transition(step.transition), step.tokens, step.order))


def standing(solution, trace):
    """`broken`, `met` or `open`, by the token game. None where like tokens leave a passage in doubt."""
    net, (claim,) = solution.net, solution.claims
    states = list(whole_step_states(net, trace, solution.tick))
    if isinstance(claim, q.Reach):
        bad = any(game.satisfies(net, one, claim.predicate) == (claim.kind == "never") for one in states)
        return "broken" if bad else "open"
    if isinstance(claim, q.LeadsTo):
        timely = [one for one in states if claim.within is None or one.time <= claim.within]
        if any(game.satisfies(net, one, claim.goal) for one in timely):
            return "met"
        return "open" if timely == states else "broken"
    route, cast = solution.tables.routes[0], Cast(net)
    if any(len(set(one.tokens)) < len(one.tokens) for one in states):
        return None
    for step in trace.steps:
        cast.play(step)
    made = [one for token in cast.everyone for one in journeys(route, Trace(trace.steps, trace.end), token)]
    return "broken" if any(one.length(claim.by_age) > claim.within for one in made) else "open"


@pytest.mark.parametrize("seed", SEEDS)
def test_random_plays_replay_and_never_beat_the_winner(seed):
    rng = random.Random(seed)
    for check, solution, story in solved_games(seed):
        for _ in range(3):
            try:
                match = random_play(check, solution, rng)
            except LimitError:
                assert solution.reason, story
                continue
            trace, outcome = match.trace(), match.outcome()
            assert replay(match.net, trace)[-1].tokens == match.state.tokens, story
            assert outcome is None or outcome.winner == match.winner, story
            found = standing(solution, trace)
            assert found != ("broken" if match.is_won else "met"), story
            if found:
                assert (found == "broken") == (solution.broken(match.position) is not None), story
                assert (found == "met") == solution.is_over(match.position), story


def as_listed(token, caps):
    cap = caps[token.place]
    listed = {"place": token.place, "age": str(min(token.age, Fraction(cap.get("age", token.age))))}
    if token.stay is not None:
        listed["stay"] = str(min(token.stay, Fraction(cap.get("stay", token.stay))))
    return json.dumps(listed | ({} if token.position is None else {"position": token.position}))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_saved_table_can_be_followed_on_the_token_game_whatever_the_environment_does(seed):
    rng = random.Random(seed)
    for check, solution, story in solved_games(seed):
        if solution.verdict != "holds":
            continue
        net, claim = solution.net, check.question.claim
        table = json.loads(strategy_text(net, strategy.strategy_of([check], solution), "table.json"))
        caps, row, state = table["caps"], table["states"][0], game.initial_state(net)
        for _ in range(30):
            held = Counter(as_listed(token, caps) for token in state.tokens)
            assert held == Counter(map(json.dumps, row["tokens"])), story
            if isinstance(claim, q.Reach):
                assert game.satisfies(net, state, claim.predicate) == (claim.kind == "always"), story
            if not row["moves"]:
                assert not isinstance(claim, q.LeadsTo) or game.satisfies(net, state, claim.goal), story
                break
            hostile = {
                one.name for one in net.transitions if not one.controlled and game.is_enabled(net, state, one)
            }
            assert hostile == {move["fires"] for move in row["moves"] if move["who"] == "environment"}, story
            move = rng.choice(row["moves"])
            if "waits" in move:
                state = game.delay(net, state, Fraction(move["waits"]))
            else:
                step, wanted = net.transition(move["fires"]), list(map(json.dumps, move["using"]))
                left, tokens = list(state.tokens), []
                for text in wanted:
                    tokens.append(next(token for token in left if as_listed(token, caps) == text))
                    left.remove(tokens[-1])
                state = game.fire(net, state, step, tuple(tokens), tuple(move.get("order", ())))
            row = table["states"][move["next"] - 1]


def small_strategy():
    net = parse(
        "place `=in` tokens 1; place out; place lost\n"
        'transition `@go` "=1+1" controlled { move `=in` aged [3, 4] to out }\n'
        "transition stray controlled { take `=in`; put lost }\n"
        "check: can ensure eventually out"
    )
    return net, net.checks, solve(net, [net.checks[0].question.claim], EFFORT)


def test_a_table_has_only_what_the_strategy_reaches_and_keeps_names_as_text():
    net, checks, solution = small_strategy()
    assert strategy_text(net, strategy.strategy_of(checks, solution), "table.csv").splitlines() == [
        "state,tokens,who,fires,label,using,waits,next",
        "1,'=in: 1 (aged 0),controller,,,,3,2",
        "2,'=in: 1 (aged 3),controller,'@go,'=1+1,'=in aged 3,,3",
        "3,out: 1,,,,,,",
    ]


def test_a_table_past_its_limit_is_refused(monkeypatch):
    monkeypatch.setattr(strategy, "MOST_MOVES", 2)
    with pytest.raises(LimitError, match="limit of 2 moves"):
        strategy.strategy_of(*small_strategy()[1:])
