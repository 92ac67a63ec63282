"""Small random nets and predicates, as text, with every kind of arc and bounds up to LARGEST."""

import random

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


def _seeded(seed):
    return RandomNet(random.Random(seed))


random_nets = st.integers(0, 2**32).map(_seeded)
lopsided_nets = st.integers(0, 2**32).map(lambda seed: LopsidedNet(random.Random(seed)))
