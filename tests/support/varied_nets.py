"""Random models with one constant `D`, and their margins by trying every value.

`python -m tests.support.varied_nets FIRST LAST` compares the seeds from FIRST to LAST.
"""

import random
import sys
import tempfile
from collections import Counter
from fractions import Fraction
from pathlib import Path

import tpn
from tpn.limits import Limits
from tpn.runner.margins.varying import Model
from tpn.verify.checks import verify

TOP = 6
LIMITS = Limits(max_states=1000, max_tokens=8)
RISING = ["D", "D", "D", "D + 1", "E", "2 * D - D", "ceil(D / 2)", "D * D / 4", "6 - 6 / (D + 1)", "D * 60s"]
FALLING = ["6 - D", "floor((6 - D) / 2)", "6 / (D + 1)", "8 - E", "-D + 6", "sum(i in 1..2: 3 - D / 2)"]
WAVY = ["D mod 3", "D * D - 4 * D + 4", "(D - 3) * (3 - D) + 9", "D - 2 * floor(D / 2)", "F[1 + D mod 2]"]
USES = ["lower", "upper", "limit", "count", "deadline", "condition", "branch", "span"]


class _Writer:
    def __init__(self, seed):
        self.random = chance = random.Random(seed)
        self.uses = chance.choices(USES, [4, 6, 3, 1, 3, 0.5, 0.5, 2], k=chance.choice([1, 1, 1, 2, 3]))
        self.formulas = chance.choices([RISING, FALLING, WAVY, RISING + FALLING], [6, 2, 2, 1])[0]
        self.places = [f"p{number}" for number in range(chance.randint(3, 5))]
        self.is_assumed = chance.random() < 0.6
        self.unlimited = {self.places[-1]}

    def number(self, use, low, high):
        if use in self.uses and self.random.random() < 0.5:
            return f"{low} + {self.random.choice(self.formulas)}"
        return str(self.random.randint(low, high))

    def count(self):
        if "count" in self.uses and self.random.random() < 0.3:
            return self.random.choice(["1 + floor(D / 3)", "1 + D mod 2"])
        return "1"

    def times(self):
        chance, low, high = self.random, self.number("lower", 0, 2), self.number("upper", 2, 5)
        if "D" in low and "D" not in high:
            high = chance.choice(["6", "9", "inf", low])
        if "span" in self.uses and chance.random() < 0.6:
            return chance.choice(
                ["lasting t", "lasting t + 1", "aged span(t, 100%)", "lasting u", "stayed span(t, 80%)"]
            )
        if "inf" not in high and chance.random() < 0.1:
            return f"lasting uniform({low}, {high})"
        word = chance.choice(["aged", "aged", "lasting", "lasting", "stayed"])
        return f"{word} {chance.choice('[[[[(')}{low}, {high}{chance.choice(']]]])')}"

    def place(self, name):
        chance, text = self.random, f"place {name}"
        if name == "p0" or (chance.random() < 0.4 and name != self.places[-1]):
            text += f" tokens {self.count() if chance.random() < 0.8 else 2}"
        if name not in self.unlimited and chance.random() < (0.6 if "limit" in self.uses else 0.2):
            text += f" {chance.choice(['age', 'stay'])} {chance.choice(['<=', '<=', '<'])} {self.number('limit', 1, 6)}"
        return text + " queue" * (chance.random() < 0.1)

    def transition(self, number):
        chance, places = self.random, self.places
        at = number if number < len(places) - 1 else chance.randrange(len(places) - 1)
        target = chance.choice(places if chance.random() < 0.1 else places[at + 1 : at + 3])
        is_urgent = chance.random() < 0.2
        times = "" if is_urgent or chance.random() < 0.1 else self.times()
        if not is_urgent and chance.random() < 0.35:
            arcs = [f"move {places[at]} {times} to {target}"]
        else:
            arcs = [f"take {self.count()} of {places[at]} {times}", f"put {target}"]
        if chance.random() < 0.25:
            other = chance.choice([place for place in places if place != places[at]])
            timed = "" if is_urgent else self.times().replace("lasting [", "stayed [")
            timed = "" if "lasting" in timed else timed
            arcs.append(
                chance.choice(
                    [f"unless {other}", f"take {other}", f"read {other} {timed}", f"when {other} < 2"]
                )
            )
        text = f"transition t{number}{' urgent' * is_urgent} {{ {'; '.join(arcs)} }}"
        if "branch" in self.uses and chance.random() < 0.4:
            return f"if {chance.choice(['D != 3', 'D < 2 or D > 4', 'E > 4'])} {{ {text} }}"
        return text

    def check(self):
        chance, last = self.random, self.places[-1]
        one, two = chance.sample(self.places[:-1], 2)
        due, age = self.number("deadline", 2, 10), self.number("condition", 2, 7)
        return chance.choice(
            [
                *[f"eventually {last} within {due}", f"whenever {one} then {last} within {due}"] * 2,
                f"each p0 reaches {last} or {self.places[-2]} {chance.choice(['within', 'by age'])} {due}",
                f"never {one} and {last}",
                f"never {one} aged ({age}, inf)",
                f"never {last} within {self.number('deadline', 0, 3)}",
                f"never {one} between {due} and 30",
                f"possible {one} and {two} between {self.number('deadline', 1, 5)} and {due}",
                f"latest({last}) {chance.choice(['<=', '<', '>=', '=='])} {due}",
                f"response({one}, {last}) {chance.choice(['<=', '>'])} {due}",
                f"passage(p0, {last}) {chance.choice(['<=', '>='])} {due}",
                f"earliest({last}) {chance.choice(['<=', '>='])} {self.number('deadline', 1, 5)}",
                f"max(age of {one}) {chance.choice(['<=', '>='])} {due}",
                f"max({one} + {last}) <= {chance.randint(1, 2)}",
                f"never deadlock and not {last}",
                f"never expired({one})",
                chance.choice(
                    ["no timelock", "time advances", "no dead transition", f"always possible {last}"]
                ),
            ]
        )

    def text(self, value):
        lines = ["unit min", f"const D = {value}", "const E = D + 2", "const F[1] = 1", "const F[2] = 4"]
        lines += ["timing t = triangular(1, 2, 4)", "timing u = 2 * t + uniform(0, 1)"]
        lines += ["assume deadlines"] * self.is_assumed
        lines += map(self.place, self.places)
        lines += map(self.transition, range(len(self.places) - 1 + self.random.randint(0, 2)))
        lines += (f'check "c{number}": {self.check()}' for number in range(6))
        return "\n".join([*lines, f"check: eventually {self.places[-1]}", "check: no timelock"])


def random_model(seed, folder):
    """A valid model, and the name of what it varies."""
    for attempt in range(1000):
        writer, path = _Writer(f"{seed} {attempt}"), Path(folder, f"m{seed}.tpn")
        path.write_text(writer.text(writer.random.randint(0, TOP)))
        name = writer.random.choice(["t.min", "t.max"]) if "span" in writer.uses else "D"
        try:
            (model := Model(path)).variable(name)
        except tpn.InputError:
            continue
        return model, name
    raise AssertionError("no valid model")


def swept(model, name):
    """Each check's verdict at each whole value at which the model is valid. `D` is set as any user sets it."""
    verdicts = {}
    for value in map(Fraction, range(TOP + 1)):
        try:
            net = tpn.load(model.path, constants={"D": value}) if name == "D" else model.at(name, value)
        except tpn.InputError:
            continue
        verdicts[value] = [result.verdict for result in verify(net, net.checks, LIMITS)]
    return verdicts


def compare_trends(model, name, verdicts, tally):
    """Each trend is asked for the whole range and for each side, and no two values may contradict it."""
    present = model.variable(name).value
    for low, high in {(Fraction(0), Fraction(TOP)), (Fraction(0), present), (present, None)}:
        top = TOP if high is None else high
        for index, check in enumerate(model.net.checks):
            inside = [row[index] for value, row in verdicts.items() if low <= value <= top]
            held = [verdict == "holds" for verdict in inside if verdict != "unknown"]
            safer = model.trend(name, check, low, high).safer
            orders = {"lower": [True], "higher": [False], "same": [True, False], None: []}[safer]
            assert all(held == sorted(held, reverse=order) for order in orders), (
                f"{name} in {low}..{high}, {check.text}: {safer}, but {inside}\n{Path(model.path).read_text()}"
            )
            if check is model.net.checks[-2] and safer in ("lower", "higher"):
                locks = [row[-1] for value, row in verdicts.items() if low <= value <= top]
                assert "fails" not in locks, f"a timelock in {low}..{high}\n{Path(model.path).read_text()}"
                tally["ranges without a timelock"] += 1
            if (low, high) == (0, TOP) and check not in model.net.checks[-2:]:
                is_wavy = held not in (sorted(held), sorted(held, reverse=True))
                tally["stepped" if safer is None else "untouched" if safer == "same" else "monotone"] += 1
                tally["monotone, and the verdict turns"] += safer is not None and len(set(held)) > 1
                tally["stepped, and turns twice"] += is_wavy


def compare_margins(model, name, verdicts, tally):
    """For the checks that hold at the present value, two singly and all together."""
    present = model.variable(name).value
    holding = [index for index, verdict in enumerate(verdicts[present][:-2]) if verdict == "holds"]
    for chosen in [[index] for index in holding[:2]] + [holding] * (len(holding) > 1):
        rows = {value: {row[index] for index in chosen} for value, row in verdicts.items()}
        if any("unknown" in row for row in rows.values()):
            continue
        low = high = present
        while rows.get(low - 1) == {"holds"}:
            low -= 1
        while rows.get(high + 1) == {"holds"}:
            high += 1
        margin = _margin(model, name, [f"c{index}" for index in chosen])
        assert (margin.low, margin.high) == (low, high), (
            f"{name}, checks {chosen}: {margin}, but {verdicts}\n{Path(model.path).read_text()}"
        )
        tally["margins"] += 1
        tally["margins that were bisected"] += margin.monotone and margin.touches


def _margin(model, name, checks):
    from tpn.runner.margins.finding import margins_of
    from tpn.simulate.sampling import Sampling

    options = {"query": None, "questions": (), "jobs": 1, "cluster": None, "on_progress": None}
    vary = [f"{name}=0..{TOP}:1"]
    return margins_of(model.path, vary, {}, names=checks, limits=LIMITS, sampling=Sampling(), **options)[name]


def compare(seeds, folder):
    tally = Counter()
    for seed in seeds:
        model, name = random_model(seed, folder)
        verdicts = swept(model, name)
        compare_trends(model, name, verdicts, tally)
        compare_margins(model, name, verdicts, tally)
    return tally


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(dict(compare(range(int(sys.argv[1]), int(sys.argv[2]) + 1), scratch)))
