"""Solves a game, and says of each position who wins it and how."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from tpn.budget import Stop
from tpn.net import game
from tpn.net import questions as q
from tpn.net.model import Net, Transition
from tpn.net.results import Verdict
from tpn.net.tokens import Token, token_in
from tpn.verify.games._kernel.arena import Arena
from tpn.verify.games._kernel.solver import Solver
from tpn.verify.games.tables import Claim as Claim
from tpn.verify.games.tables import Tables, tick_of
from tpn.verify.meter import Meter
from tpn.verify.query import Effort

Position = int

_NODES_BETWEEN_POLLS = 10_000
_GROWTH = (1, 4, 16, 64)
"""Without `--max-tokens`, a search that its limit on tokens has cut is tried again with these multiples."""
_STATES_OF_A_GROWING_NET = 3_000_000


class Move(NamedTuple):
    """A firing, or without a `transition` a wait of one step. `binding` has tokens of the position's state.

    `chosen` says that the winner's strategy takes it. The loser's moves are never chosen, and where the
    environment wins by letting the controller move, none is. `clocks` tells like tokens' passages apart.
    """

    transition: Transition | None
    binding: game.Binding
    controlled: bool
    target: Position
    chosen: bool
    order: game.Order = ()
    clocks: tuple[int, ...] = ()
    steps: int = 0


class Solution:
    """`holds` if the controller wins from the `start`. Positions are solved when they are asked for.

    `reason` names the limit behind an `unknown`. `net` also times the stays that the claims ask about.
    A `tick` must divide the net's own step. For `families`, see `folding.py`.
    """

    start: Position = 0

    def __init__(
        self,
        net: Net,
        claims: Sequence[Claim],
        effort: Effort,
        tick: Fraction | None = None,
        families: Sequence[Sequence[Sequence[str]]] = (),
    ) -> None:
        self.net, self.claims, self.tick, self._effort = net, tuple(claims), tick or tick_of(net), effort
        self.is_folded = bool(families)
        self.reason: str | None = None
        self._solvers: dict[tuple[int, bool, bool], Solver] = {}
        self._winners: dict[Position, tuple[bool, Solver]] = {}
        self._is_built = self._is_broken = self._diverging = False
        try:
            self.tables = Tables(net, self.claims, self.tick)
            copies = [[[self.tables.numbers[at] for at in copy] for copy in family] for family in families]
            self.net, self._arena, self._is_built = self.tables.net, Arena(self.tables, copies), True
        except Stop as stop:
            self.reason = str(stop)
        won = self.is_won(self.start)
        self.verdict: Verdict = "unknown" if won is None else "holds" if won else "fails"
        self.states = self.size

    @property
    def size(self) -> int:
        return int(self._arena.size) if self._is_built else 0

    def memory(self) -> int:
        return int(self._arena.memory() + sum(solver.memory() for solver in self._solvers.values()))

    @property
    def stops_time(self) -> bool:
        """Whether the controller's strategy may stop time, and none was found that never does."""
        return self.verdict == "holds" and not self._keeps_time_going

    @cached_property
    def _keeps_time_going(self) -> bool:
        if not self._winners[self.start][1].stops_time(self.start):
            return True
        found = self._solved(self.start, diverging=True)
        self.reason = None
        if found and found[0]:
            self._winners, self._diverging = {self.start: found}, True
        return self._diverging

    def state(self, position: Position) -> game.State:
        """An age or a stay that can no longer matter stands at its cap. The time is not kept."""
        fired, _ = self._arena.contents(position)
        tokens = sorted(token for _, group in self._groups(position) for token in group)
        return game.State(tuple(tokens), fired=self.net.transitions[fired].name if fired >= 0 else None)

    def is_won(self, position: Position) -> bool | None:
        """For the controller. None if a limit cut the search."""
        found = self._winner(position)
        return found and found[0]

    def broken(self, position: Position) -> int | None:
        """The index of the claim that the position breaks as it stands. The game is lost there."""
        number: int = self._arena.broken(position)
        return number if number >= 0 else None

    def awaited(self, position: Position) -> list[int]:
        """The indices of the claims that wait for a goal, or have a token on its way."""
        return list(self._arena.awaited(position))

    def is_over(self, position: Position) -> bool:
        """Whether all claims are met for good."""
        return bool(self._arena.is_over(position))

    def endurance(self, position: Position) -> int:
        """For how many firings the controller holds out in a lost position, as far as the search saw."""
        found = self._winner(position)
        return int(found[1].endurance(position)) if found and not found[0] else 0

    def moves(self, position: Position, *, leaping: bool = False) -> list[Move]:
        """With `leaping`, a wait has as many `steps` as pass before anything can happen."""
        if self.verdict == "holds":
            _ = self._keeps_time_going  # So that the strategy does not change halfway.
        found = self._winner(position)
        choice = found[1].choice(position) if found else -1
        groups, moves = self._groups(position), list[Move]()
        for target, step, steps, picks, order in self._arena.describe(position, leaping):
            chosen = len(moves) == choice
            if step < 0:
                moves.append(Move(None, (), True, target, chosen, steps=steps))
                continue
            transition, used = self.net.transitions[step], Counter[int]()
            tokens: list[Token] = []
            clocks: list[int] = []
            for group, count in picks:
                tokens += groups[group][1][used[group] : used[group] + count]
                clocks += [groups[group][0]] * count
                used[group] += count
            entry = _entry_order(transition, [count for _, count in picks], order)
            moves.append(
                Move(transition, tuple(tokens), transition.controlled, target, chosen, entry, tuple(clocks))
            )
        return moves

    def stands_for(self, capped: Token, real: Token) -> bool:
        """Whether a token of a position can be this one of a run."""
        age, stay = (caps[real.place] * self.tick for caps in (self.tables.age_caps, self.tables.stay_caps))
        kept = None if capped.stay is None or real.stay is None else min(real.stay, stay)
        same_stay = kept is None or kept == capped.stay
        return (
            capped[:2] == (real.place, min(real.age, age)) and capped.position == real.position and same_stay
        )

    def binding_in(self, position: Position, state: game.State, move: Move) -> game.Binding:
        """The move's binding in a real state, with ages that are not capped, that the position stands for."""
        left, binding = list(state.tokens), []
        for capped in move.binding:
            binding.append(next(real for real in left if self.stands_for(capped, real)))
            left.remove(binding[-1])
        return tuple(binding)

    def _groups(self, position: Position) -> list[tuple[int, list[Token]]]:
        tables, lengths, groups = self.tables, Counter[int](), []
        for number, clocks, count in self._arena.contents(position)[1]:
            place = self.net.places[number]
            age = (clocks & tables.age_mask) * self.tick
            stay = (clocks >> tables.stay_shift & tables.stay_mask) * self.tick
            timed: Fraction | None = stay if place.name in self.net.timing_stays else None
            turns = range(lengths[number], lengths[number] + count)
            groups.append(
                (clocks, [token_in(place.name, age, timed, at if place.queue else None) for at in turns])
            )
            lengths[number] += count
        return groups

    def _winner(self, position: Position) -> tuple[bool, Solver] | None:
        """Whether the controller wins, and the solver that has the winner's strategy."""
        if position not in self._winners:
            found = self._solved(position, diverging=True) if self._diverging else None
            if not (found and found[0]) and (found := self._solved(position, diverging=False)) is None:
                return None
            self._winners[position] = found
        return self._winners[position]

    def _solved(self, position: Position, *, diverging: bool) -> tuple[bool, Solver] | None:
        """A win counts if all that was cut is taken as lost, and a loss if all that is taken as won."""
        if not self._is_built or self._is_broken:
            return None
        try:
            for rung, tokens in enumerate(self._token_limits):
                wary = self._solver(rung, hopeful=False, diverging=diverging)
                if (won := self._run(wary, position)) or not (wary.cut_by_tokens or wary.cut_by_states):
                    return won, wary
                hopeful = self._solver(rung, hopeful=True, diverging=diverging)
                if not self._run(hopeful, position):
                    return False, hopeful
                if wary.cut_by_states or hopeful.cut_by_states:
                    if self._max_states(rung) == self._max_states(0):
                        self.reason = (
                            f"the search reached the limit of {self._max_states(0):,} states (--max-states)"
                        )
                    break
                self.reason = f"a run passed the limit of {tokens:,} tokens (--max-tokens)"
        except Stop as stop:
            self.reason = str(stop)
        except MemoryError:
            self.reason, self._is_broken = (
                "the machine has no more memory for the search (--max-memory)",
                True,
            )
        except OverflowError:
            self.reason, self._is_broken = "one state has too many choices of tokens", True
        return None

    @cached_property
    def _token_limits(self) -> list[int]:
        if (given := self._effort.limits.max_tokens) is not None:
            return [min(given, 1 << 30)]
        initial = sum(len(place.tokens) for place in self.net.places)
        made = sum(arc.count for step in self.net.transitions for arc in step.creating)
        return [min(initial + times * (initial + made + 8), 1 << 30) for times in _GROWTH]

    def _max_states(self, rung: int) -> int:
        most = Meter(self._effort).max_states
        return min(most, _STATES_OF_A_GROWING_NET) if rung and not self._effort.limits.max_states else most

    def _solver(self, rung: int, *, hopeful: bool, diverging: bool) -> Solver:
        if (key := (rung, hopeful, diverging)) not in self._solvers:
            widens = any(not isinstance(claim, q.Reach) and claim.within is None for claim in self.claims)
            limits = self._token_limits[rung], self._max_states(rung)
            self._solvers[key] = Solver(self._arena, *limits, hopeful, widens, diverging)
        return self._solvers[key]

    def _run(self, solver: Solver, position: Position) -> bool:
        solver.begin(position)
        if (won := solver.run(position, 0)) is None:
            meter = Meter(self._effort)
            meter.add(self)
            meter.check()
            while (won := solver.run(position, _NODES_BETWEEN_POLLS)) is None:
                meter.check()
        return bool(won)


def _entry_order(transition: Transition, picks: list[int], order: list[tuple[int, int]]) -> game.Order:
    """From the sizes of the kernel's picks, and the order in which its groups enter the queues."""
    sizes, unplaced = [], iter(picks)
    for arc in transition.arcs if order else ():
        wanted = arc.count * arc.needs
        while wanted:
            wanted -= (count := next(unplaced))
            sizes += [count] * arc.carries
        sizes += [arc.count] * arc.creates
    starts = list(accumulate(sizes, initial=0))
    queued: list[int] = []
    for group, count in order:
        queued += range(starts[group], starts[group] + count)
        starts[group] += count
    return () if queued == sorted(queued) else (*queued, *sorted(set(range(starts[-1])) - set(queued)))


def solve(net: Net, claims: Sequence[Claim], effort: Effort) -> Solution:
    """The game in which the controller must ensure all the claims together. Refuses open bounds."""
    return Solution(net, claims, effort)
