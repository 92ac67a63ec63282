"""Lists the states that a winning strategy can reach."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from tpn.budget import OverBudget, checkpoint
from tpn.net.questions import Check
from tpn.net.trace import Step
from tpn.runner.playing.results import Caps, Exit, Played, Strategy, TableState
from tpn.verify.games.solution import Move, Position, Solution

MOST_MOVES = 200_000
"""Of the strategy and the environment together."""
_LISTING = "the table of the strategy"


def strategy_of(checks: Sequence[Check], solution: Solution) -> Strategy:
    """The game must be won. Raises OverBudget if the table would be too large, or a search is cut."""
    graph = _reached(solution)
    numbers, listed, states = {solution.start: 1}, [solution.start], []
    for position in listed:
        exits = []
        for move in graph[position]:
            played, target = _whole_move(graph, move, solution.tick)
            if target not in numbers:
                listed.append(target)
                numbers[target] = len(listed)
            exits.append(Exit(played, numbers[target]))
        states.append(TableState(solution.state(position).tokens, tuple(exits)))
    names = tuple(check.name for check in checks)
    return Strategy(names, solution.tick, tuple(states), dict(_caps(solution)))


def _caps(solution: Solution) -> Iterator[tuple[str, Caps]]:
    tables, tick = solution.tables, solution.tick
    for place in solution.net.places:
        age = tables.age_caps[place.name] * tick if place.limit.high is None else None
        stay = tables.stay_caps[place.name] * tick if place.stay_limit.high is None else None
        yield place.name, Caps(age, stay)


def _reached(solution: Solution) -> dict[Position, list[Move]]:
    graph: dict[Position, list[Move]] = {}
    pending, size = [solution.start], 0
    while pending:
        checkpoint(_LISTING)
        if (position := pending.pop()) in graph:
            continue
        moves = [] if solution.is_over(position) else solution.moves(position, leaping=True)
        own = [move for move in moves if move.controlled and move.chosen][:1]
        if not own and any(move.controlled for move in moves):
            raise OverBudget(_LISTING, f"a limit: {solution.reason}")
        graph[position] = own + [move for move in moves if not move.controlled]
        if (size := size + len(graph[position])) > MOST_MOVES:
            raise OverBudget(_LISTING, f"its limit of {MOST_MOVES:,} moves")
        pending += (move.target for move in graph[position])
    return graph


def _whole_move(graph: dict[Position, list[Move]], move: Move, tick: Fraction) -> tuple[Played, Position]:
    """A wait goes on through the states in which nothing else happens."""
    if move.transition is not None:
        step = Step(Fraction(0), move.transition.name, move.binding, move.order)
        return Played("controller" if move.controlled else "environment", step), move.target
    target, passed, steps = move.target, {move.target}, move.steps
    while len(moves := graph[target]) == 1 and moves[0].transition is None and moves[0].target not in passed:
        passed.add(target := moves[0].target)
        steps += moves[0].steps
    return Played("controller", None, tick * steps), target
