"""The longest runs of a net, put together from the states of its independent parts.

A part may stop time for the others, so its longest runs are not enough: each of its configurations comes with
the moments at which it can stand. Sets of moments are bits.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from tpn.unfold.full.budget import Budget
from tpn.unfold.full.runs.orders import State


@dataclass
class Option:
    """A configuration of one part. `larger` holds the moments at which one that contains it can stand.

    The moments of `late` and `larger_late` are those with an event in the span that was asked for.
    """

    states: list[State] = field(default_factory=list)
    alive: int = 0
    late: int = 0
    larger: int = 0
    larger_late: int = 0

    def lies_within(self, other: "Option") -> None:
        self.larger |= other.alive | other.larger
        self.larger_late |= other.late | other.larger_late


class Choice(NamedTuple):
    """What matters of the options so far: when they can stand, and when a rival that contains them can."""

    alive: int = -1
    late: int = 0
    rival: int = -1
    rival_late: int = 0
    rival_larger: int = 0
    beaten: int = 0

    def and_then(self, option: Option) -> "Choice":
        alive, rival = self.alive & option.alive, self.rival & (option.alive | option.larger)
        beaten = option.larger_late | self.rival_larger & option.late | self.rival_late & option.larger
        return Choice(
            alive,
            alive & (self.late | option.late),
            rival,
            rival & (self.rival_late | option.late),
            rival & (self.rival_larger | option.larger),
            rival & (self.beaten | beaten),
        )


def longest(parts: Sequence[Sequence[State]], spanned: bool, budget: Budget) -> Iterator[list[list[State]]]:
    """For each longest run, the states of each part in which it can end."""
    # States that have a moment in common have the first moment of one of them in common.
    starts = sorted({state.moments[0] for states in parts for state in states})

    def moments(state: State) -> int:
        first, last = state.moments
        return (1 << bisect_right(starts, last)) - (1 << bisect_left(starts, first))

    options = [_options(states, moments, spanned, budget) for states in parts]
    barren: set[tuple[int, Choice]] = set()
    stack, chosen, found = [(Choice(), iter(options[0]), 0)], list[Option](), 0
    while stack:
        budget.check(200 * len(barren))
        choice, untried, found_before = stack[-1]
        del chosen[len(stack) - 1 :]
        if (option := next(untried, None)) is None:
            stack.pop()
            if found == found_before:
                barren.add((len(stack), choice))
            continue
        chosen.append(option)
        choice = choice.and_then(option)
        if len(chosen) < len(parts):
            if choice.alive and (len(chosen), choice) not in barren:
                stack.append((choice, iter(options[len(chosen)]), found))
        elif choice.late and not choice.beaten:
            found += 1
            yield [[state for state in each.states if moments(state) & choice.alive] for each in chosen]


def _options(
    states: Sequence[State], moments: Callable[[State], int], spanned: bool, budget: Budget
) -> list[Option]:
    """The configurations that a larger one cannot always replace."""
    options: dict[int, Option] = {}
    for state in states:
        option = options.setdefault(state.fired, Option())
        option.states.append(state)
        option.alive |= moments(state)
        option.late |= moments(state) if state.late or not spanned else 0
    for state in reversed(states):
        if state.previous:
            options[state.previous.fired].lies_within(options[state.fired])
    kept = {fired: o for fired, o in options.items() if o.alive & ~o.larger or o.late & ~o.larger_late}
    for fired, option in kept.items():
        budget.check(0)
        for other in kept:
            if other > fired and other & fired == fired:
                option.lies_within(kept[other])
    return list(kept.values())
