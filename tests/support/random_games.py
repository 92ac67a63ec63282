"""Compares the solver of games with the plain one, on random games.

python -m tests.support.random_games GAMES [FIRST_SEED] tries so many, outside the test suite.
"""

import math
import random
import re
import sys
from collections import Counter
from fractions import Fraction

from tests.support.games import bounded, can_ensure
from tests.support.passages import BusyQueue
from tests.support.random_nets import CaseNet, LopsidedNet, Pathway, RandomNet
from tests.support.regions import TooLarge
from tpn.language import parse, parse_question
from tpn.limits import Limits
from tpn.net import questions as q
from tpn.verify.checks import verify

WHOLE = Limits(max_states=50_000, max_tokens=12)
LATE = Fraction(9)


class Dispatch(Pathway):
    """Families: one crew, and calls of two kinds, of which the controller picks one to answer."""

    def __init__(self, rng):
        self.rng = rng
        self.places = [
            "crew",
            "done",
            *(f"{name}[{k}]" for name in ("calls", "aboard", "later") for k in "ab"),
        ]
        self.transitions = [f"{name}[{k}]" for name in ("send", "arrive") for k in "ab"]
        low, ages = rng.randint(0, 2), ", ".join(rng.choices("001", k=rng.randint(1, 2)))
        guard = rng.choice(["true", "true", "calls[k] >= calls[next(k)]", "not later[k]"])
        self.lines = [
            "set Kind = {a, b}",
            f"place crew tokens {rng.randint(1, 2)}; place done; place aboard[Kind]; place later[a] tokens {{0}}",
            f"place calls[Kind] {rng.choice(['', 'queue'])} tokens {{{ages}}}",
            f"transition send[k in Kind] controlled {rng.choice(['', 'urgent'])} "
            f"{{ move calls[k] to aboard[k]; take crew; when {guard} }}",
            f"transition arrive[k in Kind] {{ move aboard[k] lasting [{low}, {rng.randint(max(low, 1), 2)}] to done; put crew }}",
            f"transition ring[k in Kind] {{ take later[k] aged [0, {rng.randint(0, 2)}]; put calls[next(k)] }}",
        ]
        self.lines[1] = self.lines[1].replace(
            "later[a] tokens {0}", f"later[Kind] tokens {rng.randint(0, 1)}"
        )

    def passage(self):
        return self.rng.choice(["calls[a]", "calls[*]", "aboard[b]"]), self.rng.choice(["done", "arrive[*]"])


class RandomGame:
    """A random net with its bounds closed, and some transitions given to the controller."""

    def __init__(self, seed, kinds=(RandomNet, CaseNet, Pathway, BusyQueue, LopsidedNet, CaseNet, Dispatch)):
        self.rng = rng = random.Random(seed)
        self.model = kinds[seed % len(kinds)](rng)
        text = re.sub(r"(age|stay) < ", r"\1 <= ", self.model.text)
        text = re.sub(r"[(\[](\d), (\d)[)\]]", r"[\1, \2]", re.sub(r"\((\d), inf", r"[\1, inf", text))
        share = rng.choice([0.3, 0.5, 0.8])
        text = re.sub(r"transition \w+ ", lambda head: head[0] + "controlled " * (rng.random() < share), text)
        # Its limit makes the step 1, whatever the other bounds are.
        self.text = text + "\nplace unit age <= 1"
        self.net = parse(self.text)

    def predicate(self, *, ages):
        return self.model.predicate(ages=ages, depth=self.rng.randint(0, 2))

    def questions(self):
        rng, model = self.rng, self.model
        sources, goals = model.passage() if isinstance(model, CaseNet) else CaseNet.passage(model)
        each = f"can ensure each {sources} reaches {goals}"
        return [
            f"can ensure never {self.predicate(ages=True)}",
            f"can ensure always {self.predicate(ages=True)}",
            f"can ensure eventually {self.predicate(ages=False)}",
            f"can ensure eventually {self.predicate(ages=False)} within {rng.randint(0, 5)}",
            f"{each} within {rng.randint(0, 6)}",
            f"{each} by age {rng.randint(0, 6)}",
            f"best(latest({self.predicate(ages=False)}))",
            f"best(passage({sources}, {goals}))",
        ]


def is_right(net, result, most_positions):
    """A least bound is right if it can be ensured, and one step less cannot."""
    question = result.check.question
    if isinstance(question, q.Ensure):
        won = can_ensure(net, question.claim, most_positions=most_positions)
        return result.verdict == ("holds" if won else "fails")

    def ensures(within):
        return can_ensure(net, bounded(question.quantity, within), most_positions=most_positions)

    if result.value is None:
        # With no bound to stop at, the search may go on for ever where the plain one ends at LATE.
        return not ensures(LATE) and isinstance(question.quantity, q.Passage)
    if result.value == math.inf:
        return not ensures(None if isinstance(question.quantity, q.Response) else LATE)
    return ensures(result.value) and (result.value == 0 or not ensures(result.value - 1))


def compare(seed, most_positions=400):
    """Counts the answers by their kind. A search that is cut may say `unknown`, and nothing else new."""
    game, tally = RandomGame(seed), Counter()
    for text in game.questions():
        check = parse_question(game.net, text)
        (result,) = verify(game.net, [check], WHOLE)
        story = f"seed {seed}\n{game.text}\n{text}: {result} {result.reason}"
        try:
            assert is_right(game.net, result, most_positions), story
        except TooLarge:
            tally["too large"] += 1
            continue
        for limits in Limits(max_states=game.rng.randint(1, 30)), Limits(max_tokens=game.rng.randint(2, 5)):
            (cut,) = verify(game.net, [check], limits)
            if cut.verdict != "unknown":
                assert (cut.verdict, cut.value) == (result.verdict, result.value), f"{story}\n{limits}: {cut}"
            elif cut.interval and result.value is not None:
                assert cut.interval[0] <= result.value <= cut.interval[1], (
                    f"{story}\n{limits}: {cut.interval}"
                )
            tally["cut"] += cut.verdict == "unknown"
        tally[
            result.verdict if result.value is None else "finite" if result.value < math.inf else "infinite"
        ] += 1
    return tally


if __name__ == "__main__":
    games, first = int(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0
    print(dict(sum(map(compare, range(first, first + games)), Counter())))
