"""Brute force for unfoldings: the token game on a grid of times, with tokens that know their origin."""

import random
from collections import Counter
from fractions import Fraction
from itertools import permutations

from tests.support.random_nets import CaseNet, Pathway
from tpn.net import game
from tpn.net.tokens import older, token_in


def random_net(seed, *, timed=True, opened=False, outside=False, conservative=False, safe=False):
    """The text of a small net. `outside` adds age limits, urgency and inhibitors."""
    rng = random.Random(seed)
    if safe:
        return _random_machines(rng)
    places = [f"p{i}" for i in range(rng.randint(3, 5))]
    limited = {place for place in places if outside and rng.random() < 0.3}
    homes = [rng.choice(places) for _ in range(rng.randint(2, 4))]
    lines = []
    for place in places:
        ages = ", ".join(str(rng.choice([0, 0, 1])) for _ in range(homes.count(place)))
        limit = f" age {rng.choice(['<=', '<' if opened else '<='])} {rng.randint(2, 3)}" * (place in limited)
        lines.append(f"place {place}{f' tokens {{{ages}}}' if ages else ''}{limit}")
    for number in range(rng.randint(3, 6)):
        urgent, arcs, taken = outside and rng.random() < 0.2, [], 0
        for index in range(rng.choice([1, 1, 2, 2, 3])):
            kind = rng.choice(["take", "take", "move"] + (["read"] * 4 + ["unless"] * 3 * outside) * index)
            kind = "take" if urgent and kind == "move" else kind
            count = rng.choice([1] * 7 + [2])
            arc = f"{kind} {count} of {rng.choice(places)}"
            if timed and kind != "unless" and not urgent and rng.random() < 0.8:
                arc += f" aged {_interval(rng, opened)}"
            arcs.append(arc + f" to {rng.choice(places)}" * (kind == "move"))
            taken += count * (kind == "take")
        taken += rng.choice([0, 0, 0, 0, -1, 0 if conservative else 1])
        arcs += [f"put {rng.choice(places)}" for _ in range(taken)]
        lines.append(f"transition t{number}{' urgent' * urgent} {{ {'; '.join(arcs)} }}")
    return "\n".join(lines)


def _interval(rng, opened):
    low = rng.choice([0, 1, 1, 2])
    high = low + rng.randint(0, 2)
    left, right = (rng.choice("[("), rng.choice("])")) if opened and low < high else "[]"
    return f"{left}{low}, inf)" if rng.random() < 0.25 else f"{left}{low}, {high}{right}"


def _random_machines(rng):
    """State machines that move together and read one another: a safe net."""
    machines = range(rng.randint(2, 4))
    lines = [f"place m{m}s{s} tokens {int(s == 0)}" for m in machines for s in range(3)]
    for number in range(rng.randint(6, 14)):
        arcs = []
        for index, m in enumerate(rng.sample(machines, min(len(machines), rng.choice([1, 2, 2, 3])))):
            source, target = f"m{m}s{rng.choice([0, 0, 1, 2])}", f"m{m}s{rng.randrange(3)}"
            arcs.append(f"read {source}" if index and rng.random() < 0.6 else f"take {source}; put {target}")
        lines.append(f"transition t{number} {{ {'; '.join(arcs)} }}")
    return "\n".join(lines)


class Names:
    """Numbers events by what they are, so that two unfolders give one event the same number."""

    def __init__(self, net):
        self.net, self.numbers = net, {}

    def event(self, transition, conditions):
        roles = frozenset(
            (arc.kind, arc.target, *self._demands(arc), condition)
            for arc, condition in zip(game.token_arcs(transition), conditions, strict=True)
        )
        return self.numbers.setdefault((transition.name, roles), len(self.numbers) + 1)

    def _demands(self, arc):
        place = self.net.place(arc.place)
        return self.net.usable_ages(arc) & place.limit, arc.stayed & place.stay_limit, arc.anywhere

    def of_process(self, process):
        """The name of each event. A condition is its producer with its source or its rank among the puts."""
        initial = [condition for condition in process.conditions if condition.producer == 0]
        conditions = {condition.id: (0, rank) for rank, condition in enumerate(initial)}
        names = {}
        for event in process.events:
            transition, takes, reads = (
                self.net.transition(event.transition),
                iter(event.takes),
                iter(event.reads),
            )
            used = [next(reads if arc.kind == "read" else takes) for arc in game.token_arcs(transition)]
            name = names[event.id] = self.event(transition, [conditions[number] for number in used])
            ranks = iter(range(len(event.puts)))
            for number in event.puts:
                source = process.condition(number).moved_from
                conditions[number] = (name, conditions[source] if source else next(ranks))
        return names


def initial_tokens(net):
    initial = [game.Token(place.name, age) for place in net.places for age in place.tokens]
    oldest_first = sorted((((0, rank), token) for rank, token in enumerate(initial)), key=lambda c: -c[1].age)
    return _entered(net, [], oldest_first)


def firing_times(net, names, until, step):
    """Every event of the runs up to `until` that fire at multiples of `step`, with its times."""
    start = (Fraction(0), initial_tokens(net))
    seen, unvisited, times = {start}, [start], {}
    while unvisited:
        time, tokens = unvisited.pop()
        state = game.State(tuple(sorted(token for _, token in tokens)), time)
        following = []
        if time + step <= until and game.why_no_delay(net, state, step) is None:
            following.append((time + step, frozenset((c, older(token, step)) for c, token in tokens)))
        for transition in net.transitions:
            for event, after in _firings(net, names, transition, state, tokens):
                times.setdefault(event, set()).add(time)
                following.append((time, after))
        unvisited += set(following) - seen
        seen.update(following)
    return times


def case_net(seed):
    """The text of a net with stays, queues or guards, in which every transition consumes something."""
    lines = (CaseNet, CaseNet, CaseNet, Pathway)[seed % 4](random.Random(seed)).lines
    consuming = ("take" in line or "move" in line or line.startswith("place") for line in lines)
    return "\n".join(lines) if all(consuming) else case_net(seed + 10**6)


def _entered(net, staying, entering):
    """Pairs of a condition and its token, with the queues closed up."""
    fresh = [
        (c, token_in(*token, Fraction(0) if token.place in net.timing_stays else None))
        for c, token in entering
    ]
    lengths, tokens = Counter(), set()
    for c, token in sorted(staying, key=lambda pair: pair[1].position or 0) + fresh:
        position = lengths[token.place] if token.place in net.queues else None
        tokens.add((c, token_in(token.place, token.age, token.stay, position)))
        lengths[token.place] += 1
    return frozenset(tokens)


def _firings(net, names, transition, state, tokens):
    arcs = game.token_arcs(transition)
    places = [arc.place for arc in arcs]
    for chosen in permutations([pair for pair in tokens if pair[1].place in places], len(arcs)):
        if [token.place for _, token in chosen] != places:
            continue
        try:
            game.fire(net, state, transition, tuple(token for _, token in chosen))
        except game.IllegalStep:
            continue
        event, staying, moved = names.event(transition, [c for c, _ in chosen]), set(tokens), []
        for arc, (c, token) in zip(arcs, chosen, strict=True):
            if arc.kind != "read":
                staying.remove((c, token))
            if arc.kind == "move":
                moved.append(((event, c), game.Token(arc.target, token.age)))
        puts = [arc.place for arc in transition.arcs_of("put") for _ in range(arc.count)]
        new = [((event, rank), game.Token(place, Fraction(0))) for rank, place in enumerate(puts)]
        queued = [pair for pair in moved + new if pair[1].place in net.queues]
        others = [pair for pair in moved + new if pair not in queued]
        for order in permutations(queued):
            if [pair for pair in order if pair in new] == [pair for pair in queued if pair in new]:
                yield event, _entered(net, staying, [*order, *others])


def reachable_markings(net):
    """For a net without time."""
    start = game.initial_state(net)
    seen, unvisited = {frozenset(start.marking.items())}, [start]
    while unvisited:
        state = unvisited.pop()
        for transition in net.transitions:
            for binding in game.bindings(net, state, transition):
                after = game.fire(net, state, transition, binding)
                if (marking := frozenset(after.marking.items())) not in seen:
                    seen.add(marking)
                    unvisited.append(after)
    return seen


def represented_markings(process):
    """The markings of the configurations that hold no cut-off."""
    start = frozenset(condition.id for condition in process.conditions if condition.producer == 0)
    seen, unvisited = {start}, [start]
    while unvisited:
        cut = unvisited.pop()
        for event in {process.event(number) for condition in cut for number in process.consumers(condition)}:
            if not event.cutoff and cut.issuperset(event.takes + event.reads):
                after = cut.difference(event.takes).union(event.puts)
                if after not in seen:
                    seen.add(after)
                    unvisited.append(after)
    return {frozenset(Counter(process.condition(c).place for c in cut).items()) for cut in seen}
