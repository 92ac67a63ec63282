"""Gives each variant its verdict with time set aside, and an optimal alignment."""

from typing import Literal

from tpn.auditing.alignment import Alignment, Move
from tpn.auditing.cases import Cases, Variant
from tpn.auditing.orders._kernel.aligner import MOST_EVENTS, Aligner, TooLong, decoded
from tpn.auditing.orders._kernel.markings import Markings, TooManyStates, TooManyTokens
from tpn.auditing.orders.rules import Rules
from tpn.budget import OverBudget, budget_for
from tpn.limits import Limits, OnProgress, Progress
from tpn.net.model import Net

DEFAULT_STATES, FEWEST_STATES, STATES_FOR_AN_EVENT = 2_000_000, 10_000, 200
_MOST_STATES, _MOST_TOKENS = 1 << 28, 1 << 60
_LARGEST_SHARED_GRAPH = 200 << 20
_SECONDS_BETWEEN_REPORTS = 0.1


def alignments(
    cases: Cases, limits: Limits | None = None, progress: OnProgress | None = None
) -> tuple[Alignment, ...]:
    """One for each variant. `max_states` limits each variant's search; time and memory limit them all."""
    return tuple(map(_Search(cases, limits or Limits(), progress).aligned, cases.variants))


class _Moves(dict[int, Move]):
    """Alignments share their moves, of which a large log has a million."""

    def __init__(self, net: Net) -> None:
        self._net = net

    def __missing__(self, code: int) -> Move:
        kind, transition, event = decoded(code)
        name = None if kind == "extra" else self._net.transitions[transition].name
        self[code] = Move(kind, name, event if kind in ("logged", "extra") else None)
        return self[code]


class _Search:
    def __init__(self, cases: Cases, limits: Limits, progress: OnProgress | None) -> None:
        self._rules, self._moves = Rules(cases), _Moves(cases.net)
        self._limits, self._progress, self._budget = limits, progress, budget_for(limits)
        self._max_tokens = min(limits.max_tokens or _MOST_TOKENS, _MOST_TOKENS)
        self._states, self._past_states, self._reported = DEFAULT_STATES, 0, 0.0
        self._aligner = self._fresh()
        self._out_of_time: Alignment | None = None

    def aligned(self, variant: Variant) -> Alignment:
        if self._out_of_time:
            return self._out_of_time
        aligner, cut, end = self._aligner, None, -1
        states = self._limits.max_states or self._states + STATES_FOR_AN_EVENT * sum(map(len, variant))
        states, crowded = min(states, _MOST_STATES), False
        try:
            end = aligner.search(variant, states)
        except TooManyStates:
            # An unbounded net cuts search after search, and each would take seconds.
            self._states = max(self._states // 2, FEWEST_STATES)
            cut = "the search reached its limit of states (--max-states)"
        except TooManyTokens:
            cut = f"the search reached the limit of {self._max_tokens:,} tokens (--max-tokens)"
        except TooLong:
            cut = f"the case has more than {MOST_EVENTS:,} events or deviations"
        except MemoryError:
            cut, crowded = "the machine has no more memory for the search (--max-memory)", True
        except OverBudget as over:
            cut, crowded = str(over), True
            self._states = max(self._states // 2, FEWEST_STATES)
            self._out_of_time = Alignment("unknown", None, reason=cut) if over.of_time else None
        found = self._result(end, cut)
        if crowded or aligner.graph.memory() > _LARGEST_SHARED_GRAPH:
            self._past_states += aligner.graph.work
            self._aligner = self._fresh()
        return found

    def _result(self, end: int, cut: str | None) -> Alignment:
        aligner = self._aligner
        if aligner.cost == 0:
            return Alignment("unknown", None, reason=cut) if cut else Alignment("fits", 0, self._path(end))
        replay = self._path(aligner.replayed)
        verdict: Literal["deviates", "unfinished"] = "deviates" if aligner.replayed < 0 else "unfinished"
        if end < 0:
            return Alignment(verdict, None, replay, cut or "no run of the model finishes", replay)
        return Alignment(verdict, aligner.cost, self._path(end), None, replay)

    def _path(self, node: int) -> tuple[Move, ...]:
        return tuple(map(self._moves.__getitem__, self._aligner.moves(node)))

    def _fresh(self) -> Aligner:
        return Aligner(self._rules, Markings(self._rules, self._max_tokens, self._poll))

    def _poll(self) -> None:
        self._budget.check()
        if self._progress and (now := self._budget.elapsed) - self._reported > _SECONDS_BETWEEN_REPORTS:
            self._reported, graph = now, self._aligner.graph
            self._progress(Progress(self._past_states + graph.work, graph.memory(), now))
