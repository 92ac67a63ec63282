"""A run in which the environment wins against a stubborn controller: one that holds out as long as it can."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

from tpn.net import game
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.playing.playback import last_state
from tpn.net.trace import Ending, Step, Trace
from tpn.verify.games.solution import Move, Position, Solution
from tpn.verify.questions.each.journeys import journeys
from tpn.verify.runs import explain
from tpn.verify.runs.individuals import Cast, Individual

MOST_STEPS = 2_000
_MOVES_BEFORE_LOOPING = 60
_PREFACE = "The environment wins whatever is decided; this run shows one try."


def losing_run(solution: Solution) -> Trace | None:
    """Of a lost game, replayed on the token game. None if it has more than `MOST_STEPS`."""
    return _Play(solution).run()


def steps_of(solution: Solution, moves: Iterable[Move]) -> list[Step]:
    """The firings of a play from the start, each with the very tokens that its move means."""
    return _Play(solution).follow(moves)


class _Play:
    def __init__(self, solution: Solution) -> None:
        self._solution, self._net = solution, solution.net
        self._cast, self._time = Cast(solution.net), Fraction(0)
        self._steps: list[Step] = []
        self._seen: dict[Position, int] = {}
        self._compulsion = ""

    def run(self) -> Trace | None:
        position = self._solution.start
        while position not in self._seen:
            self._seen[position] = len(self._steps)
            if self._solution.broken(position) is not None:
                return self._told(position, "reached")
            if not (moves := self._solution.moves(position, leaping=True)):
                return self._told(position, "stuck")
            if len(self._steps) > MOST_STEPS:
                return None
            move = next((move for move in moves if move.chosen), None) or self._stubborn(moves)
            self._compulsion = self._compulsion or self._compelled(move, moves)
            if move.target != position or move.transition:
                self._make(move)
            position = move.target
        if self._seen[position] < len(self._steps):
            return self._told(position, "loops")
        return self._told(position, "stuck" if self._is_deadlock() else "waits")

    def follow(self, moves: Iterable[Move]) -> list[Step]:
        for move in moves:
            self._make(move)
        return self._steps

    def _compelled(self, move: Move, moves: list[Move]) -> str:
        """A rule of the game that surprises: where time cannot pass, the controller may not just look on."""
        own = [one.transition for one in moves if one.controlled]
        if not (move.controlled and move.transition) or len(own) == len(moves):
            return ""
        if any(step is None or step.urgent for step in own):
            return ""
        return (
            f" At {explain.time_text(self._net, self._time)} time cannot pass and the environment holds "
            f"back, so the controller must fire: it takes {move.transition.name}."
        )

    def _is_deadlock(self) -> bool:
        return game.is_deadlock(self._net, last_state(self._net, Trace(tuple(self._steps), self._time)))

    def _stubborn(self, moves: list[Move]) -> Move:
        tired = len(self._seen) > _MOVES_BEFORE_LOOPING

        def merit(move: Move) -> tuple[bool, int, int]:
            firings = self._solution.endurance(move.target) + bool(move.transition)
            return (move.target in self._seen) == tired, firings, move.steps

        return max([move for move in moves if move.controlled] or moves, key=merit)

    def _make(self, move: Move) -> None:
        if move.transition is None:
            self._time += move.steps * self._solution.tick
            return
        used: list[Individual] = []
        for capped, clocks in zip(move.binding, move.clocks, strict=True):
            alike = [
                token
                for token in self._cast.held[capped.place]
                if token not in used
                and self._solution.stands_for(capped, self._cast.described(token, self._time))
            ]
            if self._solution.tables.timers and alike[1:]:
                alike.sort(key=lambda token: list(self._misfits(token, clocks)))
            used.append(alike[0])
        tokens = tuple(self._cast.described(token, self._time) for token in used)
        self._steps.append(Step(self._time, move.transition.name, tokens, move.order))
        self._cast.fire(self._steps[-1], used)

    def _misfits(self, token: Individual, clocks: int) -> Iterator[bool]:
        """For each passage, whether the token's differs from that of the clocks."""
        tables, trace = self._solution.tables, Trace(tuple(self._steps), self._time)
        for number, (shift, mask) in tables.timers.items():
            claim, route = tables.claims[number], tables.routes[number]
            if isinstance(claim, q.Each) and token.place in route.places:
                timer = 0
                for journey in journeys(route, trace, token):
                    if journey.outcome == "on its way":
                        is_timed = claim.within is not None and not claim.by_age
                        timer = 1 + is_timed * tables.steps(self._time - journey.visits[0][1])
                yield timer != (clocks >> shift & mask) >> 1

    def _told(self, position: Position, ending: Ending) -> Trace:
        solution = self._solution
        loop_start = self._seen[position] if ending == "loops" else None
        trace = Trace(tuple(self._steps), self._time, ending, loop_start=loop_start)
        last = last_state(self._net, trace)
        broken = solution.broken(position)
        unmet = solution.awaited(position) if broken is None else [broken]
        match claim := solution.claims[unmet[0]]:
            case q.Reach(kind, predicate):
                bad = predicate if kind == "never" else p.Not(predicate)
                assert game.satisfies(self._net, last, bad), "the token game does not confirm the loss"
                trace = replace(trace, explanation=explain.describe_state(self._net, last, bad))
            case q.LeadsTo():
                trace = self._unmet(trace, last, claim)
            case q.Each(_, within, by_age):
                route = solution.tables.routes[unmet[0]]
                made = (one for token in self._cast.everyone for one in journeys(route, trace, token))
                worst = max(made, key=lambda one: (one.length(by_age), -one.visits[0][1]))
                trace = worst.told(by_age, within)
        return replace(trace, explanation=f"{_PREFACE}{self._compulsion} {trace.explanation}".strip())

    def _unmet(self, trace: Trace, last: game.State, claim: q.LeadsTo) -> Trace:
        net, goal = self._net, explain.quoted(claim.goal, "the goal")
        now = explain.time_text(net, trace.end)
        if trace.ending == "reached":
            assert claim.within is not None
            said = (
                f"At {now} the deadline of {explain.time_text(net, claim.within)} for {goal} has been missed."
            )
            return replace(trace, ending="late", explanation=said)
        if trace.loop_start is not None:
            first, end = trace.loop_start + 1, len(trace.steps)
            cause = f"{f'Step {end} repeats' if first == end else f'Steps {first} to {end} repeat'} for ever."
        elif trace.ending == "stuck":
            cause = explain.why_stuck(net, last)
        else:
            cause = f"From {now} on the run can wait for ever."
        return replace(trace, explanation=f"{cause} So {goal} is never met.")
