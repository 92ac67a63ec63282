from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tpn
from tpn.net.model import Arc, Place, Transition
from tpn.net.trace import replay

bounds = st.integers(0, 4).map(Fraction)
intervals = st.builds(tpn.Interval, bounds, st.none() | bounds, st.booleans(), st.booleans()).filter(
    lambda interval: not interval.is_empty
)
limits = st.builds(tpn.Interval, high=st.none() | st.integers(3, 5).map(Fraction), high_open=st.booleans())
ages = st.lists(st.integers(0, 5).map(lambda halves: Fraction(halves, 2)), max_size=3).map(tuple)
arcs = st.builds(Arc, st.sampled_from(["take", "read"]), st.sampled_from("ab"), st.integers(1, 2), intervals)
places = st.tuples(*(st.builds(Place, st.just(name), tokens=ages, limit=limits) for name in "ab"))


def allowed(game, move):
    try:
        move()
    except tpn.IllegalStep:
        return False
    game.undo()
    return True


@given(places, st.lists(arcs, min_size=1, max_size=2))
def test_the_offered_delays_are_those_that_the_token_game_allows(places, arcs):
    game = tpn.Game(tpn.Net("n", places, (Transition("t", tuple(arcs)),)))
    options = game.options()
    for delay in (Fraction(quarters, 4) for quarters in range(34)):
        assert (delay in game.delays()) == allowed(game, lambda delay=delay: game.wait(delay))
        offered = any(delay in option.delays for option in options)
        assert offered == allowed(game, lambda delay=delay: game.fire("t", after=delay))


def test_urgency_stops_time():
    game = tpn.Game(tpn.parse("place a tokens 1\ntransition t urgent { take a }"))
    assert [str(option.delays) for option in game.options()] == ["[0, 0]"]
    with pytest.raises(tpn.IllegalStep, match="urgent"):
        game.wait(1)


@pytest.mark.parametrize(
    ("arc", "count"),
    [("take a", 1), ("take a aged [0, 9]", 2), ("read a aged [0, 9]", 1), ("move a to b", 2)],
)
def test_tokens_are_a_choice_only_where_their_ages_matter(arc, count):
    game = tpn.Game(tpn.parse(f"place a tokens {{1, 2}}\nplace b age <= 5\ntransition t {{ {arc} }}"))
    assert len(game.choices("t")) == count
    assert game.choices("t")[0] == (tpn.Token("a", 2),)


def test_times_are_exact_and_the_run_replays():
    game = tpn.Game(tpn.parse("unit min\nplace a tokens 1\ntransition t { take a aged [1.6, 1.6]; put a }"))
    game.wait(0.1)
    game.fire("t", after="90s")
    game.wait(Fraction(1, 3))
    assert replay(game.net, game.trace)[-1].tokens == game.tokens == (tpn.Token("a", Fraction(1, 3)),)


@pytest.mark.parametrize(("ages", "count"), [("1, 0", 2), ("1, 3, 2", 3), ("1, 1", 1)])
def test_each_token_that_anywhere_can_pick_is_a_choice(ages, count):
    text = "place x; place y; transition t { move q anywhere to x; move q to y }"
    assert len(tpn.Game(tpn.parse(f"place q queue tokens {{{ages}}}; {text}")).choices("t")) == count
