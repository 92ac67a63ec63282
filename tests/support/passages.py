"""Compares the answers about each token with the region oracle's, with and without the reductions.

python -m tests.support.passages NETS [FIRST_SEED] tries so many random nets, outside the test suite.
"""

import random
import sys
from collections import Counter

from tests.support import oracle
from tests.support.random_nets import CaseNet, LopsidedNet, Pathway
from tests.support.regions import TooLarge
from tpn.language import parse, parse_question
from tpn.limits import Limits
from tpn.net import game
from tpn.net.trace import replay
from tpn.unfold.run.critical import process_of
from tpn.verify.checks import verify_with
from tpn.verify.query import Effort

EFFORTS = [
    Effort(Limits(max_states=20_000, without=without), warm_up=warm_up)
    for without, warm_up in [((), 10**7), (("counting",), 0), (("all",), 10**7)]
]


class BusyQueue(Pathway):
    """Tokens join a queue together, overtake one another, and leave it to join it again."""

    def __init__(self, rng):
        self.rng, self.places, self.transitions = rng, ["p0", "p1", "p2"], ["t0", "t1", "t2"]
        ages = ", ".join(rng.choices("012", k=rng.randint(2, 3)))
        anywhere, tested = rng.choice(["anywhere", ""]), rng.choice(["aged [2, 3]", "stayed [1, 2]", ""])
        entry = rng.choice(["move p0 to p1", "move 2 of p0 to p1", "move p0 to p1; take p0; put p1"])
        self.lines = [
            f"place p0 {rng.choice(['queue', ''])} tokens {{{ages}}}",
            f"place p1 queue tokens {rng.randint(0, 1)}; place p2; place aside; place desk tokens 1 age <= 1",
            f"place again tokens {rng.randint(1, 2)}",
            f"transition t0 urgent {{ {entry} }}",
            "transition t1 { move p1 to p2; take desk aged [1, 1]; put desk }",
            "transition idle { take desk aged [1, 1]; put desk; unless p1; when p0 + aside > 0 }",
            f"transition t2 {{ {rng.choice(['', 'read p1;'])} move p1 {anywhere} {tested} "
            f"to {rng.choice(['p1', 'aside'])}; take again }}",
            "transition back { move aside lasting [0, 1] to p1 }",
        ]

    def passage(self):
        return self.rng.choice(["p0", "p1", "p1", "aside"]), self.rng.choice(["p2", "t1", "p2 or t2"])


def questions(model, rng):
    sources, goals = CaseNet.passage(model) if isinstance(model, LopsidedNet) else model.passage()
    each, place = f"each {sources} reaches {goals}", rng.choice(model.places)
    deadlines = [f"{each} {form} {rng.randint(0, 6)}" for form in ("within", "by age")]
    return [
        each,
        f"passage({sources}, {goals})",
        *deadlines,
        f"max({rng.choice(['age', 'stay'])} of {place})",
    ]


def assert_follows_one_token(net, trace):
    states, followed = replay(net, trace), trace.followed
    began = 0 if followed.entered is None else trace.steps[followed.entered].time
    place = followed.place
    assert (place, followed.age) in [
        token[:2] for token in states[min(followed.steps, default=-1) + 1].tokens
    ] or followed.entered is None
    for number, slot in followed.uses:
        step = trace.steps[number]
        arc, token = game.token_arcs(net.transition(step.transition))[slot], step.tokens[slot]
        assert token.age == followed.age + step.time - began
        assert (arc.target if number == followed.entered else token.place) == place
        place = arc.target or place
    process = process_of(net, trace)
    stays = [process.condition(number) for number in process.followed]
    leaving = [
        n
        for n, slot in followed.uses
        if game.token_arcs(net.transition(trace.steps[n].transition))[slot].consumes
    ]
    assert [
        stay.consumer - 1
        for stay in stays
        if stay.consumer and stay.consumer - 1 >= min(followed.steps, default=0)
    ] == leaving
    assert (followed.place, began) in [(stay.place, stay.entered) for stay in stays]


def compare(seed, most_nodes=600):
    """Counts the answers by their kind."""
    rng, tally = random.Random(seed), Counter()
    model = (CaseNet, Pathway, BusyQueue, Pathway, LopsidedNet)[seed % 5](rng)
    net = parse(model.text)
    for text in questions(model, rng):
        check = parse_question(net, text)
        try:
            wanted = oracle.answer(net, check.question, most_nodes)
        except TooLarge:
            tally["too large"] += 1
            break
        for effort in EFFORTS:
            (result,) = verify_with(net, [check], effort)
            assert oracle.agree(wanted, result), (
                f"seed {seed}\n{model.text}\n{text}: {wanted}, {result} {result.reason}"
            )
            if result.trace and not text.startswith("max"):
                assert_follows_one_token(net, result.trace)
        tally[wanted if isinstance(wanted, str) else "infinite" if wanted > 10**9 else "finite"] += 1
    return tally


if __name__ == "__main__":
    nets, first = int(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0
    print(dict(sum(map(compare, range(first, first + nets)), Counter())))
