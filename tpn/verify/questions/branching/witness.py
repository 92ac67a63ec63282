"""The run that shows why a formula is true or false, as far as one run can."""

from fractions import Fraction

from tpn.net import game
from tpn.net.branching import Formula, Nested, formula_text
from tpn.net.model import Net
from tpn.net.trace import Ending, Step, Trace
from tpn.net.wording import predicate_text
from tpn.verify.questions.branching.labelling import Labelling, Nodes, common
from tpn.verify.runs import explain

_LONGEST_QUOTE = 80


def witness(net: Net, labelling: Labelling, formula: Formula, truth: bool) -> Trace | None:
    """None where the answer is about all runs, or about several."""
    run = _Run(net, labelling)
    following: tuple[Formula, bool] | None = formula, truth
    while following:
        following = run.follow(*following)
    return run.trace() if run.sentences else None


def said(formula: Formula, truth: bool, otherwise: str = "the operand") -> str:
    text = formula_text(formula, predicate_text)
    return f"{f'`{text}`' if len(text) <= _LONGEST_QUOTE else otherwise} is {str(truth).lower()}"


class _Run:
    def __init__(self, net: Net, labelling: Labelling) -> None:
        self.sentences: list[str] = []
        self._net, self._labelling, self._paths = net, labelling, labelling.paths
        self._node = 0
        self._transitions: list[int] = []
        self._ending: Ending = "reached"
        self._loop_start: int | None = None

    def follow(self, formula: Formula, truth: bool) -> tuple[Formula, bool] | None:
        """Goes on from a marking where the formula has this truth value. Gives what is left to show."""
        if not isinstance(formula, Nested):
            return None
        operator, operands, surely = formula.operator, formula.operands, self._labelling.surely
        if operator == "not":
            return operands[0], not truth
        if operator in ("and", "or"):
            if (operator == "or") == truth:
                return next(one for one in operands if surely(one, truth)[self._node]), truth
            inner = [one for one in operands if isinstance(one, Nested)]
            return None if inner[1:] else (inner[0], truth)
        if (operator[0] == "E") != truth:
            return None
        last, everywhere = operands[-1], self._labelling.everywhere
        goal = surely(last, truth)
        if operator in ("EG", "AF"):
            self._stay(surely(formula, truth), said(last, truth))
            return None
        if operator == "AU":
            neither = common(goal, surely(operands[0], False))
            if self._go(goal, neither):
                both = (
                    f"{said(operands[0], False, 'the first operand')}, and {said(last, False, 'the second')}"
                )
                self.sentences.append(f"{self._moment()}, {both} and has been so far.")
            else:
                self._stay(surely(Nested("AF", (last,)), False), said(last, False, "the second operand"))
            return None
        if operator in ("EX", "AX"):
            self._take(self._paths.shortest(self._node, everywhere, goal))
        else:
            self._go(surely(operands[0], True) if operator == "EU" else everywhere, goal)
        self.sentences.append(f"{self._moment()}, {said(last, truth)}.")
        return last, truth

    def trace(self) -> Trace:
        """It is played on the token game. No step needs to wait."""
        net, steps = self._net, []
        state = game.initial_state(net)
        for number in self._transitions:
            transition = net.transitions[number]
            binding = next(game.bindings(net, state, transition))
            state = game.fire(net, state, transition, binding)
            steps.append(Step(Fraction(0), transition.name, binding))
        stuck = [explain.why_stuck(net, state)] if self._ending == "stuck" else []
        explanation = " ".join([*self.sentences, *stuck])
        return Trace(tuple(steps), Fraction(0), self._ending, explanation, self._loop_start)

    def _moment(self) -> str:
        return f"After step {len(self._transitions)}" if self._transitions else "At the start"

    def _take(self, path: list[tuple[int, int]]) -> bool:
        for transition, target in path:
            self._transitions.append(transition)
            self._node = target
        return bool(path)

    def _go(self, before: Nodes, goal: Nodes) -> bool:
        return bool(goal[self._node]) or self._take(self._paths.shortest(self._node, before, goal))

    def _stay(self, inside: Nodes, fact: str) -> None:
        """Ends the run within a set, each of whose markings is dead or has a successor in it."""
        self.sentences.append(f"{self._moment()} and from then on, {fact}.")
        end = bytearray(len(inside))
        end[self._paths.end_of_walk(self._node, inside)] = 1
        self._go(inside, end)
        start = len(self._transitions)
        if not self._take(self._paths.shortest(self._node, inside, end)):
            self._ending = "stuck"
            return
        self._ending, self._loop_start = "loops", start
        self.sentences.append(f"{explain.repeating(start, len(self._transitions))} for ever.")
