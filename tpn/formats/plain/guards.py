"""Guards as read and inhibitor arcs. A guard with alternatives gives a transition for each."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, islice

from tpn.formats.names import listed
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.branching import with_predicates
from tpn.net.measures import Probability
from tpn.net.model import Arc, Net, Transition

MOST_COPIES = 64
_MOST_STEPS = 20_000


class _Unsayable(Exception):
    """Its argument says what the guard does that arcs cannot."""


def without_guards(net: Net, losses: list[str], notes: list[str]) -> Net:
    taken = {node.name for nodes in (net.places, net.transitions) for node in nodes}
    copies: dict[str, list[Transition]] = {}
    said = []
    for step in net.transitions:
        if step.guard == p.TRUE:
            continue
        try:
            cases = _Cases(step).of(net.guard_on_counts(step))
            said.append(step.name)
        except _Unsayable as reason:
            losses.append(f"the `when` of transition {step.name} is left out: {reason}")
            cases = [()]
        names = [step.name] if len(cases) == 1 else list(islice(_numbered(step.name, taken), len(cases)))
        copies[step.name] = [
            replace(step, name=name, guard=p.TRUE, arcs=step.arcs + arcs)
            for name, arcs in zip(names, cases, strict=True)
        ]
        if len(cases) > 1 and step.after is not None:
            losses.append(f"transition {step.name} becomes several, and each starts its timer anew")
    if not copies:
        return net
    for note, owners in (
        ("a `when` becomes read and inhibitor arcs", [name for name in said if copies[name]]),
        ("each alternative of a `when` gets a transition", [name for name in said if len(copies[name]) > 1]),
        ("a transition that can never fire is left out", [n for n in said if not copies[n]]),
    ):
        if owners:
            notes.append(f"{note}: {listed(owners)}")
    return replace(
        net,
        transitions=tuple(new for step in net.transitions for new in copies.get(step.name, [step])),
        checks=tuple(replace(check, question=_about(check.question, copies)) for check in net.checks),
    )


def _numbered(name: str, taken: set[str]) -> Iterator[str]:
    for number in range(1, len(taken) + MOST_COPIES + 1):
        if (candidate := f"{name}_{number}") not in taken:
            taken.add(candidate)
            yield candidate


def _about(question: q.Question, copies: dict[str, list[Transition]]) -> q.Question:
    """The question, with `enabled` asked of the copies. Only those that a query can say are rewritten."""

    def of_copies(atom: p.Atom) -> p.Predicate:
        if isinstance(atom, p.Enabled) and atom.transition in copies:
            return p.Or(tuple(p.Enabled(copy.name) for copy in copies[atom.transition]))
        return atom

    if isinstance(question, q.Ensure):
        claim = _about(question.claim, copies)
        assert isinstance(claim, q.Reach | q.LeadsTo | q.Each)
        return q.Ensure(claim)
    if isinstance(question, q.Reach | q.Persists | Probability):
        return replace(question, predicate=p.rewritten(question.predicate, of_copies))
    if isinstance(question, q.Branching):
        return q.Branching(with_predicates(question.formula, lambda part: p.rewritten(part, of_copies)))
    if isinstance(question, q.LeadsTo):
        return replace(question, goal=p.rewritten(question.goal, of_copies))
    if isinstance(question, q.Threshold) and isinstance(odds := question.quantity, Probability):
        return replace(question, quantity=replace(odds, predicate=p.rewritten(odds.predicate, of_copies)))
    return question


class _Cases:
    """Splits a guard, place by place, into cases that exclude each other, so that no weight counts twice."""

    def __init__(self, step: Transition) -> None:
        self._needed = Counter[str]()
        for arc in step.inputs:
            self._needed[arc.place] += arc.count
        self._blocking = {arc.place: arc.count for arc in sorted(step.inhibitors, key=lambda a: -a.count)}
        self._steps = 0

    def of(self, guard: p.Predicate) -> list[tuple[Arc, ...]]:
        guard = _given(guard, None, 0)
        if guard in (p.TRUE, p.FALSE):
            return [()] if guard == p.TRUE else []
        comparisons = [atom for atom in p.atoms(guard) if isinstance(atom, p.Compare)]
        place = comparisons[0].count.terms[0][0]
        least, blocking = self._needed[place], self._blocking.get(place, math.inf)
        turns = {least, *(turn for atom in comparisons for turn in _turns(atom, place))}
        counts = sorted(count for count in turns if least <= count < blocking)
        self._steps += len(counts) * len(comparisons)
        if self._steps > _MOST_STEPS:
            raise _too_many()
        ranges = [(next(same), rest) for rest, same in groupby(counts, lambda n: _given(guard, place, n))]
        cases: list[tuple[Arc, ...]] = []
        for at, (low, rest) in enumerate(ranges):
            arcs = [Arc("read", place, low - least)] if low > least else []
            arcs += [Arc("unless", place, high) for high, _ in ranges[at + 1 : at + 2]]
            cases += [(*arcs, *others) for others in self.of(rest)]
            if len(cases) > MOST_COPIES:
                raise _too_many()
        return cases


def _too_many() -> _Unsayable:
    return _Unsayable(f"it has too many alternatives, where a transition gets at most {MOST_COPIES} copies")


def _turns(comparison: p.Compare, place: str) -> range:
    """The place's counts at which the comparison can come to ask something else of the other places."""
    weights = dict(comparison.count.terms)
    if place not in weights:
        return range(0)
    if min(weights.values()) < 0 < max(weights.values()):
        raise _Unsayable("arcs cannot compare the tokens of one place with those of another")
    alone = math.floor(-comparison.count.constant / weights[place])
    if len(weights) > 1 and alone > _MOST_STEPS:
        raise _too_many()
    return range(alone if len(weights) == 1 else 0, alone + 2)


def _given(predicate: p.Predicate, place: str | None, tokens: int) -> p.Predicate:
    """What is left to ask once the place is known to hold so many tokens."""
    match predicate:
        case p.Not(operand):
            rest = _given(operand, place, tokens)
            return p.FALSE if rest == p.TRUE else p.TRUE if rest == p.FALSE else p.Not(rest)
        case p.And(operands) | p.Or(operands):
            idle, decisive = (p.TRUE, p.FALSE) if isinstance(predicate, p.And) else (p.FALSE, p.TRUE)
            parts = [rest for part in operands if (rest := _given(part, place, tokens)) != idle]
            if decisive in parts:
                return decisive
            return parts[0] if len(parts) == 1 else type(predicate)(tuple(parts))
        case p.Compare(count, operator):
            terms = tuple((name, weight) for name, weight in count.terms if name != place and weight)
            constant = count.value({place: tokens} if place else {})
            return _settled(p.Compare(p.Count(terms, constant), operator))
    raise AssertionError(f"{predicate} is not over counts")


def _settled(comparison: p.Compare) -> p.Predicate:
    """True or false, if no count of tokens can change the answer."""
    count = comparison.count
    values = {count.constant}
    for sign in {1 if weight > 0 else -1 for _, weight in count.terms}:
        values |= {Fraction(0), Fraction(sign)} if count.constant * sign <= 0 else set()
    answers = {p.COMPARISONS[comparison.operator](value, 0) for value in values}
    return comparison if len(answers) > 1 else p.TRUE if answers.pop() else p.FALSE
