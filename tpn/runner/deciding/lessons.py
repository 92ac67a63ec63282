"""What a counterexample teaches about all rules, and not only about those that it refutes.

A run stays a run under any rules that fire where it fired, and hold back where it waited. So good rules
must differ in one of those choices. That is a *lesson*: a clause over pairs of a transition and a marking.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from tpn.budget import checkpoint
from tpn.net import game
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.model import Marking, Net, Transition
from tpn.net.trace import Trace, replay
from tpn.verify.games.solution import Solution

_MOST_FUTURES = 300
_MOST_POSITIONS = 200
_MOST_GUESSES = 5_000


class Choice(NamedTuple):
    """A rule for the transition holds in this marking or, unless it `fires`, none does."""

    transition: str
    marking: Marking
    fires: bool


Lesson = tuple[Choice, ...]
"""Good rules make one of these choices."""


class Refutation(NamedTuple):
    """`whole` is the lesson of a run. `moments` has it in parts, up to the choice that lost the game."""

    whole: Lesson
    moments: tuple[Lesson, ...]

    def lesson(self, memory: int | None) -> Lesson:
        """Of so many last moments. To forget the others is to guess that good rules get here too."""
        remembered = self.moments if memory is None else self.moments[-memory:]
        return tuple(dict.fromkeys(chain.from_iterable(remembered)))


class Teacher:
    """`is_exact` says that no lesson so far can have ruled out good rules.

    The `solution` of a game that is won tells where in a run the mistake was made.
    """

    def __init__(self, net: Net, ruled: Sequence[Transition], solution: Solution | None) -> None:
        self.is_exact = True
        self._net, self._solution = net, solution
        self._ruled = {step.name: step for step in ruled}
        self._asked_by_guards = {
            atom.transition
            for step in net.transitions
            for atom in p.atoms(step.guard)
            if isinstance(atom, p.Enabled)
        }

    def refutation(self, net: Net, question: q.Question, run: Trace) -> Refutation:
        """From a run of the ruled `net` that breaks a check."""
        stays = (token.place for step in run.steps for token in step.tokens if token.stay is not None)
        states = replay(net := net.watching_stays(set(stays)), run)
        moments = list(self._moments(net, run, states))
        ending: list[Choice] = []
        if self._ruled and isinstance(question, q.TimeAdvances | q.AlwaysPossible | q.Branching | q.Sound):
            ending = [one for state in self._futures(net, states[-1]) for one in self._others(net, state)]
        elif _sees_rules(question) or run.ending != "reached":
            ending = list(self._others(net, states[-1]))
        moments.append(tuple(ending))
        whole = tuple(dict.fromkeys(chain.from_iterable(moments)))
        if not _sees_rules(question) and (lost := self._lost_at(run)) is not None:
            moments = moments[: lost + 1]
        elif run.loop_start is not None:
            moments[2 * run.loop_start :] = [tuple(chain.from_iterable(moments[2 * run.loop_start :]))]
        return Refutation(whole, tuple(filter(None, moments)))

    def _moments(self, net: Net, run: Trace, states: Sequence[game.State]) -> Iterator[Lesson]:
        """For each wait and each step in turn, the choices that would stop it."""
        for state, later, step in zip(states, states[1:], (*run.steps, None), strict=False):
            asked = self._others(net, state, self._ruled.keys() & self._asked_by_guards)
            yield tuple(self._others(net, state) if later.time > state.time else asked)
            if step:
                yield (Choice(step.transition, _marking(state), False),) * (step.transition in self._ruled)

    def _others(self, net: Net, state: game.State, names: Iterable[str] | None = None) -> Iterator[Choice]:
        """The opposite of what the rules choose, for each transition that they could fire here."""
        for name in self._ruled if names is None else sorted(names):
            step = self._ruled[name]
            if any(isinstance(atom, p.Enabled) for atom in p.atoms(step.guard)):
                could = game.is_enabled(self._net, state, replace(step, name=""))  # Without its guard.
            else:
                could = game.is_enabled(self._net, state, step)
            if could:
                fires = name not in net.left_out and game.guard_holds(net, state, net.transition(name))
                yield Choice(name, _marking(state), not fires)

    def _futures(self, net: Net, start: game.State) -> list[game.State]:
        """A state for each marking that can follow. Rules that agree on them all have no other way on."""
        seen, markings, pending = {start.tokens}, {_marking(start): start}, [start]
        for state in pending:
            if len(seen) > _MOST_FUTURES:
                self.is_exact = False
                break
            for later in game.futures(net, state):
                for after in _successors(net, later):
                    if after.tokens not in seen:
                        seen.add(after.tokens)
                        markings.setdefault(_marking(after), after)
                        pending.append(after)
        return list(markings.values())

    def _lost_at(self, run: Trace) -> int | None:
        """The first moment after which the environment can win the game, with the times rounded down."""
        if (solution := self._solution) is None:
            return None
        times = [0, *(time // solution.tick for time in (*(step.time for step in run.steps), run.end))]
        positions = [solution.start]
        for moment in range(2 * len(run.steps) + 1):
            at = moment // 2
            name, repeats = (run.steps[at].transition, 1) if moment % 2 else (None, times[at + 1] - times[at])
            for _ in range(repeats):
                checkpoint()
                moves = (move for position in positions for move in solution.moves(position))
                targets = (one.target for one in moves if (one.transition and one.transition.name) == name)
                before, positions = positions, list(dict.fromkeys(targets))[:_MOST_POSITIONS]
                if not positions:
                    return None
                if any(solution.is_won(position) is False for position in positions):
                    return moment
                if name is None and positions == before:
                    break
        return None


def _successors(net: Net, state: game.State) -> Iterator[game.State]:
    for step in net.transitions:
        for binding in game.bindings(net, state, step):
            for order in game.entry_orders(net, step, binding):
                yield game.fire(net, state, step, binding, order)


def _marking(state: game.State) -> Marking:
    return tuple(sorted((place, count) for place, count in state.marking.items() if count))


def _sees_rules(question: q.Question) -> bool:
    """Whether rules can change its answer without changing the run."""
    match q.subject_of(question):
        case q.NoDeadlock() | q.NoTimelock():
            return True
        case q.Reach(_, predicate) | q.Earliest(predicate):
            return any(isinstance(one, p.Enabled | p.Deadlock | p.Timelock) for one in p.atoms(predicate))
    return False


def contradict(lessons: Sequence[Lesson]) -> bool:
    """Whether it is shown that no table of markings, however long, heeds all the lessons."""
    pending = [[frozenset(lesson) for lesson in lessons]]
    for _ in range(_MOST_GUESSES):
        checkpoint()
        if not pending:
            return True
        if not (unmet := pending.pop()):
            return False
        if shortest := min(unmet, key=len):
            uses = Counter(choice for lesson in unmet for choice in lesson & shortest)
            choice = max(sorted(shortest), key=uses.__getitem__)
            opposite = choice._replace(fires=not choice.fires)
            for made, barred in [(opposite, choice)] * (len(shortest) > 1) + [(choice, opposite)]:
                pending.append([lesson - {barred} for lesson in unmet if made not in lesson])
    return False
