"""Roles with choices, retries and shared resources that meet, and some that break a rule of the method."""


class Procedure:
    def __init__(self, rng):
        self.rng, self.places, self.steps = rng, {}, []
        self.open = rng.random() < 0.15

    def chance(self, share):
        return self.rng.random() < share

    def step(self, arcs, head=""):
        self.steps.append((head, [arc for arc in arcs if arc]))

    def stage(self, place, *outcomes):
        """Each outcome is a list of further arcs."""
        rng, high = self.rng, self.rng.randint(1, 3)
        word, limit = rng.choice([("aged", "age"), ("aged", "age"), ("stayed", "stay")])
        self.places[place] = f"{limit} <= {high}" if self.chance(0.99) else ""
        for number, arcs in enumerate(outcomes):
            end = rng.randint(1, high) if number or self.chance(0.02) else high
            low = rng.randint(0, end)
            left, right = (rng.choice(pair) if self.open and low < end else pair[0] for pair in ("[(", "]]"))
            self.step([f"take {place} {word} {left}{low}, {end}{right}", *arcs])

    def role(self, name, goal, resource):
        """It starts with a token in the place of its name."""
        out, kind = f"put {goal}", self.rng.randrange(6)
        if resource:
            self.places[name] = self.rng.choice(["", "", "queue"])
            self.step([f"take {name}", f"take {resource}", f"put {name}_uses"], "urgent")
            self.stage(f"{name}_uses", [out, f"put {resource}" if self.chance(0.95) else ""])
        elif kind == 0:
            self.places[f"{name}_tries"] = "tokens 1"
            self.stage(name, [out], [f"take {name}_tries", f"put {name}"])
        elif kind == 1:
            self.places[f"{name}_tried"] = ""
            unless = f"unless {name}_tried" if self.chance(0.9) else ""
            self.stage(name, [out], [unless, f"put {name}_tried" * bool(unless), f"put {name}"])
        elif kind == 2:
            self.stage(name, [f"put {name}_long"], [out if self.chance(0.9) else ""])
            self.stage(f"{name}_long", [out])
        elif kind == 3 and self.chance(0.3):
            self.stage(name, [out, f"put {name}_tidies"])
            self.stage(f"{name}_tidies", [out * self.chance(0.3)])
        else:
            self.stage(name, [out])

    def phase(self, name, shares):
        """The roles' first places, and the arcs of their meeting."""
        roles = [f"{name}{number}" for number in range(self.rng.choice([3, 3, 4]))]
        counted = self.chance(0.25)
        exits = [f"{name}_back" if counted else f"{role}_back" for role in roles]
        for number, (role, goal) in enumerate(zip(roles, exits, strict=True)):
            self.places[goal] = ""
            self.role(role, goal, "radio" if shares and number < 2 else None)
        wanted = len(roles) - self.chance(0.15)
        needs = {exits[0]: wanted} if counted else dict.fromkeys(exits, 1)
        return roles, needs

    def text(self):
        lines = [f"place {name} {options}" for name, options in self.places.items()]
        lines += [
            f"transition t{n} {head} {{ {'; '.join(arcs)} }}" for n, (head, arcs) in enumerate(self.steps)
        ]
        self.rng.shuffle(lines)
        return "\n".join(lines)


def cases(rng):
    made = Procedure(rng)
    places, chance, shares = made.places, made.chance, made.chance(0.4)
    places.update(radio="tokens 1", done="", missed="")
    starts, needs = made.phase("a", shares)
    if chance(0.25):
        later, last_needs = made.phase("b", shares)
        arcs = [f"take {count} of {place}" for place, count in needs.items()]
        made.step(arcs + [f"put {role}" for role in later], "urgent")
        needs = last_needs
    join = [f"take {count} of {place}" for place, count in needs.items()]
    time, ending, goal = rng.randint(1, 6), rng.randrange(7), "done"
    if ending < 3:
        places["timer"] = rng.choice([f"age <= {time}", f"age <= {time}", f"age < {time}"])
        starts.append("timer")
    if ending == 0:  # A timeout.
        made.step([*join, "take timer", "put done"], "urgent")
        made.step([f"take timer aged [{time}, {time}]", "put missed"])
        goal = rng.choice(["done", "done or missed"])
    elif ending == 1:  # The timer can stop time.
        made.step([*join, "take timer", "put done"], "urgent")
    elif ending == 2:
        made.step([*join, f"take timer aged [{rng.randint(0, time - 1)}, {time}]", "put done"])
    elif ending == 3:
        goal = " and ".join(f"{place} {rng.choice(['>=', '=='])} {count}" for place, count in needs.items())
    elif ending == 4:  # The meeting is itself a role of a larger one.
        made.step([*join, "put team"], "urgent")
        for role in ("team", "c0", "c1"):
            places[f"{role}_back"] = ""
            made.role(role, f"{role}_back", None)
        made.step(["take team_back", "take c0_back", "take c1_back", "put done"], "urgent")
        starts += ["c0", "c1"]
    else:
        made.step([*join, "put done"], "urgent" * chance(0.9))
    for role in ("x", "y") if ending == 5 else ():  # They meet nobody.
        places[f"{role}_back"] = ""
        made.role(role, f"{role}_back", None)
        starts.append(role)
    trigger = None
    if chance(0.5):
        trigger = rng.choice(["alarm", f"fired(t{len(made.steps)})"])
        made.stage("alarm", [f"put {place}" for place in starts])
        starts = ["alarm"] * (1 + chance(0.08))
    for place in set(starts):
        queue = places[place] == "queue"
        places[place] = (
            f"tokens {starts.count(place)} queue"
            if queue
            else (f"tokens {starts.count(place)} {places[place]}")
        )
    some, other = rng.sample(sorted(places), 2)
    if chance(0.25):
        _, arcs = rng.choice(made.steps)
        if chance(0.3):
            arcs.append(f"when {some} <= {rng.randint(0, 1)}")
        elif not any(some in arc.split() for arc in arcs):
            arcs.append(rng.choice([f"unless {some}", f"read {some}", f"put {some}"]))
    deadline = rng.randint(2, 9)
    checks = [
        f"show: latest({goal})",
        f"show: earliest({goal})",
        f"check: eventually {goal} within {deadline}",
        f"check: never {goal} between {deadline - 2} and {deadline - rng.randint(0, 2)}",
        "check: " + rng.choice(["no timelock", "no deadlock", "possible missed"]),
        f"check: never {some} and not {other}",
        f"show: max(done + {rng.choice(['missed', some]) if some != 'done' else 'missed'})",
        f"show: response({trigger or some}, {goal})",
    ]
    return made.text() + "\n" + "\n".join(checks) + "\n"
