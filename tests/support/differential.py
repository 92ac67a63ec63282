"""Asks random nets the same questions with each reduction on and off.

python -m tests.support.differential CHECKS [FIRST_SEED] runs at least so many checks, outside the test suite.
"""

import random
import re
import sys
from collections import Counter
from itertools import count, permutations

from tests.support.random_nets import LopsidedNet, RandomNet
from tpn.language import parse, parse_question
from tpn.limits import SWITCHES, Limits
from tpn.verify.checks import verify_with
from tpn.verify.query import Effort

REDUCTIONS = SWITCHES["all"]
_NAME = re.compile(r"\b[pt]\d\b")


class Flow(RandomNet):
    """Every token must move on round a ring, so that most waits end. Few random nets are like that."""

    def __init__(self, rng):
        self.rng, self.lines = rng, []
        self.places = [f"p{i}" for i in range(rng.randint(2, 4))]
        self.transitions = [f"t{i}" for i in range(len(self.places))]
        for i, place in enumerate(self.places):
            limit, after = rng.randint(1, 4), self.places[(i + 1) % len(self.places)]
            self.lines += [
                f"place {place} tokens {rng.randint(i == 0, 2 - (i > 0))} age <= {limit}",
                f"transition t{i} {{ take {place} aged [{rng.randint(1, limit)}, {limit}]; put {after} }}",
            ]
        self.limited = set(self.places)
        self.lines += [self.transition(f"t{i}") for i in range(5, rng.randint(5, 7))]


class Copies:
    """A random net, some of whose places stand once for each of several copies."""

    def __init__(self, rng, base):
        self.rng, self.base, self.copies = rng, base, range(rng.choice([2, 2, 3]))
        places = self.base.places
        self.own = set(rng.sample(places, rng.randint(1, len(places))))
        self.own |= {line.split()[1] for line in self.base.lines if self.own & set(_NAME.findall(line))}
        lines = list(dict.fromkeys(self.renamed(line, i) for i in self.copies for line in self.base.lines))
        if rng.random() < 0.4:
            source, target = (rng.choice(sorted(self.own & set(places))) for _ in range(2))
            arcs = rng.choice(
                ["take {} aged [1, 2]; put {}", "move {} to {}", "take {0}; unless {1}; put {0}"]
            )
            for i, j in permutations(self.copies, 2):
                lines.append(f"transition x{i}{j} {{ {arcs.format(f'{source}_{i}', f'{target}_{j}')} }}")
        if rng.random() < 0.2:
            # All but identical: the symmetry must be seen to fail.
            spoilt = rng.randrange(len(lines))
            lines[spoilt] = (
                lines[spoilt]
                .replace("[0,", "[1,", 1)
                .replace("take 1", "read 1", 1)
                .replace("[1, 0", "[0, 0")
            )
            lines[spoilt] = re.sub(r"\[1, 1\)", "[1, 1]", lines[spoilt])
        rng.shuffle(lines)
        self.text = "\n".join(map(self.with_arcs_shuffled, lines))
        self.places = [name for name in places if name not in self.own] or [f"{places[0]}_0"]

    def renamed(self, text, copy):
        return _NAME.sub(lambda name: f"{name[0]}_{copy}" if name[0] in self.own else name[0], text)

    def with_arcs_shuffled(self, line):
        if not line.startswith("transition"):
            return line
        head, body = line[:-2].split(" { ")
        arcs = body.split("; ")
        return f"{head} {{ {'; '.join(self.rng.sample(arcs, len(arcs)))} }}"

    def predicate(self, **kinds):
        text = self.base.predicate(**kinds)
        copies = self.copies if self.rng.random() < 0.8 else [0]
        return "(" + self.rng.choice([" or ", " and "]).join(self.renamed(text, i) for i in copies) + ")"


def questions(case):
    rng = case.rng

    def plain():
        return case.predicate(ages=False, depth=1)

    low, high = sorted(rng.randint(0, 5) for _ in range(2))
    return [
        f"possible {case.predicate(ages=False)}",
        f"always {case.predicate(ages=True)}",
        f"never {case.predicate(ages=True)} between {low} and {rng.choice([high, high, 'inf'])}",
        f"earliest({case.predicate(ages=True)})",
        f"{rng.choice(['max', 'min'])}({rng.choice(case.places)} + 2 * {rng.choice(case.places)})",
        *rng.sample(["no deadlock", "no timelock", "no expiry", "no dead transition", "bounded 3"], 2),
        rng.choice([f"eventually {plain()}", f"whenever {plain()} then {plain()}"])
        + rng.choice(["", f" within {high}"]),
        rng.choice([f"latest({plain()})", f"response({plain()}, {plain()})"]),
    ]


def compare(seed):
    """Fails on a disagreement. Counts the answers that were compared, and the methods that gave them."""
    rng = random.Random(seed)
    case = (Flow, RandomNet, LopsidedNet)[seed % 3](rng)
    case = Copies(rng, case) if seed % 2 else case
    text = case.text
    if rng.random() < 0.5:
        text = re.sub(r"(\d)\)", r"\1]", text.replace("aged (", "aged [").replace("age < ", "age <= "))
    if rng.random() < 0.1:
        text = re.sub(r" aged \S+ \w+[])]| age <=? \d+", "", text)
    net = parse(text)
    checks = [parse_question(net, question) for question in questions(case)]

    def answers(without, first_round, together):
        limits = Limits(without=without, max_states=1500, max_tokens=7)
        effort = Effort(limits, warm_up=0, first_round=first_round)
        groups = [checks] if together else [[check] for check in checks]
        return [result for group in groups for result in verify_with(net, group, effort)]

    plain = answers("all", 10**7, False)
    alone, dropped = rng.choice(REDUCTIONS), rng.choice(REDUCTIONS)
    settings = [(), [dropped], [name for name in REDUCTIONS if name != alone], "shortcuts"]
    seen = Counter(checks=sum(result.verdict != "unknown" for result in plain))
    for without in settings:
        found = answers(without, rng.choice([300, 10**7, 10**7]), rng.random() < 0.4)
        for wanted, result in zip(plain, found, strict=True):
            if "unknown" not in (wanted.verdict, result.verdict):
                where = f"seed {seed}, without {without}: {result.check.text}\n{text}"
                assert (result.verdict, result.value) == (wanted.verdict, wanted.value), where
                seen.update(["comparisons", result.settled_by or "zones"])
    return seen


if __name__ == "__main__":
    total = Counter()
    for seed in count(int(sys.argv[2]) if sys.argv[2:] else 0):
        total += compare(seed) + Counter(nets=1)
        if total["checks"] >= int(sys.argv[1]):
            break
    print(dict(total))
