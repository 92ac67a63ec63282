"""The token game with stays, queues and guards, on nets that are built by hand."""

import pickle
from fractions import Fraction

import pytest

from tpn.net import game
from tpn.net import predicates as p
from tpn.net.interval import Interval
from tpn.net.model import Arc, Net, Place, Transition

ONE, TWO = Fraction(1), Fraction(2)
AGES = (Fraction(0), TWO, ONE)


def line(state, place):
    return [token.age for token in sorted(state.by_place[place], key=lambda token: token.position)]


def outcomes(net, state, name):
    step = net.transition(name)
    return [
        game.fire(net, state, step, binding, order)
        for binding in game.bindings(net, state, step)
        for order in game.entry_orders(net, step, binding)
    ]


def test_a_move_keeps_the_age_and_starts_the_stay():
    net = Net(
        "n",
        (Place("a", tokens=(ONE,)), Place("b", stay_limit=Interval(high=TWO))),
        (
            Transition("go", (Arc("move", "a", target="b"),)),
            Transition("end", (Arc("take", "b", stayed=Interval(ONE, TWO)),)),
        ),
    )
    (moved,) = outcomes(net, game.initial_state(net), "go")
    assert not outcomes(net, moved, "end")
    assert not game.is_deadlock(net, moved)
    later = game.delay(net, moved, TWO)
    assert [(token.age, token.stay) for token in later.tokens] == [(3, 2)]
    assert outcomes(net, later, "end")[0].tokens == ()
    assert "stay limit" in game.why_no_delay(net, later, ONE)
    assert pickle.loads(pickle.dumps(later)) == later


def test_a_queue_is_served_from_its_head_and_left_from_anywhere():
    net = Net(
        "n",
        (Place("q", tokens=AGES, queue=True),),
        (
            Transition("serve", (Arc("take", "q"),)),
            Transition("young", (Arc("take", "q", interval=Interval(high=ONE)),)),
            Transition("leave", (Arc("take", "q", anywhere=True),)),
            Transition("second", (Arc("read", "q"), Arc("move", "q", target="q"))),
        ),
    )
    start = game.initial_state(net)
    lines = {
        step.name: sorted(line(s, "q") for s in outcomes(net, start, step.name)) for step in net.transitions
    }
    assert lines == {"serve": [[1, 0]], "young": [], "leave": [[1, 0], [2, 0], [2, 1]], "second": [[2, 0, 1]]}
    with pytest.raises(game.IllegalStep, match="head"):
        game.fire(net, start, net.transition("serve"), (game.Token("q", ONE),))


def test_tokens_of_one_firing_enter_in_any_order():
    arcs = Arc("move", "a", target="q"), Arc("put", "q", 2)
    net = Net("n", (Place("a", tokens=(ONE,)), Place("q", queue=True)), (Transition("t", arcs),))
    found = outcomes(net, game.initial_state(net), "t")
    assert sorted(line(state, "q") for state in found) == [[0, 0, 1], [0, 1, 0], [1, 0, 0]]


def test_a_priority_follows_the_guard_of_the_transition_that_it_names():
    steps = (
        Transition("low", (Arc("take", "a"),), guard=p.Not(p.Enabled("high"))),
        Transition("high", (Arc("take", "a"),), guard=p.at_least("a", 2)),
    )
    for tokens, enabled in [(1, ["low"]), (2, ["high"])]:
        net = Net("n", (Place("a", tokens=(ONE,) * tokens),), steps)
        assert [step.name for step in steps if game.is_enabled(net, game.initial_state(net), step)] == enabled
