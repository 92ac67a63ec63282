"""Proposes rules, has the ordinary checker refute them, and learns from each counterexample."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from tpn.budget import OverBudget, budget_for
from tpn.limits import Limits
from tpn.net import questions as q
from tpn.net.branching import is_existential
from tpn.net.measures import Passage
from tpn.net.model import Net, Transition
from tpn.net.results import Result, Verdict
from tpn.net.trace import Trace
from tpn.runner.deciding.lessons import Lesson, Refutation, Teacher, contradict
from tpn.runner.deciding.proposing import Proposer
from tpn.runner.deciding.vocabulary import Rules, patterns_of, size_of, spelled
from tpn.runner.deciding.writing import Restated, RulesFile
from tpn.verify.checks import verify
from tpn.verify.games.solution import Solution

MOST_TRIES = 1_000
LARGEST = 40
"""Of a set of rules: each rule counts one, and each condition one."""
_TRIES_TO_IMPROVE = 40
_MOST_UNSETTLED = 10
_NARROW, _WIDE = 6, 60
_QUICK_STATES = 20_000
_READINGS: tuple[Callable[[Refutation], Lesson], ...] = (
    lambda found: found.lesson(1),
    lambda found: found.lesson(2),
    lambda found: found.lesson(4),
    lambda found: found.lesson(None),
    lambda found: found.whole,
)
"""Bold lessons lead to rules soonest. Where they leave none, the same runs are read with more care.

Only the last is certain: where time stops, the game makes the controller move, and rules need not.
"""


class Found(NamedTuple):
    """Rules that passed. They make so many checks fail that only ask what is possible."""

    rules: Rules
    losses: int


class Search:
    """After `run`, `best` has the rules, if any passed.

    Otherwise `cut` says what ended the search; without it, no rules exist.
    `breaches` counts the sets of rules that each check refuted.
    """

    def __init__(
        self,
        net: Net,
        ruled: Sequence[Transition],
        solution: Solution | None,
        file: RulesFile,
        limits: Limits,
    ) -> None:
        self.best: Found | None = None
        self.cut: str | None = None
        self.tried: set[frozenset[str]] = set()
        self.breaches: dict[Restated, int] = {}
        self._net, self._file, self._limits = net, file, limits
        self._quick = replace(limits, max_states=min(limits.max_states or _QUICK_STATES, _QUICK_STATES))
        self._patterns = patterns_of(net, ruled)
        self._teacher = Teacher(net, ruled, solution)
        self._bold, self._careful = Proposer(self._patterns), Proposer(self._patterns)
        self._refutations: list[Refutation] = []
        self._reading, *self._readings = _READINGS
        self._unsettled: list[str] = []
        self._before: dict[q.Check, Verdict] = {}
        self._binding = [one for one in file.checks if one.goal or _is_about_all_runs(one.check.question)]
        self._wishes = [one for one in file.checks if one not in self._binding and _is_proved(one.check)]

    def run(self, tries: int, on_try: Callable[[int], None]) -> None:
        last = tries
        try:
            while len(self.tried) < last and len(self._unsettled) < _MOST_UNSETTLED:
                budget_for(self._limits).check("the search for rules")
                if (rules := self._next()) is None:
                    return
                self.tried.add(frozenset(self.lines(rules)))
                if self._passes(rules):
                    last = min(last, len(self.tried) + _TRIES_TO_IMPROVE)
                on_try(len(self.tried))
            self.cut = self._doubt() or f"the search for rules reached its limit of {tries:,} tries"
        except OverBudget as over:
            self.cut = str(over)

    def lines(self, rules: Rules) -> list[str]:
        """In the order of the model. A file needs one rule to keep the other transitions from firing."""
        order = {step.name: at for at, step in enumerate(self._net.transitions)}
        ordered = sorted(rules, key=lambda rule: order[rule.pattern.members[0]])
        first = next(step for step in self._net.transitions if step.controlled)
        return [rule.text for rule in ordered] or [f"rule {spelled(self._net, first.name)} when false"]

    def verdict_before(self, check: q.Check) -> Verdict:
        """In the model, where every choice is free."""
        if check not in self._before:
            self._before[check] = self._answer(self._net, check, self._limits).verdict
        return self._before[check]

    def is_binding(self, one: Restated) -> bool:
        """A promise that is unknown in the model may have held there, so it binds too."""
        promises = _is_about_all_runs(one.check.question)
        return one.goal or (promises and self.verdict_before(one.check) != "fails")

    def _held(self, one: Restated) -> bool:
        return self.verdict_before(one.check) == "holds"

    def _is_new(self, rules: Rules) -> bool:
        return frozenset(self.lines(rules)) not in self.tried

    def _next(self) -> Rules | None:
        if self.best:
            return self._better(self.best)
        while True:
            for width in (_NARROW, _WIDE):
                if contradict(self._bold.lessons):
                    break
                if (rules := self._bold.propose(width, LARGEST, self._is_new)) is not None:
                    return rules
            if not self._readings:
                break
            self._reading, self._bold = self._readings.pop(0), Proposer(self._patterns)
            for refutation in self._refutations:
                self._bold.learn(self._reading(refutation))
        if not (self._teacher.is_exact and contradict(self._bold.lessons)):
            self.cut = self._doubt() or "the search found no short rules, and cannot show that there are none"
        return None

    def _better(self, best: Found) -> Rules | None:
        if (rules := next(filter(self._is_new, self._careful.shortenings(best.rules)), None)) is not None:
            return rules
        largest = size_of(best.rules) + (3 if best.losses else -1)
        proposals = (one.propose(_WIDE, largest, self._is_new) for one in (self._bold, self._careful))
        return next((rules for rules in proposals if rules is not None), None)

    def _doubt(self) -> str | None:
        return (
            f"some rules were neither proved nor refuted: {self._unsettled[0]}" if self._unsettled else None
        )

    def _passes(self, rules: Rules) -> bool:
        checks = [one.check for one in self._file.checks]
        net = self._file.parsed(self._file.text(self.lines(rules), checks), checks)
        # A quick look at every check comes first, so that a hard one does not hide a plain failure.
        unsettled = self._unrefuted(net, self._binding, self._quick)
        if unsettled and self._grows(net):
            return False
        if unsettled:
            unsettled = self._unrefuted(net, list(unsettled), self._limits)
        if unsettled:
            self._unsettled.append(next(iter(unsettled.values())))
        if unsettled != {}:
            return False
        failing = (
            one for one in self._wishes if self._answer(net, one.check, self._quick).verdict == "fails"
        )
        found = Found(rules, sum(map(self._held, failing)))
        if not self.best or (found.losses, size_of(rules)) < (self.best.losses, size_of(self.best.rules)):
            self.best = found
        return True

    def _unrefuted(self, net: Net, checks: Sequence[Restated], limits: Limits) -> dict[Restated, str] | None:
        """The checks that are not settled, and why. None if one fails."""
        unsettled = {}
        for one in list(checks):
            result = self._answer(net, one.check, limits)
            if result.verdict == "holds":
                continue
            if not self.is_binding(one):
                self._binding.remove(one)
            elif result.verdict == "fails":
                self.breaches[one] = self.breaches.get(one, 0) + 1
                self._learn(net, result)
                return None
            else:
                unsettled[one] = result.reason or "a search was cut"
        return unsettled

    def _grows(self, net: Net) -> bool:
        """Rules that pile up tokens would never be proved. Those far beyond the model's are given up."""
        most = self._limits.max_tokens or 4 * sum(len(place.tokens) for place in net.places) + 20
        result = self._answer(net, q.Check("", q.Bounded(most)), self._quick)
        if result.verdict == "fails":
            self._teacher.is_exact = False
            self._learn(net, result)
        return result.verdict == "fails"

    def _learn(self, net: Net, result: Result) -> None:
        question = result.check.question
        # No one run refutes a formula of CTL, so its lesson is about all that can follow the start.
        run = Trace((), Fraction(0)) if isinstance(question, q.Branching) else result.trace
        if run is not None:
            self._refutations.append(found := self._teacher.refutation(net, question, run))
            self._bold.learn(self._reading(found))
            self._careful.learn(found.lesson(None))

    def _answer(self, net: Net, check: q.Check, limits: Limits) -> Result:
        (result,) = verify(net, [check], limits)
        if result.verdict == "unknown":
            budget_for(limits).check("the search for rules")
        return result


def _is_proved(check: q.Check) -> bool:
    return isinstance(check.question, q.Claim) and not check.estimated


def _is_about_all_runs(question: q.Question) -> bool:
    """Whether it promises something. The others ask what is possible, and rules are there to narrow that."""
    match question:
        case q.Reach(kind):
            return kind != "possible"
        case q.Threshold(q.Response() | Passage() | q.Oldest() | q.Extreme("max"), operator):
            return operator in ("<", "<=")
        case q.Threshold(q.Earliest() | q.Extreme("min"), operator):
            return operator in (">", ">=")
        case q.Branching(formula):
            return not is_existential(formula)
        case q.Threshold() | q.Persists() | q.NoDeadTransition():
            return False
    return isinstance(question, q.Claim)
