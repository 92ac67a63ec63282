"""Outcomes on random nets, against every run of the token game with silent steps at every half minute."""

import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import permutations, product

from tests.auditing.deadlines.judged import judged, outcomes
from tpn.language import parse
from tpn.net import game
from tpn.net.questions import Each, LeadsTo

END, STEP = 5, Fraction(1, 2)
RANKS = ["not triggered", "kept", "pending", "late", "never"]


def random_model(rng):
    """Steps only lead forward, but for the logged `t0`."""
    lines = [
        f"place p{n} {rng.choice(['', '', 'queue'])} tokens {rng.choice([1, 1, 2] if n == 0 else [0, 0, 0, 1])}"
        for n in range(4)
    ]
    for n in range(5):
        source = rng.randrange(4 if n == 0 else 3)
        target = rng.randrange(0 if n == 0 else source + 1, 4)
        arcs = rng.choice(
            [f"move p{source} to p{target}"] * 3
            + [f"take p{source}; put p{target}", f"move p{source} to p{target}; put p3", f"take p{source}"]
        )
        other = rng.choice([n for n in range(4) if n != source])
        extra = rng.choice(["", "", "", f"; unless p{other}", f"; read p{other}"])
        lines.append(f"transition t{n} {{ {arcs}{extra} }}")
    a, b = sorted(rng.sample(range(4), 2))

    def atom():
        return rng.choice(["p1", "p2", "p3", "not p0", "p3 >= 2", "fired(t1)", "fired(t4)", "not fired(t2)"])

    lines += [
        f"check {text!r}: {text} {rng.choice([1, 1, 2, 4])}".replace("'", '"')
        for text in (
            f"eventually p{b} or {atom()} within",
            f"whenever {atom()} or p{a} > 1 then {atom()} within",
            f"each p{a} reaches {rng.choice([f'p{b}', 't1 or t4'])} within",
            f"each p{a} reaches p{b} by age",
        )
    ]
    return "\n".join(lines)


def firings(net, state, name):
    step = net.transition(name)
    for binding in game.bindings(net, state, step):
        for order in game.entry_orders(net, step, binding):
            yield binding, game.fire(net, state, step, binding, order)


def random_case(rng, net, logged):
    state, events = game.initial_state(net), []
    for time in sorted(rng.choices(range(END + 1), k=rng.randint(1, 6))):
        if ways := [(t.name, after) for t in net.transitions for _, after in firings(net, state, t.name)]:
            name, state = rng.choice(ways)
            events += [(name, time)] * (name in logged)
    return events


def worse(first, second):
    return max(first, second, key=RANKS.index)


def met(began, now, claim):
    return "kept" if now - began <= claim.within else "late"


class Responses:
    """A run's state is the game's, and the time of the oldest open trigger."""

    def __init__(self, net, claim):
        self.net, self.claim = net, claim
        self.first = self.seeing(game.initial_state(net), None if claim.trigger else 0, "not triggered")

    def seeing(self, state, since, worst, now=None):
        now = state.time if now is None else now
        if since is None and self.claim.trigger and game.satisfies(self.net, state, self.claim.trigger):
            since = now
        if since is not None and game.satisfies(self.net, state, self.claim.goal):
            return state, None, worse(worst, met(since, now, self.claim))
        return state, since, worst

    def fired(self, run, name):
        return (self.seeing(after, *run[1:]) for _, after in firings(self.net, run[0], name))

    def delayed(self, run):
        return self.seeing(game.delay(self.net, run[0], STEP), *run[1:], now=run[0].time)

    def open(self, run):
        return [] if run[1] is None else [run[1]]


class Tokens:
    """A run's state is the time, and each place's tokens as (birth, start of its wait)."""

    def __init__(self, net, claim):
        self.net, self.claim, self.names = net, claim, [place.name for place in net.places]
        tokens = tuple((self.entered(p.name, 0, None, 0),) * len(p.tokens) for p in net.places)
        self.first = (0, tokens, "not triggered")

    def entered(self, place, birth, since, now):
        if since is None and place in self.claim.passage.sources:
            since = birth if self.claim.by_age else now
        return birth, since

    def fired(self, run, name):
        now, tokens, before = run
        step, passage = self.net.transition(name), self.claim.passage
        marking = tuple(
            game.Token(p, Fraction(0)) for p, own in zip(self.names, tokens, strict=True) for _ in own
        )
        if not game.is_enabled(self.net, game.State(marking), step):
            return
        (arc,) = step.consuming
        own = tokens[self.names.index(arc.place)]
        for at in range(1 if arc.place in self.net.queues else len(own)):
            (birth, since), worst = own[at], before
            if since is not None and (name in passage.transitions or arc.target in passage.places):
                since, worst = None, worse(worst, met(since, now, self.claim))
            elif since is not None and arc.target is None:
                worst = "never"
            new = [(arc.target, self.entered(arc.target, birth, since, now))] * arc.carries
            new += [(put.place, self.entered(put.place, now, None, now)) for put in step.creating]
            for order in permutations(new):
                after = {**dict(zip(self.names, tokens, strict=True)), arc.place: own[:at] + own[at + 1 :]}
                for place, token in order:
                    after[place] += (token,)
                yield now, tuple(after.values()), worst

    def delayed(self, run):
        return (run[0] + STEP, *run[1:])

    def open(self, run):
        return [since for own in run[1] for _, since in own if since is not None]


def possible_outcomes(net, claim, events, silent):
    player = (Responses if isinstance(claim, LeadsTo) else Tokens)(net, claim)
    runs = {player.first}
    for tick in range(2 * END + 1):
        pending = list(product(runs, [tuple(name for name, time in events if 2 * time == tick)]))
        seen = set(pending)
        while pending:
            run, left = pending.pop()
            steps = [(name, left) for name in silent]
            steps += [(name, left[:at] + left[at + 1 :]) for at, name in enumerate(left)]
            new = {(after, rest) for name, rest in steps for after in player.fired(run, name)} - seen
            seen |= new
            pending += new
        runs = {player.delayed(run) for run, left in seen if not left}
    return {
        max(
            [run[2], *("never" if END - since >= claim.within else "pending" for since in player.open(run))],
            key=RANKS.index,
        )
        for run in runs
    }


def compared(seed):
    rng = random.Random(seed)
    model = random_model(rng)
    net = parse(f"unit min\n{model}")
    silent = rng.choice([[], [], ["t4"], ["t3", "t4"]])
    logged = [step.name for step in net.transitions if step.name not in silent]
    cases = [random_case(rng, net, logged) for _ in range(3)] + [[("t1", 1)]]
    written = [" ".join(f"{name}@{time}" for name, time in case) for case in cases]
    tally = Counter()
    for deadline in judged(model, written, logged=logged, start=0, end=END).judged:
        claim = deadline.check.question
        for case, outcome in zip(cases, outcomes(deadline), strict=True):
            if deadline.basis == "stamps":
                continue
            possible = possible_outcomes(replace(net, checks=()), claim, case, silent)
            where = f"{model}\n{deadline.check.name} on {case}, silent {silent}: {outcome}, {possible}"
            if outcome == "late":
                assert possible and possible <= {"late", "never"}, where
            elif outcome != "left out":
                assert possible == {outcome}, where
            elif len(possible) == 1:
                assert silent or isinstance(claim, Each) or len({t for _, t in case}) < len(case), where
                outcome = "needlessly left out"
            tally[outcome] += 1
    return tally


def test_an_outcome_is_that_of_every_run():
    tally = sum(map(compared, range(20)), Counter())
    assert set(RANKS) <= set(tally)
    assert tally["needlessly left out"] < 0.05 * tally.total()
