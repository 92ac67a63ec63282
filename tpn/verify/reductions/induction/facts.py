"""What induction on counts proves of a net. All of it holds whatever the net's times, queues and urgency are.

Each question is a generator that yields its work, for `Turns.paced`. Several may be under way at once.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Mapping
from typing import TypeVar

from tpn.net import predicates as p
from tpn.net.model import Net
from tpn.verify.reductions.induction.prover import Prover
from tpn.verify.reductions.induction.simplex import Sum
from tpn.verify.reductions.weakening import weakened

_Found = TypeVar("_Found")
_BEYOND_REACH = 1 << 40
_MOST_TRIES = 3
_WORK_OF_AN_ARC = 60_000

_RECENT: deque["Facts"] = deque(maxlen=4)


def facts_of(net: Net) -> "Facts":
    """Those who ask about the same net share what has been learnt."""
    for facts in tuple(_RECENT):
        if facts.net is net:
            return facts
    _RECENT.append(facts := Facts(net))
    return facts


class Facts:
    def __init__(self, net: Net) -> None:
        self.net = net
        self._idle: list[Prover] = []

    def refutes(self, predicate: p.Predicate) -> Generator[int, None, bool]:
        """True if no reachable state has the counts that the predicate implies. False says nothing."""
        goal = weakened(self.net, predicate)
        if goal in (p.TRUE, p.FALSE):
            return goal == p.FALSE

        def task(prover: Prover) -> Generator[int, None, bool]:
            equation = prover.equation
            return prover.refutes(equation.clauses(goal), map(equation.on_counts, p.atoms(goal)))

        return (yield from self._with_a_prover(task))

    def never_timelocks(self) -> Generator[int, None, bool]:
        """Steps that loop in no time may stop time all the same."""
        return self.refutes(p.Timelock())

    def most_firings(self, *transitions: str) -> Generator[int, None, int | None]:
        """No run fires these more often, taken together. None if it finds no bound."""
        names = set(transitions)
        terms = {number: 1 for number, step in enumerate(self.net.transitions) if step.name in names}
        return self._with_a_prover(lambda prover: _most(prover, terms, 0))

    def most_tokens(
        self, weights: Mapping[str, int] | Iterable[tuple[str, int]]
    ) -> Generator[int, None, int | None]:
        """No reachable state has a greater sum of counts. Weights may be negative. None: no bound found."""
        terms = dict(weights).items()
        return self._with_a_prover(lambda prover: _most(prover, *prover.equation.in_firings(terms)))

    def _with_a_prover(
        self, task: Callable[[Prover], Generator[int, None, _Found]]
    ) -> Generator[int, None, _Found]:
        """A prover whose task is given up halfway is not used again."""
        try:
            prover = self._idle.pop()
        except IndexError:
            yield _WORK_OF_AN_ARC * sum(1 + len(step.arcs) for step in self.net.transitions)
            prover = Prover(self.net)
        found = yield from task(prover)
        self._idle.append(prover)
        return found


def _most(prover: Prover, terms: Sum, initial: int) -> Generator[int, None, int | None]:
    """Tries to prove that the most which a walk has seen is the most. Else it halves its way to a bound."""
    if not terms:
        return initial
    side, _ = prover.equation.on_firings(terms, 0)
    unit = terms[min(terms)] // prover.equation.gain(side, min(terms))
    yield from prover.warm_up()
    low = -1
    for _ in range(_MOST_TRIES):
        if (seen := prover.walks.most(side)) == low:
            break
        low = seen
        if (yield from prover.refutes([((side, low + 1),)], [(side, low + 1)])):
            return initial + unit * low
    high = _BEYOND_REACH
    if not (yield from prover.contradicts([((side, high + 1),)])):
        return None
    while high > low + 1:
        middle = min((low + high) // 2, 2 * low + 2)
        if (yield from prover.contradicts([((side, middle + 1),)])):
            high = middle
        else:
            low = middle
    return initial + unit * high
