"""Asks random nets the same questions with each reduction on and off.

python -m tests.support.differential CHECKS [FIRST_SEED] runs at least so many checks, outside the test suite.
With --cases the nets have stays, queues and guards; with --oracle the region graph judges those.
"""

import argparse
import random
import re
from collections import Counter
from itertools import count, permutations

from tests.support import oracle
from tests.support.random_nets import CaseNet, LopsidedNet, Pathway, RandomNet, interval
from tests.support.regions import TooLarge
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
        for line in self.base.lines:  # A guard names only earlier transitions.
            self.own |= {line.split()[1]} if self.own & set(_NAME.findall(line)) else set()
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
                .replace(" anywhere", "")
                .replace("when not", "when")
                .replace("stay <= 2", "stay <= 1")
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


def questions_on_cases(case):
    rng, base = case.rng, getattr(case, "base", case)
    sources, goals = base.passage()
    place = rng.choice(base.places)
    if case is not base:
        sources, goals = (
            " or ".join(
                dict.fromkeys(case.renamed(name, i) for i in case.copies for name in names.split(" or "))
            )
            for names in (sources, goals)
        )
        place = case.renamed(place, 0)
    return [
        f"each {sources} reaches {goals}" + rng.choice(["", f" within {rng.randint(0, 6)}"]),
        f"each {sources} reaches {goals} by age {rng.randint(0, 6)}",
        f"passage({sources}, {goals})",
        f"max({rng.choice(['age', 'stay'])} of {place})",
        f"possible {place} stayed {interval(rng)}",
    ]


def closed(text):
    text = re.sub(r"(aged|stayed) \(", r"\1 [", re.sub(r"(, \d)\)", r"\1]", text))
    return re.sub(r"(age|stay) < ", r"\1 <= ", text)


def against_regions(seed, most_nodes=300):
    """Like `compare`, but the region graph gives the answers. The nets have stays, queues and guards."""
    rng = random.Random(seed)
    case = (CaseNet, CaseNet, Pathway)[seed % 3](rng)
    text = closed(case.text) if rng.random() < 0.4 else case.text
    net, seen = parse(text), Counter()
    asked = questions_on_cases(case) + [each for each in questions(case) if not _has_lapsing_wait(each)]
    for check in (parse_question(net, question) for question in ["no deadlock", *asked]):
        try:
            wanted = oracle.answer(net, check.question, most_nodes)
        except TooLarge:
            if seen:
                continue
            break
        seen["checks"] += 1
        for effort in (Effort(), Effort(warm_up=0), Effort(Limits(without=("all",)))):
            (result,) = verify_with(net, [check], effort)
            where = f"seed {seed}: {check.text}: {result.verdict} {result.value}, not {wanted}\n{text}"
            assert result.verdict == "unknown" or oracle.agree(wanted, result), where
            seen.update(
                ["unknown" if result.verdict == "unknown" else "comparisons", result.settled_by or "zones"]
            )
    return seen


def _has_lapsing_wait(question):
    return "not fired" in question and question.startswith(("eventually", "whenever", "latest", "response"))


def compare(seed, *, cases=False):
    """Fails on a disagreement. Counts the answers that were compared, and the methods that gave them."""
    rng = random.Random(seed)
    case = ((Pathway, CaseNet, CaseNet) if cases else (Flow, RandomNet, LopsidedNet))[seed % 3](rng)
    case = Copies(rng, case) if seed % 2 else case
    text = case.text
    if rng.random() < 0.5:
        text = closed(text)
    if rng.random() < 0.1:
        text = re.sub(r" aged \S+ \w+[])]| age <=? \d+", "", text)
    net = parse(text)
    asked = questions(case) + ([*questions_on_cases(case), "time advances"] if cases else [])
    checks = [parse_question(net, question) for question in asked]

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
    parser = argparse.ArgumentParser()
    parser.add_argument("checks", type=int)
    parser.add_argument("first_seed", type=int, nargs="?", default=0)
    parser.add_argument("--cases", action="store_true")
    parser.add_argument("--oracle", action="store_true")
    arguments, total = parser.parse_args(), Counter()
    for seed in count(arguments.first_seed):
        seen = against_regions(seed) if arguments.oracle else compare(seed, cases=arguments.cases)
        total += seen + Counter(nets=bool(seen["checks"]))
        if total["checks"] >= arguments.checks:
            break
    print(dict(total))
