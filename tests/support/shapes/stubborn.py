"""Roles whose steps are mostly urgent or of a fixed length, and which now and then get in each other's way."""

import random


class _Roles:
    def __init__(self, rng):
        self.rng, self.lines, self.transitions, self.plain = rng, [], [], []
        self.timeless = rng.random() < 0.08
        self.shared = ["s0", "s1"]
        self.places, self.ends, self.limited = [*self.shared], [], set()
        self.entangled = rng.choice([0.1, 0.3, 0.6])
        for name in self.shared:
            kind = rng.choice(["", "", "", " queue", " age <= 4"] if not self.timeless else [""])
            self.limited |= {name} if "age" in kind else set()
            tokens = rng.choice(["0", "1", "1", "2"] + ["{0, 1}"] * (not self.timeless))
            self.lines.append(f"place {name} tokens {tokens}{kind}")
        self.started = rng.random() < 0.5
        roles = range(rng.randint(2, 4))
        for role in roles:
            self.role(role)
        if self.started:
            late = "" if self.timeless else rng.choice([" aged [1, 1]", " aged [0, 1]", " aged (0, 1]"])
            self.place("clock", "tokens 1" + " age <= 1" * (not self.timeless))
            self.step("begin", False, [f"take clock{late}", *(f"put r{role}_0" for role in roles)])
        if rng.random() < 0.6:
            again = "clock" if self.started and rng.random() < 0.4 else self.place("done", "")
            self.step("join", rng.random() < 0.8, [*(f"take {end}" for end in self.ends), f"put {again}"])
        for number in range(rng.choice([0, 0, 1, 2])):
            source, target = rng.choice(self.places), rng.choice(self.places)
            target = rng.choice([source, target])
            self.step(f"x{number}", rng.random() < 0.5, [f"take {source}", f"put {target}"])

    def place(self, name, options):
        self.lines.append(f"place {name} {options}")
        self.places.append(name)
        self.limited |= {name} if "<" in options else set()
        return name

    def role(self, role):
        rng, held = self.rng, None
        kinds = ["urgent"] * 5 + ["fixed", "fixed", "range", "stay", "free"]
        stages = [
            rng.choice(["urgent", "free"] if self.timeless else kinds) for _ in range(rng.randint(1, 3))
        ]
        lengths = [rng.randint(0, 2) for _ in stages]
        for at, kind in enumerate([*stages, "end"]):
            tokens = 0 if at or self.started else rng.choice([1, 1, 1, 2])
            limit = f" age <= {lengths[at]}" if kind in ("fixed", "range") else ""
            if kind == "end" and not self.timeless and rng.random() < 0.3:
                limit = f" age {rng.choice(['<', '<='])} {rng.randint(1, 4)}"
            self.place(f"r{role}_{at}", f"tokens {tokens}{limit}" + " queue" * (rng.random() < 0.08))
        self.ends.append(f"r{role}_{len(stages)}")
        for at, (kind, length) in enumerate(zip(stages, lengths, strict=True)):
            source, target = f"r{role}_{at}", f"r{role}_{at + 1}"
            times = {
                "fixed": f" aged [{length}, {length}]",
                "range": f" aged [{rng.randint(0, length)}, {length}]",
                "stay": f" lasting [{rng.choice([length, length, 0])}, {length}]",
            }.get(kind, "")
            moves = rng.random() < 0.25 and not (kind == "urgent" and target in self.limited)
            arcs = (
                [f"move {source}{times} to {target}"] if moves else [f"take {source}{times}", f"put {target}"]
            )
            if held and (rng.random() < 0.7 or at == len(stages) - 1):
                arcs, held = [*arcs, f"put {held}"], None
            elif not held and rng.random() < 0.25:
                held = rng.choice(self.shared)
                arcs.append(f"take {held}")
            self.step(f"t{role}_{at}", kind == "urgent", arcs)

    def step(self, name, urgent, arcs):
        rng, guard = self.rng, ""
        while rng.random() < self.entangled and len(arcs) < 6:
            place, other = rng.choice(self.shared + self.places), rng.choice(self.shared)
            aged = "" if urgent or self.timeless else rng.choice(["", " aged [1, 3]", " aged [0, 0]"])
            ways = [f"read {place}{aged}", f"unless {place}", f"take {place}{aged}", f"put {other}"]
            ways += [f"take {other}; put {other}", f"unless 2 of {place}", "when"]
            ways += [f"move {place}{aged} to {other}"] * (other not in self.limited)
            if (arc := rng.choice(ways)) != "when":
                arcs.append(arc)
            elif self.plain and rng.random() < 0.5:
                guard = f"; when {rng.choice(['', 'not '])}enabled({rng.choice(self.plain)})"
            else:
                guard = f"; when {self.counts()}"
        self.lines.append(f"transition {name}{' urgent' * urgent} {{ {'; '.join(arcs)}{guard} }}")
        self.transitions.append(name)
        self.plain += [name] * urgent

    def counts(self, depth=1):
        rng = self.rng
        if depth and rng.random() < 0.6:
            parts = (self.counts(depth - 1) for _ in range(rng.randint(2, 3)))
            return "(" + rng.choice([" and ", " and ", " or "]).join(parts) + ")"
        one, other = rng.sample(self.places, 2)
        return rng.choice([one, one, one, f"not {one}", f"{one} + {other} == 2", f"{one} - {other} >= 1"])

    def state(self):
        rng, step, place = self.rng, self.rng.choice(self.transitions), self.rng.choice(self.places)
        atoms = [f"fired({step})", f"enabled({step})", f"not enabled({step})", "deadlock", "timelock"]
        atoms += [f"{place} aged [1, 2]", f"not {place} aged [0, 0]", f"{place} stayed [0, 0]"]
        return self.counts() + rng.choice(["", f" and {rng.choice(atoms)}"])

    def wait(self):
        rng = self.rng
        one, other = (f"fired({rng.choice(self.transitions)})" for _ in range(2))
        goal = rng.choice([self.counts(), self.counts(), " and ".join(self.ends), rng.choice(self.ends)])
        triggers = [(None, goal)] * 3 + [(self.counts(), goal)] * 3
        return rng.choice([*triggers, (one, goal), (one, other), (None, f"{one} and {goal}")])


def cases(rng: random.Random) -> str:
    net = _Roles(rng)
    checks = [f"check: never {net.state()}" for _ in range(3)]
    checks += [
        f"check: {check}" for check in rng.sample(["no deadlock", "no timelock", "no dead transition"], 2)
    ]
    checks += [
        f"check: possible {net.state()} between {rng.randint(0, 1)} and {rng.randint(1, 3)}",
        f"show: earliest({net.state()})",
        f"show: {rng.choice(['max', 'min'])}({' + '.join(rng.sample(net.places, 3))} - {rng.choice(net.places)})",
    ]
    for _ in range(2):
        trigger, goal = net.wait()
        within = rng.choice(["", f" within {rng.randint(0, 4)}"])
        asked = f"whenever {trigger} then {goal}" if trigger else f"eventually {goal}"
        checks += [
            f"check: {asked}{within}",
            f"show: response({trigger}, {goal})" if trigger else f"show: latest({goal})",
        ]
    rng.shuffle(net.lines)
    return "\n".join(net.lines + checks)
