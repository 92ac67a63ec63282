"""A plain solver of games, on the token game in whole steps. It shares nothing with `verify/games`.

It builds every position, and solves one Büchi game: a play is won if it never breaks a claim, and again
and again comes to a position in which nothing is owed. A goal is owed until it is met, and a token until it
arrives, so neither a loop nor stopping time wins them.
"""

from fractions import Fraction
from itertools import permutations, product
from typing import NamedTuple

from tests.support.regions import TooLarge
from tpn.net import game
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.tokens import older, token_in

LOST, WON = "lost", "won"
ZERO = Fraction(0)


class Position(NamedTuple):
    """`tokens` pairs each token with its watches: (claim, time on the way, whether this round waits for it)."""

    tokens: tuple
    time: Fraction
    fired: str | None
    unmet: frozenset

    @property
    def state(self):
        return game.State(tuple(token for token, _ in self.tokens), ZERO, self.fired)

    @property
    def watches(self):
        return [watch for _, watches in self.tokens for watch in watches]

    @property
    def owes_nothing(self):
        return not self.unmet and not any(owed for *_, owed in self.watches)


class PlainGame:
    def __init__(self, net, claims, step=Fraction(1)):
        self.step = step
        self.safe, self.goals, self.passages = (
            [claim for claim in claims if isinstance(claim, kind)] for kind in (q.Reach, q.LeadsTo, q.Each)
        )
        predicates = [*(claim.predicate for claim in self.safe), *(claim.goal for claim in self.goals)]
        atoms = [atom for predicate in predicates for atom in p.atoms(predicate)]
        self.net = net.watching_stays([atom.place for atom in atoms if isinstance(atom, p.Stayed)])
        self.sees_fired = {atom.transition for atom in atoms if isinstance(atom, p.Fired)}
        intervals = [atom.interval for atom in atoms if isinstance(atom, p.Aged | p.Stayed)]
        intervals += [limit for place in net.places for limit in (place.limit, place.stay_limit)]
        intervals += [i for one in net.transitions for arc in one.inputs for i in (arc.interval, arc.stayed)]
        bounds = [bound or ZERO for interval in intervals for bound in (interval.low, interval.high)]
        self.cap = max([*bounds, *(each.within for each in self.passages if each.by_age)]) + step

    def start(self):
        tokens = [(token, self.begun(token, ())) for token in game.initial_state(self.net).tokens]
        return self.judged(tokens, ZERO, None, frozenset(self.goals))

    def begun(self, token, watches):
        """The watches of a token that has just entered its place."""
        running = {index for index, *_ in watches}
        new = [
            (index, token.age if each.by_age else ZERO, False)
            for index, each in enumerate(self.passages)
            if token.place in each.passage.sources and index not in running
        ]
        return tuple(sorted([*watches, *new]))

    def judged(self, tokens, time, fired, unmet):
        tokens = tuple(sorted((self.capped(token), watches) for token, watches in tokens))
        position = Position(tokens, time, fired if fired in self.sees_fired else None, unmet)
        state = position.state
        if (
            any(game.satisfies(self.net, state, c.predicate) == (c.kind == "never") for c in self.safe)
            or any(goal.within is not None and time > goal.within for goal in unmet)
            or any(waited > self.passages[index].within for index, waited, _ in position.watches)
        ):
            return LOST
        unmet = frozenset(goal for goal in unmet if not game.satisfies(self.net, state, goal.goal))
        if not (unmet or self.safe or self.passages):
            return WON
        return position._replace(unmet=unmet, time=time * any(goal.within is not None for goal in unmet))

    def capped(self, token):
        stay = None if token.stay is None else min(token.stay, self.cap)
        return token_in(token.place, min(token.age, self.cap), stay, token.position)

    def moves(self, position):
        """The targets of the controller's moves, and those of the environment's."""
        state, tokens = position.state, position.tokens
        if position.owes_nothing:
            tokens = [(token, tuple((*watch[:2], True) for watch in watches)) for token, watches in tokens]
        ours, theirs = set(), set()
        if not game.why_no_delay(self.net, state, self.step):
            later = [
                (older(token, self.step), tuple((i, waited + self.step, False) for i, waited, _ in watches))
                for token, watches in tokens
            ]
            ours.add(self.judged(later, position.time + self.step, None, position.unmet))
        for step in self.net.transitions:
            for binding in game.bindings(self.net, state, step):
                for after in self.firings(state, tokens, step, binding):
                    target = (
                        after
                        if after is LOST
                        else self.judged(after, position.time, step.name, position.unmet)
                    )
                    (ours if step.controlled else theirs).add(target)
        return ours, theirs

    def firings(self, state, tokens, step, binding):
        """The tokens afterwards, for each choice among like tokens, and each order of joining a queue."""
        if not self.passages:
            for order in game.entry_orders(self.net, step, binding):
                yield [(token, ()) for token in game.fire(self.net, state, step, binding, order).tokens]
            return
        leaving = [
            (arc, one) for arc, one in zip(game.token_arcs(step), binding, strict=True) if arc.consumes
        ]
        alike = [[at for at, (token, _) in enumerate(tokens) if token == one] for _, one in leaving]
        for chosen in product(*alike):
            if len(set(chosen)) < len(chosen):
                continue
            new = [(arc.place, ZERO, ()) for arc in step.creating for _ in range(arc.count)]
            for (arc, token), at in zip(leaving, chosen, strict=True):
                watches = tuple(watch for watch in tokens[at][1] if not self.arrives(watch[0], step, arc))
                if arc.target:
                    new.append((arc.target, token.age, watches))
                elif watches:
                    yield LOST
                    break
            else:
                staying = [pair for at, pair in enumerate(tokens) if at not in chosen]
                for order in set(permutations(new)) if self.net.queues else [new]:
                    yield self.placed(staying, order)

    def arrives(self, index, step, arc):
        passage = self.passages[index].passage
        return step.name in passage.transitions or arc.target in passage.places

    def placed(self, staying, new):
        net, tokens = self.net, []

        def add(place, age, stay):
            ahead = sum(token.place == place for token, _ in tokens)
            return token_in(place, age, stay, ahead if place in net.queues else None)

        for token, watches in sorted(staying, key=lambda pair: pair[0].position or 0):
            tokens.append((add(token.place, token.age, token.stay), watches))
        for place, age, watches in new:
            token = add(place, age, ZERO if place in net.timing_stays else None)
            tokens.append((token, self.begun(token, watches)))
        return tokens

    def is_won(self, most_positions):
        numbers, positions = {LOST: 0, WON: 1}, [LOST, WON]

        def number(position):
            if position not in numbers:
                if len(positions) > most_positions or len(position.tokens) > 8:
                    raise TooLarge
                numbers[position] = len(positions)
                positions.append(position)
            return numbers[position]

        start, moves, content = number(self.start()), [([], []), ([1], [])], {1}
        while len(moves) < len(positions):
            at = len(moves)
            ours, theirs = ([number(target) for target in side] for side in self.moves(positions[at]))
            if not (ours or theirs or positions[at].unmet or positions[at].watches):
                ours = [1]
            moves.append((ours, theirs))
            if positions[at].owes_nothing:
                content.add(at)
        return start in _again_and_again(moves, content)


def _again_and_again(moves, content):
    """The positions from which the controller can force a visit to `content` infinitely often."""

    def forces(at, into):
        ours, theirs = moves[at]
        return into.issuperset(theirs) and (not into.isdisjoint(ours) if ours else bool(theirs))

    winning = set(range(len(moves)))
    while True:
        reaching = {at for at in content if forces(at, winning)}
        while more := {at for at in winning - reaching if forces(at, reaching)}:
            reaching |= more
        if reaching == winning:
            return winning
        winning = reaching


def can_ensure(net, *claims, step=Fraction(1), most_positions=100_000):
    """Whether the controller can ensure all the claims together."""
    return PlainGame(net, claims, step).is_won(most_positions)


def bounded(quantity, within):
    """The claim whose least bound `best(quantity)` is."""
    if isinstance(quantity, q.Response):
        return q.LeadsTo(None, quantity.goal, within)
    return q.Each(quantity, within)
