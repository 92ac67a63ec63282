"""Small random nets and predicates, as text, with every kind of arc and bounds up to LARGEST."""

import random
import re

from hypothesis import strategies as st

LARGEST = 3


def interval(rng):
    low, high = sorted(rng.randint(0, LARGEST) for _ in range(2))
    if rng.random() < 0.3:
        return f"{rng.choice('[[(')}{low}, inf)"
    return f"[{low}, {high}]" if low == high else f"{rng.choice('[[(')}{low}, {high}{rng.choice(']])')}"


class RandomNet:
    kinds, counts, most_tokens, aged_start = ("take", "take", "move"), (*[1] * 7, 2), 3, 0.3

    def __init__(self, rng):
        self.rng = rng
        self.places = [f"p{i}" for i in range(rng.randint(2, 4))]
        self.transitions = [f"t{i}" for i in range(rng.randint(2, 5))]
        self.limited = set()
        homes = [rng.choice(self.places[:2]) for _ in range(rng.randint(1, self.most_tokens))]
        self.lines = [self.place(name, homes.count(name)) for name in self.places]
        self.lines += [self.transition(name) for name in self.transitions]

    def __repr__(self):
        return self.text

    @property
    def text(self):
        return "\n".join(self.lines)

    def place(self, name, tokens):
        rng, text, oldest = self.rng, f"place {name}", LARGEST + 1
        limit = ""
        if rng.random() < 0.45:
            bound, strict = rng.randint(1, LARGEST), rng.random() < 0.25
            limit, oldest = f" age {'<' if strict else '<='} {bound}", bound - strict
            self.limited.add(name)
        if tokens:
            ages = [rng.randint(0, oldest) * (rng.random() < self.aged_start) for _ in range(tokens)]
            text += f" tokens {{{', '.join(map(str, ages))}}}"
        return text + limit

    def transition(self, name):
        rng, urgent, arcs, taken = self.rng, self.rng.random() < 0.12, [], 0
        for index in range(rng.choice([1, 1, 1, 2, 2, 3])):
            kind = rng.choice([*self.kinds, *["read", "unless"] * index])
            count = rng.choice(self.counts)
            arc = f"{kind} {count} of {rng.choice(self.places)}"
            if kind != "unless" and not urgent and rng.random() < 0.75:
                arc += f" aged {interval(rng)}"
            if kind == "move":
                targets = [place for place in self.places if not urgent or place not in self.limited]
                if not targets:
                    continue
                arc += f" to {rng.choice(targets)}"
            taken += count * (kind == "take")
            arcs.append(arc)
        arcs += [f"put {rng.choice(self.places)}" for _ in range(taken + rng.choice([0] * 12 + [-1, -1, 1]))]
        return f"transition {name}{' urgent' * urgent} {{ {'; '.join(arcs)} }}"

    def predicate(self, *, ages, negated_fired=True, depth=2):
        rng = self.rng
        if depth and rng.random() < 0.5:
            parts = [
                self.predicate(ages=ages, negated_fired=negated_fired, depth=depth - 1) for _ in range(2)
            ]
            return "(" + rng.choice([" and ", " and ", " or "]).join(parts) + ")"
        place, transition = rng.choice(self.places), rng.choice(self.transitions)
        comparison = (
            f"{place} + {rng.choice(self.places)}/2 {rng.choice(['<', '<=', '==', '!=', '>', '>='])} 1"
        )
        atoms = [place, place, comparison, f"fired({transition})"]
        if ages:
            atoms += [f"{place} aged {interval(rng)}"] * 3
            atoms += [
                f"enabled({transition})",
                f"enabled({transition})",
                f"expired({place})",
                "deadlock",
                "timelock",
            ]
        atom = rng.choice(atoms)
        return f"not {atom}" if rng.random() < 0.3 and (negated_fired or "fired" not in atom) else atom


class LopsidedNet(RandomNet):
    """Each net overdoes some features, which an even mix seldom brings together (swarm testing)."""

    def __init__(self, rng):
        self.kinds = rng.choice([("move",), ("move", "move", "take"), ("take",), ("move", "take", "read")])
        self.counts = rng.choice([(1, 2), (1, 2, 2, 3), (1,)])
        self.most_tokens, self.aged_start = rng.choice([4, 5, 6]), rng.choice([0, 0, 0.8])
        super().__init__(rng)


class CaseNet(RandomNet):
    """Mixes stays, queues and guards with the older forms. Each net favours some of them."""

    def __init__(self, rng):
        self.queue_share, self.stay_share = rng.choice([(0, 0.6), (0.6, 0), (0.4, 0.4), (0.8, 0.6), (0, 0)])
        self.guard_share = rng.choice([0, 0.2, 0.5]) if self.queue_share + self.stay_share else 0.6
        self.kinds = rng.choice([("move",), ("move", "move", "take"), ("move", "take", "take", "read")])
        self.counts, self.aged_start = rng.choice([(1,), (1, 1, 1, 2)]), rng.choice([0, 0.5, 0.9])
        self.age_share = rng.choice([0, 0.4, 1])
        self.queues, self.untimed = set(), []
        super().__init__(rng)

    def place(self, name, tokens):
        rng, text = self.rng, super().place(name, tokens)
        if rng.random() >= self.age_share:
            text = text.split(" age ")[0]
            self.limited.discard(name)
        if rng.random() < self.queue_share:
            self.queues.add(name)
            text = text.replace(name, f"{name} queue")
        if rng.random() < self.stay_share / 2:
            text += f" stay {rng.choice(['<=', '<=', '<'])} {rng.randint(1, LARGEST)}"
        return text

    def transition(self, name):
        head, body = super().transition(name)[:-2].split(" { ")
        arcs = [self.arc(text, urgent="urgent" in head) for text in body.split("; ") if text]
        timed = re.search("aged|stayed|lasting", "".join(arcs))
        if self.rng.random() < self.guard_share:
            arcs.append(f"when {self.guard()}")
        if not timed and not any(arc.split(" to ")[-1] in self.limited for arc in arcs):
            self.untimed.append(name)
        return f"{head} {{ {'; '.join(arcs)} }}"

    def arc(self, text, *, urgent):
        rng, found = self.rng, re.fullmatch(r"((take|move|read) \d of (\w+))( aged .*?)?( to \w+)?", text)
        if not found:
            return text
        text, kind, place, aged, target = found.groups("")
        text += " anywhere" * (place in self.queues and rng.random() < 0.3)
        text += aged * (rng.random() < self.age_share)
        if not urgent and rng.random() < self.stay_share:
            if kind != "read" and rng.random() < 0.3 and "stay" not in self.lines[self.places.index(place)]:
                high = rng.randint(1, LARGEST)
                text += f" lasting [{rng.randint(0, high)}, {high}]"
            else:
                text += f" stayed {interval(rng)}"
        return text + target

    def guard(self, depth=1):
        rng = self.rng
        if depth and rng.random() < 0.3:
            return f"({self.guard(0)} {rng.choice(['and', 'or'])} {self.guard(0)})"
        one, other = rng.sample(self.places, 2)
        atoms = [one, f"not {one}", f"{one} {rng.choice(['<', '<=', '==', '!=', '>='])} {other}"]
        return rng.choice(
            atoms + [f"{sign}enabled({name})" for name in self.untimed for sign in ("", "not ")]
        )

    def predicate(self, *, ages, negated_fired=True, depth=2):
        if ages and self.rng.random() < 0.25:
            return f"{self.rng.choice(['', '', 'not '])}{self.rng.choice(self.places)} stayed {interval(self.rng)}"
        return super().predicate(ages=ages, negated_fired=negated_fired, depth=depth)

    def passage(self):
        """Where a token starts, and its goals, as text."""
        rng = self.rng
        sources = rng.sample(self.places, rng.choice([1, 1, 2]))
        others = [name for name in self.places + self.transitions * 2 if name not in sources]
        return " or ".join(sources), " or ".join(sorted(set(rng.choices(others, k=rng.randint(1, 4)))))


class Pathway(CaseNet):
    """Tokens of differing ages must move on through stages and queues, so that most waits end."""

    def __init__(self, rng):
        self.rng, self.limited, self.untimed = rng, set(), []
        self.stay_share, self.guard_share, self.age_share = 0.5, 0.3, rng.choice([0, 0.7])
        self.kinds, self.counts = ("move", "move", "move", "take"), (1, 1, 1, 2)
        self.places = [f"p{i}" for i in range(rng.randint(3, 4))]
        self.transitions = [f"t{i}" for i in range(len(self.places) - 1)]
        self.queues = {name for name in self.places if rng.random() < 0.5}
        self.lines = [f"place {name}{' queue' * (name in self.queues)}" for name in self.places]
        self.lines[0] += f" tokens {{{', '.join(rng.choices('0012', k=rng.randint(2, 3)))}}}"
        self.lines.append(f"place p9 tokens {rng.randint(1, 2)}")
        busy = False
        for i, name in enumerate(self.transitions):
            high = rng.randint(1, LARGEST)
            low, after = rng.randint(0, high), f"to p{i + 1}"
            if not busy and rng.random() < 0.45:
                body, busy = f"urgent {{ move p{i} {after}; take p9 }}", True
                self.untimed.append(name)
            elif rng.random() < 0.3:
                self.lines[i] += f" stay < {high}"
                body, busy = f"{{ move p{i} stayed (0, {high}) {after}{'; put p9' * busy} }}", False
            else:
                body, busy = f"{{ move p{i} lasting [{low}, {high}] {after}{'; put p9' * busy} }}", False
            self.lines.append(f"transition {name} {body}")
        extra = [f"t{i}" for i in range(5, rng.randint(5, 7))]
        self.lines += [self.transition(name) for name in extra]
        self.transitions += extra

    def passage(self):
        first, last = sorted(self.rng.sample(range(len(self.places)), 2))
        goal = self.rng.choice([f"p{last}", f"t{last - 1}"])
        others = [name for name in self.transitions if name >= "t5" and self.rng.random() < 0.6]
        return f"p{first}", " or ".join([goal, *others])


def _seeded(seed):
    return RandomNet(random.Random(seed))


random_nets = st.integers(0, 2**32).map(_seeded)
lopsided_nets = st.integers(0, 2**32).map(lambda seed: LopsidedNet(random.Random(seed)))
case_nets = st.integers(0, 2**32).map(lambda seed: (CaseNet, CaseNet, Pathway)[seed % 3](random.Random(seed)))
