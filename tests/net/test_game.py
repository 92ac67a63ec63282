from fractions import Fraction

import pytest

from tpn.language import parse
from tpn.net import game
from tpn.net.game import IllegalStep, Token
from tpn.net.interval import format_number


def start(text):
    net = parse(text)
    return net, game.initial_state(net)


def test_each_kind_of_arc_does_what_the_manual_says():
    net, state = start("""
        place a tokens {1}; place b tokens {2}; place c tokens {3}; place d; place e
        transition t { take a; read b; move c to d; unless e; put 2 of e }""")
    step = net.transition("t")
    (binding,) = game.bindings(net, state, step)
    after = game.fire(net, state, step, binding)
    assert after.tokens == (("b", 2), ("d", 3), ("e", 0), ("e", 0))
    assert (after.fired, game.delay(net, after, Fraction(0)).fired) == ("t", "t")
    assert game.delay(net, after, Fraction(1, 9)).fired is None


def test_arcs_need_distinct_tokens_and_equal_tokens_are_one_choice():
    net, state = start("place a tokens {0, 0, 5}; transition t { take a; read a aged [5, 5] }")
    assert list(game.bindings(net, state, net.transition("t"))) == [(("a", 0), ("a", 5))]


@pytest.mark.parametrize(
    ("text", "allowed", "refused"),
    [
        ("place a tokens 1 age <= 2", "2", "2.001"),
        ("place a tokens {1} age < 2", "0.999", "1"),
        ("place a tokens 1; transition t urgent { take a }", "0", "0.001"),
        ("place a", "7", "-1"),
    ],
)
def test_what_stops_time(text, allowed, refused):
    net, state = start(text)
    assert game.delay(net, state, Fraction(allowed)).time == Fraction(allowed)
    with pytest.raises(IllegalStep):
        game.delay(net, state, Fraction(refused))


@pytest.mark.parametrize("binding", [(), (Token("a", 0),), (Token("a", 2),), (Token("b", 1),)])
def test_a_firing_with_the_wrong_tokens_is_refused(binding):
    net, state = start("place a tokens {0, 1}; place b tokens {1}; transition t { take a aged [1, 2] }")
    with pytest.raises(IllegalStep):
        game.fire(net, state, net.transition("t"), binding)


@pytest.mark.parametrize(("ages", "deadlock"), [("0, 0", True), ("0.5, 0", False), ("2, 0", True)])
def test_a_deadlock_looks_at_every_delay(ages, deadlock):
    first, second = ages.split(", ")
    net, state = start(f"""place a tokens {{{first}}}; place b tokens {{{second}}}
        transition t {{ take a aged (1, 2); take b aged (0, 1) }}""")
    assert game.is_deadlock(net, state) == deadlock


@pytest.mark.parametrize("text", ["5", "19.5", "1/3", "-0.25", "0", "1/128"])
def test_numbers_print_exactly(text):
    assert format_number(Fraction(text)) == text
