"""Stays, queues and guards in the zone engine, against the region graph of the token game."""

import math
import random
from collections import Counter
from contextlib import suppress
from fractions import Fraction

import pytest

from tests.support import oracle
from tests.support.asking import ask
from tests.support.random_nets import CaseNet, Pathway, interval
from tests.support.regions import TooLarge
from tpn.language import parse, parse_question
from tpn.limits import SWITCHES, Limits
from tpn.net import game
from tpn.net.playing import playback
from tpn.net.trace import replay
from tpn.verify.checks import verify_with
from tpn.verify.markings import marking_graph
from tpn.verify.query import Effort
from tpn.zones.flat import FlatNet

IN_THE_KERNEL = ("local-bounds", "shared-clocks", "inclusion")
SETTINGS = [("all",), tuple(name for name in SWITCHES["all"] if name not in IN_THE_KERNEL)]


class Crowd(CaseNet):
    """Tokens of unlike ages move in groups, overtake each other, and are then told apart."""

    def __init__(self, rng, most_tokens=3):
        self.rng, self.limited, self.untimed = rng, set(), []
        self.places = [f"p{i}" for i in range(rng.randint(3, 4))]
        self.transitions = [f"t{i}" for i in range(rng.randint(3, 5))]
        self.queues = {name for name in self.places if rng.random() < 0.6}
        self.stay_share = rng.choice([0, 0.3, 0.7])
        sizes = (2, most_tokens), (0, most_tokens // 2)
        ages = [rng.choices(rng.choice(["0", "01", "0124"]), k=rng.randint(*n)) for n in sizes]
        self.lines = [self.place(name, ages[i] if i < 2 else []) for i, name in enumerate(self.places)]
        self.lines += [self.transition(i) for i in range(len(self.transitions))]

    def place(self, name, ages):
        text = f"place {name}{' queue' * (name in self.queues)}"
        text += f" tokens {{{', '.join(ages)}}}" * bool(ages)
        if not ages and self.rng.random() < 0.2:
            text += f" age {self.rng.choice(['<', '<='])} 3"
        if self.rng.random() < self.stay_share:
            text += f" stay {self.rng.choice(['<', '<=', '<='])} {self.rng.randint(1, 2)}"
        return text

    def transition(self, number):
        rng, arcs = self.rng, []
        stage = number if number < len(self.places) - 1 else rng.randrange(len(self.places))
        target = self.places[stage + 1] if stage == number < len(self.places) - 1 else rng.choice(self.places)
        for index in range(rng.choice([1, 1, 2])):
            place = rng.choice([self.places[stage]] * 2 + self.places * index)
            kind = rng.choice(["move"] * 4 + ["take"] + ["read", "read"] * index)
            count = rng.choice([1, 1, 2 - index])
            arc = f"{kind} {count} of {place}" + " anywhere" * (place in self.queues and rng.random() < 0.3)
            arc += f" aged {interval(rng)}" * (rng.random() < 0.15 + 0.2 * stage)
            arc += f" stayed {interval(rng)}" * (rng.random() < self.stay_share / 2)
            arcs.append(arc + {"move": f" to {target}", "take": f"; put {target}", "read": ""}[kind])
        arcs += [f"when {self.guard()}"] * (rng.random() < 0.1)
        return f"transition t{number} {{ {'; '.join(arcs)} }}"


def questions(case):
    rng, place = case.rng, case.rng.choice(case.places)

    def plain():
        return case.predicate(ages=False, negated_fired=False, depth=1)

    return [
        *(f"possible {case.predicate(ages=True)}" for _ in range(3)),
        f"possible {place} aged {interval(rng)} and not {place} stayed {interval(rng)}",
        f"possible {rng.choice(['', 'not '])}expired({place}) and {plain()}",
        *rng.sample(["no deadlock", "no timelock", "no dead transition", f"max({case.places[-1]})"], 2),
        f"earliest({case.predicate(ages=True, depth=1)})",
        rng.choice([f"latest({plain()})", f"response({plain()}, {plain()})"]),
    ]


def compare(seed, most_nodes=400):
    """Fails on a disagreement. Counts the answers that were compared, and the kinds of lane."""
    case = (Crowd, CaseNet, Crowd, Pathway)[seed % 4](random.Random(seed))
    net, seen = parse(case.text), Counter()
    with suppress(TooLarge):
        for text in questions(case):
            check = parse_question(net, text)
            wanted = oracle.answer(net, check.question, most_nodes)
            for without in SETTINGS:
                (result,) = verify_with(net, [check], Effort(Limits(without=without)))
                assert oracle.agree(wanted, result), f"seed {seed}: {text} is {wanted}\n{case.text}"
                if result.trace:
                    assert playback.last_state(net, result.trace) == replay(net, result.trace)[-1]
                    seen["reordered"] += any(step.order for step in result.trace.steps)
            seen["answers"] += 1
    flat = FlatNet(net, [])
    return seen + Counter(twins=bool(flat.twins), paired=bool(flat.paired), ordered=bool(flat.ordered))


def test_random_nets_agree_with_their_regions():
    seen = sum((compare(seed, most_nodes=100) for seed in range(14)), Counter())
    assert seen["answers"] > 30 and seen["paired"] > 1


def walk(net, rng):
    """The states of a random run of the token game."""
    state = game.initial_state(net)
    for _ in range(14):
        with suppress(game.IllegalStep):
            state = game.delay(net, state, Fraction(rng.choice([0, 0, 1, 2, 2, 4]), 2))
        yield state
        if firings := [(step, used) for step in net.transitions for used in game.bindings(net, state, step)]:
            firing = rng.choice(firings)
            state = game.fire(net, state, *firing, rng.choice(list(game.entry_orders(net, *firing))))


def described(net, state, rng):
    """The marking, and a few other things that are true of the state."""

    def around(time):
        return f"[{time}, {time}]" if time.denominator == 1 else f"({math.floor(time)}, {math.ceil(time)})"

    facts = [f"{token.place} aged {around(token.age)}" for token in state.tokens if token.age < 5]
    facts += [f"{token.place} stayed {around(token.stay)}" for token in state.tokens if token.stay]
    atoms = ["deadlock", *(f"enabled({step.name})" for step in net.transitions)]
    for atom in rng.sample(atoms + [f"expired({place.name})" for place in net.places], 4):
        holds = game.satisfies(net, state, parse_question(net, f"possible {atom}").question.predicate)
        facts.append(atom if holds else f"not {atom}")
    counts = [f"{place.name} == {state.marking[place.name]}" for place in net.places]
    return " and ".join(counts + rng.sample(facts, rng.randint(1, 4)))


def find_again(seed):
    """Nets too large for regions. A witness is replayed, so it is left to show that no state is missed."""
    rng = random.Random(seed)
    case = Crowd(rng, most_tokens=5)
    net = parse(case.text)
    states = [state for _ in range(4) for state in walk(net, rng)]
    graph = marking_graph(net, Limits(max_states=5000))
    markings = {frozenset(marking) for marking in graph.markings}
    assert graph.reason or markings >= {frozenset(state.marking.items()) for state in states}, seed
    texts = [f"possible {described(net, state, rng)}" for state in rng.sample(states, 6)]
    verdicts = [ask(net, text, without=rng.choice(SETTINGS), max_states=5000).verdict for text in texts]
    assert "fails" not in verdicts, f"seed {seed}: {texts[verdicts.index('fails')]}\n{case.text}"
    return Counter(verdicts)


def test_the_states_of_random_runs_are_found():
    assert sum(map(find_again, range(12)), Counter())["holds"] > 60


@pytest.mark.parametrize(
    ("start", "arcs", "twins", "paired"),
    [
        ("tokens {0, 1}", "move a to b", 0, 0),
        ("tokens {0, 1}", "take a; put b", 0, 0),
        ("tokens 2", "move a to b", 1, 0),
        ("tokens {0, 1}", "move a to b", 1, 1),
    ],
)
def test_a_token_has_two_clocks_only_where_its_age_and_stay_matter_and_differ(start, arcs, twins, paired):
    aged = "aged [0, 9]" * (twins or "put" in arcs)
    text = f"place a {start}\nplace b\ntransition go {{ {arcs} }}\n"
    flat = FlatNet(parse(text + f"transition end {{ take b {aged} stayed [1, 2] }}"), [])
    assert (len(flat.twins), len(flat.paired)) == (twins, paired)


TOGETHER = """
place a tokens {0, 1, 2} stay <= 0
place line queue
place x; place y; place z
transition enter { move 3 of a to line; put line; put x }
transition first { take line aged [%s]; take x; put y }
transition second { take line aged [%s]; take y; put z }
"""


@pytest.mark.parametrize(("first", "second"), [(0, 0), (0, 2), (2, 0), (1, 2), (2, 1), (1, 1), (2, 2)])
def test_tokens_that_enter_a_queue_together_enter_in_any_order(first, second):
    net = parse(TOGETHER % (f"{first}, {first}", f"{second}, {second}"))
    result = ask(net, "possible z between 0 and 0")
    assert result.verdict == ("fails" if first == second > 0 else "holds")


def test_a_token_behind_the_head_stops_time_at_its_age_limit():
    net = """
    place young tokens 1; place old tokens {3}; place go; place line queue age <= 5
    transition one { move young to line; put go }
    transition two { move old to line; take go }
    transition serve { take line aged [4, 5] }
    """
    assert ask(net, "possible line == 2 and not line aged [0, 2]").verdict == "fails"
    assert ask(net, "no timelock").verdict == "fails"


@pytest.mark.parametrize(("stayed", "verdict"), [("[0, 1]", "holds"), ("[0, 3]", "fails")])
def test_it_is_one_token_that_is_too_old_and_has_stayed_too_long(stayed, verdict):
    net = f"""
    place young tokens 1 stay <= 0; place old tokens {{9}} stay <= 3; place both
    transition early {{ move young to both }}
    transition late {{ move old stayed [3, 3] to both }}
    transition by_age {{ take both aged [0, 8] }}
    transition by_stay {{ take both stayed {stayed} }}
    """
    assert ask(net, "possible expired(both) between 0 and 5").verdict == verdict


def test_like_tokens_in_a_queue_stay_interchangeable():
    def states(callers):
        net = f"""
        place calling tokens {callers} stay <= 0; place line queue; place served
        transition enter {{ move {callers} of calling to line }}
        transition serve {{ move line anywhere aged [0, 9] stayed [1, 2] to served }}
        """
        return ask(net, f"never served > {callers}", without=("all",)).states

    assert states(120) == 122
