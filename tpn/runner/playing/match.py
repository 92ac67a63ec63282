"""A play of a solved game. The winner follows its strategy, and the caller moves for the loser.

In each state the environment may fire first. If it does not, the controller fires or waits one step.
Every move is also made on the token game, which keeps the real ages.
"""

from collections.abc import Sequence
from typing import NamedTuple

from tpn.budget import OverBudget, checkpoint
from tpn.net import game
from tpn.net import questions as q
from tpn.net.interval import format_number
from tpn.net.trace import Ending, Step, Trace
from tpn.runner.playing.results import Outcome, Played, Side
from tpn.verify.games.losing import steps_of
from tpn.verify.games.solution import Move, Position, Solution

MOST_MOVES = 100_000
"""Of one play. A step of time in which something could fire counts as one."""
_MOST_NAMED = 2


def _doing(move: Move) -> str:
    return f"firing {move.transition.name}" if move.transition else "waiting"


class _Moment(NamedTuple):
    position: Position
    state: game.State
    played: Played | None = None
    move: Move | None = None


class Match:
    """`checks` are the `can ensure` checks whose claims were solved, in that order."""

    def __init__(self, checks: Sequence[q.Check], solution: Solution) -> None:
        self.net, self.checks, self.solution = solution.net, checks, solution
        self.is_won = solution.verdict == "holds"
        self.winner: Side = "controller" if self.is_won else "environment"
        self.loser: Side = "environment" if self.is_won else "controller"
        self._history = [_Moment(solution.start, game.initial_state(self.net))]
        self._visits: dict[Position, list[int]] = {solution.start: [0]}
        self._moves: dict[Position, list[Move]] = {}

    @property
    def position(self) -> Position:
        return self._history[-1].position

    @property
    def state(self) -> game.State:
        return self._history[-1].state

    @property
    def length(self) -> int:
        return len(self._history) - 1

    def played_since(self, length: int) -> list[Played]:
        """Waits that follow one another for one reason come as one."""
        moves: list[Played] = []
        for played in filter(None, (moment.played for moment in self._history[length + 1 :])):
            if moves and played.step is None and moves[-1].step is None and moves[-1].why == played.why:
                played = played._replace(waited=moves.pop().waited + played.waited)
            moves.append(played)
        return moves

    def moves(self, side: Side) -> list[Move]:
        if self.position not in self._moves:
            self._moves[self.position] = self.solution.moves(self.position)
        return [move for move in self._moves[self.position] if move.controlled == (side == "controller")]

    def reply(self) -> Move | None:
        """What the winner's strategy does here. None if it leaves the move to the loser."""
        if self.solution.is_won(self.position) is None:
            raise self._cut()
        own = self.moves(self.winner)
        must = self.is_won or not self.moves(self.loser)
        chosen = next((move for move in own if move.chosen), None)
        if chosen is None and must and own:
            chosen = next((move for move in own if self.solution.is_won(move.target) == self.is_won), None)
            if chosen is None:
                raise self._cut()
        return chosen

    def _cut(self) -> OverBudget:
        return OverBudget("the search for the opponent's move", f"a limit: {self.solution.reason}")

    def step_of(self, move: Move) -> Step:
        """The firing, with the tokens as they really are."""
        assert move.transition is not None
        tokens = self.solution.binding_in(self.position, self.state, move)
        choices = (
            {real for real in self.state.by_place[token.place] if self.solution.stands_for(token, real)}
            for token in move.binding
        )
        if self.solution.tables.timers and any(len(alike) > 1 for alike in choices):
            # Only their pasts tell which of them has the deadline that the move means.
            return steps_of(self.solution, [*(one.move for one in self._history if one.move), move])[-1]
        return Step(self.state.time, move.transition.name, tokens, move.order)

    def make(self, move: Move, why: str = "") -> None:
        checkpoint("the play")
        if self.length >= MOST_MOVES:
            raise OverBudget("the play", f"its limit of {MOST_MOVES:,} moves")
        side: Side = "controller" if move.controlled else "environment"
        if move.transition is None:
            played = Played(side, None, move.steps * self.solution.tick, why)
            state = game.delay(self.net, self.state, played.waited)
        else:
            step = self.step_of(move)
            state = game.fire(self.net, self.state, move.transition, step.tokens, step.order)
            played = Played(side, step, why=why)
        self._visits.setdefault(move.target, []).append(len(self._history))
        self._history.append(_Moment(move.target, state, played, move))

    def back_to(self, length: int) -> None:
        while self.length > length:
            self._visits[self._history.pop().position].pop()

    @property
    def last_visit(self) -> int | None:
        """The play's length when it was last in this position, if it has been before."""
        visits = self._visits[self.position]
        return visits[-2] if len(visits) > 1 else None

    def advance(self) -> None:
        """Makes the winner's moves, and waits where there is nothing else, until the loser has a choice."""
        while not self.outcome() and (move := self._automatic()):
            self.make(self._leap() or move, self.why(move))

    def wait(self, steps: int) -> None:
        """The loser fires nothing for so many steps, unless it must or the play ends."""
        end = self.state.time + steps * self.solution.tick
        began = self.length
        while self.state.time < end and not self.outcome() and (move := self.after_passing()):
            leap = self._leap()
            fits = leap and self.state.time + leap.steps * self.solution.tick <= end
            self.make(leap if leap and fits else move, self.why(move))
            since = self.last_visit
            if since is not None and since >= began and self._history[since].state.time == self.state.time:
                return  # The opponent goes round, and no time passes.

    def after_passing(self) -> Move | None:
        """The next move, if the loser fires nothing. None if it has to."""
        waits = (move for move in self.moves("controller") if move.transition is None)
        return self.reply() or next(waits, None)

    def why(self, move: Move) -> str:
        """What sets a move of the winner's apart from the others that it had."""
        if move.controlled != self.is_won:
            return ""
        others = [other for other in self.moves(self.winner) if other != move]
        if not self.is_won:
            own = self.moves("controller")
            if saving := next((other for other in own if self.solution.is_won(other.target)), None):
                return f"or else you could win by {_doing(saving)}"
            if not own and not others:
                return "no more time could pass"
        elif not others:
            return "its only move" if move.transition else ""
        losing = [other for other in others if self.solution.is_won(other.target) is (not self.is_won)]
        if others and losing == others:
            return "every other move would lose" if self.is_won else "its other firings would let you win"
        kept = {_doing(other) for other in (move, *others) if other not in losing}
        worse = [text for text in dict.fromkeys(map(_doing, losing)) if text not in kept]
        named = [*worse[:_MOST_NAMED], *[f"{len(worse) - _MOST_NAMED} more"] * (len(worse) > _MOST_NAMED)]
        if worse and len(kept) == 1 and self.is_won:
            return f"it would lose by {' or '.join(named)}"
        return "one way to win" + f"; it would lose by {' or '.join(named)}" * bool(worse)

    def _leap(self) -> Move | None:
        """Where nothing can fire, the wait until something can happen."""
        if any(move.transition for move in (*self.moves(self.winner), *self.moves(self.loser))):
            return None
        return next(iter(self.solution.moves(self.position, leaping=True)), None)

    def _automatic(self) -> Move | None:
        own = self.moves(self.loser)
        if self.is_won:
            return None if own else self.reply()
        return self.reply() or (own[0] if len(own) == 1 and own[0].transition is None else None)

    def _circles(self) -> bool:
        """Whether the play has come round to this position with no choice for the loser on the way."""
        if (since := self.last_visit) is None:
            return False
        for before, after in zip(self._history[since:], self._history[since + 1 :], strict=False):
            own = [m for m in self._moves[before.position] if m.controlled != self.is_won]
            preempted = not self.is_won and after.played is not None and after.played.side == self.winner
            if not preempted and any(move.transition for move in own):
                return False
        return True

    def outcome(self) -> Outcome | None:
        """None while the play goes on."""
        solution, position = self.solution, self.position
        if (broken := solution.broken(position)) is not None:
            return Outcome("environment", self._breach(self.checks[broken]))
        if solution.is_over(position):
            return Outcome("controller", f"the goal is met at time {self._now}")
        if not self.moves("controller") and not self.moves("environment"):
            end = f"at time {self._now} nothing can fire and no time can pass"
        elif self._circles():
            end = self._round()
        else:
            return None
        if awaited := self.awaited():
            return Outcome("environment", f"{end}, so {awaited} is never met")
        return Outcome("controller", f"{end}, and no check is broken")

    def awaited(self) -> str:
        return " and ".join(f'"{self.checks[at].name}"' for at in self.solution.awaited(self.position))

    def _round(self) -> str:
        if any(played.step for played in self.played_since(self.last_visit or 0)):
            return "the same moves repeat for ever"
        return "from here on only time passes"

    @property
    def _now(self) -> str:
        return " ".join(filter(None, [format_number(self.state.time), self.net.unit]))

    def _breach(self, check: q.Check) -> str:
        assert isinstance(check.question, q.Ensure)
        claim, played = check.question.claim, self._history[-1].played
        if isinstance(claim, q.Reach):
            how = "the state is one that it forbids"
        elif isinstance(claim, q.LeadsTo):
            how = "its deadline has passed"
        elif played and played.step:
            how = f"after {played.step.transition}, a token can no longer arrive in time"
        else:
            how = "a token has not arrived in time"
        return f'"{check.name}" is broken at time {self._now}: {how}'

    def trace(self) -> Trace:
        """The run so far. One that has ended says how."""
        outcome = self.outcome()
        if outcome is None:
            return Trace(self._steps(self.length), self.state.time)
        ending, said = self._ending(), f"The {outcome.winner} wins: {outcome.reason}."
        loop_start = len(self._steps(self.last_visit or 0)) if ending == "loops" else None
        return Trace(self._steps(self.length), self.state.time, ending, said, loop_start)

    def _ending(self) -> Ending:
        if (broken := self.solution.broken(self.position)) is not None:
            question = self.checks[broken].question
            forbidden = isinstance(question, q.Ensure) and isinstance(question.claim, q.Reach)
            played = self._history[-1].played
            return "reached" if forbidden or (played and played.step) else "late"
        if self.solution.is_over(self.position):
            return "reached"
        if self.last_visit is None:
            return "stuck"
        return "loops" if any(played.step for played in self.played_since(self.last_visit)) else "waits"

    def _steps(self, length: int) -> tuple[Step, ...]:
        moves = (moment.played for moment in self._history[: length + 1])
        return tuple(played.step for played in moves if played and played.step)
