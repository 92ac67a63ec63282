"""Refutes a goal by guessing lemmas, and proving them together by induction.

A guess says that some bounds never hold at once. Where the state equation and the guesses leave a solution
that meets the goal, or that steps into what a guess forbids, a few of its bounds that no known state meets
make a new guess. If there are none, the solution counts as known, and the guess that it breaks is dropped.

Soundness needs only the end of this. The start meets each guess. No transition whose counts allow it breaks
one from a solution that meets them all. So every run keeps them, and they contradict the goal. Ages, stays,
queues, limits and urgency are left out, which only adds runs, and a delay changes no count.
"""

from collections import deque
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import and_

from tpn.budget import checkpoint
from tpn.net import predicates as p
from tpn.net.model import Net
from tpn.verify.reductions.induction.equation import Clause, Equation, Premise
from tpn.verify.reductions.induction.simplex import Bound, opposite
from tpn.verify.reductions.induction.walks import Step, Walks
from tpn.verify.reductions.weakening import enabling

_FIRST_WALKS = 2
_MOST_UNGUIDED_WALKS = 30
_EAGER_GUESSES = 10
_MOST_PAIRS = 20_000
_WORK_OF_A_BOUND = 3_000


class Prover:
    """Keeps its lemmas and walks from one goal to the next. It works on one goal at a time."""

    def __init__(self, net: Net) -> None:
        self.equation = equation = Equation(net)
        self.lemmas: list[Clause] = []
        self.enablings: list[list[Clause]] = []
        self.marks = [equation.on_tokens([(place.name, 1)], 1) for place in net.places]
        """The bounds that guesses are made of."""
        plain = []
        for number, transition in enumerate(net.transitions):
            checkpoint()
            needs = enabling(net, transition)
            self.enablings.append(equation.clauses(needs))
            plain.append(self._plain_clauses(needs))
            before = [equation.on_counts(atom) for atom in p.atoms(needs)]
            after = [(side, least + equation.gain(side, number)) for side, least in before]
            self.marks += (2 * number, 1), (2 * number, 2), *before, *after
        gains: list[dict[int, int]] = [{} for _ in plain]
        for variable, terms in enumerate(equation.tableau.meanings):
            for number, weight in terms.items():
                if number < len(gains):
                    gains[number][variable] = weight
        tokens = sum(len(place.tokens) for place in net.places)
        self.walks = Walks(list(map(Step, plain, gains)), equation.tableau.meanings, tokens)

    def _plain_clauses(self, predicate: p.Predicate) -> list[Clause]:
        """Without switches, for walks. Of a predicate with very many, some are left out."""
        if isinstance(predicate, p.And):
            return [clause for operand in predicate.operands for clause in self._plain_clauses(operand)]
        if not isinstance(predicate, p.Or):
            return [(self.equation.on_counts(predicate),)]
        clauses: list[Clause] = [()]
        for operand in predicate.operands:
            clauses = [old + new for new in self._plain_clauses(operand) for old in clauses][:64]
        return clauses

    def contradicts(self, goal: Sequence[Clause]) -> Generator[int, None, bool]:
        """By the state equation and the lemmas so far."""
        premises = [(clause, 0) for clause in (*goal, *self.lemmas)]
        return (yield from self.equation.conflict(premises)) is not None

    def refutes(self, goal: Sequence[Clause], bounds: Iterable[Bound]) -> Generator[int, None, bool]:
        """`bounds` are those that the goal is made of."""
        if (yield from self.contradicts(goal)):
            return True
        return (yield from _Attempt(self, goal, list(bounds)).run())

    def warm_up(self) -> Generator[int, None, None]:
        while self.walks.unguided < _FIRST_WALKS:
            yield from self.walks.walk()


@dataclass(eq=False)
class _Guess:
    """The bounds never hold at once. `supports` has the guesses by which each transition keeps that so."""

    bounds: Sequence[Bound]
    bit: int
    supports: dict[int, int | None] = field(default_factory=dict)

    @property
    def clause(self) -> Clause:
        return tuple(map(opposite, self.bounds))


class _Attempt:
    def __init__(self, prover: Prover, goal: Sequence[Clause], bounds: list[Bound]) -> None:
        self._prover, self._equation, self._walks = prover, prover.equation, prover.walks
        self._goal = goal
        # The goal is the root of all support, with one case to answer.
        self._root = _Guess(bounds, 0, {-1: None})
        self._marks = list(dict.fromkeys(opposite(b) if b[0] & 1 else b for b in (*bounds, *prover.marks)))
        self._guesses: dict[int, _Guess] = {}
        self._premises: list[Premise] = [(clause, 0) for clause in prover.lemmas]
        self._made, self._most_guesses = 0, 300 + 4 * self._equation.transitions
        # Walks get rarer while no guess turns out wrong.
        self._last_drop = self._last_walk = 0
        # The solutions that count as known though no walk has reached them.
        self._granted = 0
        self._granted_meeting: dict[Bound, int] = {}

    def run(self) -> Generator[int, None, bool]:
        yield from self._prover.warm_up()
        while True:
            needed, queue = self._root.bit, deque([self._root])
            while queue:
                guess = queue.popleft()
                kept = yield from self._support(guess)
                if self._made > self._most_guesses or (not kept and guess is self._root):
                    return False
                if not kept or any(bit not in self._guesses for bit in _bits(needed)):
                    break
                for support in guess.supports.values():
                    assert support is not None
                    queue += (self._guesses[bit] for bit in _bits(support & ~needed))
                    needed |= support
            else:
                self._prover.lemmas += (self._guesses[bit].clause for bit in _bits(needed))
                return True

    def _support(self, guess: _Guess) -> Generator[int, None, bool]:
        """Guesses on until no case is open. Returns False if the guess itself had to go."""
        yield _WORK_OF_A_BOUND * len(guess.supports)
        while open_cases := [number for number, support in guess.supports.items() if support is None]:
            for number in open_cases:
                case = self._case(guess, number)
                support = yield from self._equation.conflict([(c, 0) for c in case] + self._premises)
                guess.supports[number] = support
                if support is None:
                    if not (yield from self._exclude_solution(guess, number, case)):
                        return False
                    break
        return True

    def _case(self, guess: _Guess, number: int) -> Sequence[Clause]:
        """The transition fires, and then the bounds hold."""
        if guess is self._root:
            return self._goal
        earlier = [((side, least - self._equation.gain(side, number)),) for side, least in guess.bounds]
        return [*earlier, *self._prover.enablings[number]]

    def _exclude_solution(
        self, guess: _Guess, number: int, case: Sequence[Clause]
    ) -> Generator[int, None, bool]:
        meets = self._equation.tableau.meets
        self._made += 1
        if walks := 2 * (self._made - self._last_walk) >= self._made - self._last_drop - _EAGER_GUESSES:
            self._last_walk = self._made
            yield from self._walks.follow(self._equation.firings())
            if self._walks.unguided < _MOST_UNGUIDED_WALKS:
                yield from self._walks.walk()
        state = [mark if meets(mark) else opposite(mark) for mark in self._marks]
        meeting: dict[Bound, int] = {}
        for start in range(0, len(state), 50):
            meeting |= {bound: self._meeting(bound) for bound in state[start : start + 50]}
            yield self._work_on_states(50)
        near = {side >> 1 for clause in case for side, _ in clause}
        bounds = yield from _unseen_part(meeting, near)
        if not bounds and guess is not self._root:
            gain = self._equation.gain
            for side, least in self._marks:
                met = meets((side, least - gain(side, number)))
                bound = (side, least) if met else opposite((side, least))
                self._granted_meeting[bound] = self._granted_meeting.get(bound, 0) | 1 << self._granted
            self._granted += 1
        for other in list(self._guesses.values()) if walks or not bounds else ():
            if reduce(and_, map(self._meeting, other.bounds)):
                self._drop(other)
            yield self._work_on_states(len(other.bounds))
        if not bounds or self._made > self._most_guesses:
            return False
        self._add(bounds)
        return guess is self._root or guess.bit in self._guesses

    def _meeting(self, bound: Bound) -> int:
        return self._walks.meeting(bound) << self._granted | self._granted_meeting.get(bound, 0)

    def _work_on_states(self, bounds: int) -> int:
        work, self._walks.work = self._walks.work, 0
        return work + bounds * (_WORK_OF_A_BOUND + self._walks.states // 10)

    def _add(self, bounds: Sequence[Bound]) -> None:
        assert any(least > 0 for _, least in bounds), "the start breaks a guess"
        equation = self._equation
        entering = {
            number
            for side, _ in bounds
            for number in equation.tableau.meanings[side >> 1]
            if equation.gain(side, number) > 0
        }
        guess = _Guess(bounds, 1 << self._made, dict.fromkeys(sorted(entering)))
        self._guesses[guess.bit] = guess
        self._premises.append((guess.clause, guess.bit))

    def _drop(self, guess: _Guess) -> None:
        del self._guesses[guess.bit]
        self._last_drop = self._made
        self._premises = [premise for premise in self._premises if premise[1] != guess.bit]
        for other in (self._root, *self._guesses.values()):
            for number, support in other.supports.items():
                if support and support & guess.bit:
                    other.supports[number] = None


def _bits(bits: int) -> Iterable[int]:
    while bits:
        yield bits & -bits
        bits &= bits - 1


def _unseen_part(meeting: dict[Bound, int], near: set[int]) -> Generator[int, None, list[Bound]]:
    """A few of the bounds that no state meets at once; none if one state meets them all.

    It prefers the variables that are `near`, and bounds that many states meet, as those forbid the most.
    """
    order = sorted(meeting, key=lambda bound: (bound[0] >> 1 not in near, -meeting[bound].bit_count()))
    work = 100 + max(meeting.values(), default=0).bit_length() // 25
    yield 10 * work * len(order)
    # What all the bounds before each one leave.
    leaves = [-1]
    for bound in order:
        if not meeting[bound]:
            return [bound]
        leaves.append(leaves[-1] & meeting[bound])
    if leaves[-1]:
        return []
    for index, first in enumerate(order[: _MOST_PAIRS // len(order)]):
        yield work * (len(order) - index)
        for second in order[index + 1 :]:
            if not meeting[first] & meeting[second]:
                return [first, second]
    kept, left = [], -1
    for index in reversed(range(len(order))):
        if leaves[index] & left:
            kept.append(order[index])
            left &= meeting[order[index]]
    return kept
