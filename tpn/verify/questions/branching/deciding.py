"""Answers formulas of CTL. They share one marking graph, which grows in rounds until all are settled."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from tpn.budget import Stop, budgeted
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.branching import Formula, Nested, predicates_of
from tpn.net.interval import ANY_AGE
from tpn.net.model import Net
from tpn.net.results import Result, Verdict
from tpn.net.trace import Trace
from tpn.verify.meter import Meter
from tpn.verify.query import SECOND_OF_WORK, Effort
from tpn.verify.questions import reach
from tpn.verify.questions.branching._kernel.graph import Graph
from tpn.verify.questions.branching.labelling import Labelling
from tpn.verify.questions.branching.rewriting import is_reachability, reachability_parts, simplified
from tpn.verify.questions.branching.tables import Tables
from tpn.verify.questions.branching.witness import said, witness

FIRST_ROUND = 4096
"""So many markings are looked at before the parts of a formula go to the search for reachable states."""

_GROWTH = 4
_MARKINGS_OF_A_GROWING_NET = 1_000_000
_MOST_TOKENS = 1 << 30


def decide(net: Net, checks: Sequence[q.Check], effort: Effort) -> list[Result]:
    if timed := next(_timed_parts(net), None):
        reason = (
            f"CTL is answered only on untimed nets, and {timed}; "
            "ask with `possible`, `always`, `eventually`, `whenever` or `always possible`"
        )
        return [Result(check=check, verdict="unknown", reason=reason) for check in checks]
    return _Formulas(net, checks, effort).decide()


def _timed_parts(net: Net) -> Iterator[str]:
    """Without these, time enables and disables nothing. So urgency, which only stops time, is no obstacle."""
    for step in net.transitions:
        for arc in step.inputs:
            if arc.interval != ANY_AGE or arc.stayed != ANY_AGE:
                yield f"the arc from {arc.place} to {step.name} has an interval"
    yield from (f"the place {place.name} has a time limit" for place in net.places if place.is_limited)


class _Formulas:
    def __init__(self, net: Net, checks: Sequence[q.Check], effort: Effort) -> None:
        self._net, self._checks, self._effort, self._meter = net, checks, effort, Meter(effort)
        self._open: dict[int, Formula] = {}
        for index, check in enumerate(checks):
            assert isinstance(check.question, q.Branching)
            self._open[index] = simplified(check.question.formula, {})
        self._results: dict[int, Result] = {}
        self._parts: dict[Formula, Result] = {}

    def decide(self) -> list[Result]:
        try:
            self._ask_parts([one for one in self._open.values() if is_reachability(one)], self._effort)
            self._label(min(FIRST_ROUND, self._meter.max_states))
            self._ask_parts(self._unasked(), replace(self._effort, most_work=SECOND_OF_WORK))
            self._ask_parts(self._unasked(only_outer=True), self._effort)
            cut = self._label(self._meter.max_states)
        except Stop as stop:
            cut = str(stop)
        except MemoryError:
            cut = "the machine has no more memory for the search (--max-memory)"
        return [
            self._results.get(index)
            or Result(check=check, verdict="unknown", reason=cut, states=self._meter.states)
            for index, check in enumerate(self._checks)
        ]

    def _unasked(self, only_outer: bool = False) -> list[Formula]:
        """The parts of the open formulas that have no answer. An inner one gets only a brief search."""
        return [
            part
            for formula in self._open.values()
            for part, outer in reachability_parts(formula)
            if (outer or not only_outer) and part not in self._parts
        ]

    def _ask_parts(self, parts: Sequence[Formula], effort: Effort) -> None:
        """Sends them to the search for reachable states, with its reductions, and puts the answers in."""
        groups: dict[object, dict[Formula, tuple[q.Check, q.Reach]]] = {}
        for part in parts:
            assert isinstance(part, Nested)
            (predicate,) = predicates_of(part)
            question = q.Reach("possible" if part.operator == "EF" else "always", predicate)
            kind = reach.search_kind(self._net, question)
            groups.setdefault(kind, {})[part] = q.Check("", question), question
        for group in groups.values():
            is_all = len(groups) == 1 and all(formula in group for formula in self._open.values())
            try:
                with budgeted(effort.limits, 1.0 if is_all else 1 / 3):
                    answers = reach.answer_together(self._net, list(group.values()), effort)
            except Stop:
                continue
            for part, answer in zip(group, answers, strict=True):
                if answer.verdict != "unknown" or effort is self._effort:
                    self._parts[part] = answer
        self._put_in()

    def _put_in(self) -> None:
        known = {
            part: one.verdict == "holds" for part, one in self._parts.items() if one.verdict != "unknown"
        }
        for index, formula in list(self._open.items()):
            self._open[index] = simpler = simplified(formula, known)
            if formula in known:
                answer = self._parts[formula]
                self._settle(index, known[formula], answer.trace, answer.states, answer.settled_by)
            elif simpler in (p.TRUE, p.FALSE):
                used = [part for part, _ in reachability_parts(formula) if part in known]
                # One part that settles the whole alone has the run that shows it.
                runs = (
                    self._parts[part].trace
                    for part in used
                    if simplified(formula, {part: known[part]}) == simpler
                )
                states = max((self._parts[part].states or 0 for part in used), default=None)
                self._settle(index, simpler == p.TRUE, next(filter(None, runs), None), states)

    def _label(self, most: int) -> str | None:
        """Settles what a graph of up to so many markings can. Gives the limit that ended it."""
        if not self._open:
            return None
        limits, meter = self._effort.limits, self._meter
        tables = Tables(self._net, (one for formula in self._open.values() for one in predicates_of(formula)))
        max_tokens = min(_MOST_TOKENS if limits.max_tokens is None else limits.max_tokens, _MOST_TOKENS)
        meter.add(graph := Graph(tables, max_tokens, meter.check))
        size = min(FIRST_ROUND, most)
        while True:
            graph.grow(size)
            self._settle_on(Labelling(graph, tables.entry_of), graph.size)
            if not self._open or graph.expanded == graph.size:
                cut = f"a run passed the limit of {max_tokens:,} tokens (--max-tokens)"
                break
            if size >= most:
                cut = f"the search reached the limit of {most:,} states (--max-states)"
                break
            is_free = limits.max_states is None and limits.max_tokens is None
            if is_free and size >= _MARKINGS_OF_A_GROWING_NET and (place := self._growing_place(graph)):
                cut = f"the tokens in {place} grow without bound, "
                cut += f"and {size:,} states gave no answer (--max-states)"
                break
            size = min(size * _GROWTH, most)
        meter.remove(graph)
        return cut

    def _settle_on(self, labelling: Labelling, states: int) -> None:
        for index, formula in list(self._open.items()):
            if (truth := labelling.truth(formula)) is not None:
                self._settle(index, truth, witness(self._net, labelling, formula, truth), states)

    def _settle(
        self, index: int, truth: bool, trace: Trace | None, states: int | None, by: str | None = None
    ) -> None:
        check = self._checks[index]
        assert isinstance(check.question, q.Branching)
        reason = (
            None if truth or trace else f"{said(check.question.formula, False, 'the formula')} at the start"
        )
        verdict: Verdict = "holds" if truth else "fails"
        self._results[index] = Result(
            check=check, verdict=verdict, trace=trace, reason=reason, states=states, settled_by=by
        )
        del self._open[index]

    def _growing_place(self, graph: Any) -> str | None:
        """One that some steps on the way to the fullest marking fill, if those can repeat for ever."""
        net = self._net
        tested = {arc.place for step in net.transitions for arc in step.inhibitors}
        tested.update(*(p.counted_places(net.guard_on_counts(step)) for step in net.transitions))
        last, node = graph.marking(graph.fullest), graph.fullest
        while (node := graph.parent(node)) >= 0:
            self._meter.check()
            earlier = graph.marking(node)
            if all(last.get(place, 0) >= tokens for place, tokens in earlier.items()):
                grown = [net.places[place].name for place in last if last[place] > earlier.get(place, 0)]
                if tested.isdisjoint(grown):
                    return str(grown[0])
        return None
