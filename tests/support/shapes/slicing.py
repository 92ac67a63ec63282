"""A short procedure, and around it parts that only watch, drain or follow it, or stop time, or loop."""


def _span(rng, high):
    low = rng.randint(0, high)
    return f"{'(' if low < high and rng.random() < 0.15 else '['}{low}, {high}]"


def _stage(rng, name, source, target, extra):
    """Lines for a place and the transition that empties it."""
    high, kind = rng.randint(1, 3), rng.random()
    tokens = f" tokens {source[1]}" if source[1] else ""
    place, queue = source[0], " queue" * (rng.random() < 0.15)
    if kind < 0.2:
        limit, ages, urgent = "", "", " urgent"
    elif kind < 0.25:
        limit, ages, urgent = "", f" aged {_span(rng, high)}", ""
    elif kind < 0.3:
        limit, ages, urgent = f" age < {high + 1}", f" aged [{high}, {high + rng.choice([0, 1, 1])}]", ""
    elif kind < 0.6:
        limit, ages, urgent = f" stay <= {high}", f" stayed {_span(rng, high)}", ""
    else:
        limit, ages, urgent = f" age <= {high}", f" aged {_span(rng, high)}", ""
    moves = not urgent and rng.random() < 0.3
    arcs = [f"move {place}{ages} to {target}"] if moves else [f"take {place}{ages}", f"put {target}"]
    return [
        f"place {place}{tokens}{queue}{limit}",
        f"transition {name}{urgent} {{ {'; '.join(arcs + extra)} }}",
    ]


def _link(rng, places, chance):
    place = rng.choice(places)
    ways = [f"read {place}", f"unless {place}", f"take {place}", f"when {place} <= 1", f"when not {place}"]
    return [rng.choice(ways)] if rng.random() < chance else []


def cases(rng):
    core = [f"a{i}" for i in range(rng.randint(2, 4))]
    sides = [[f"{letter}{i}" for i in range(rng.randint(2, 3))] for letter in "bc"[: rng.randint(1, 2)]]
    lines = [f"place {core[-1]}", "place crew tokens 1"]
    for i, place in enumerate(core[:-1]):
        extra = [f"put {rng.choice(sides)[0]}"] * (rng.random() < 0.3)
        extra += _link(rng, [*core[:i], "crew", sides[0][-1]], 0.15)
        lines += _stage(rng, f"t{i}", (place, rng.choice([1, 1, 2]) * (i == 0)), core[i + 1], extra)
    for side in sides:
        cycles = rng.random() < 0.3
        lines += [] if cycles else [f"place {side[-1]}"]
        for i, place in enumerate(side if cycles else side[:-1]):
            extra = _link(rng, [*core, core[-1], "crew"], 0.3)
            source = place, rng.choice([0, 1, 1, 2]) * (i == 0)
            lines += _stage(rng, f"u{place}", source, side[(i + 1) % len(side)], extra)
    if rng.random() < 0.15:
        lines += ["place radio tokens 1", f"transition chat {{ read radio; {_link(rng, core, 1)[0]} }}"]
    rng.shuffle(lines)

    def goal():
        place = rng.choice(core[1:])
        return rng.choice([place, place, core[-1], f"{place} >= 2", f"not {core[0]}", "fired(t0)"])

    def trigger():
        return rng.choice([core[0], rng.choice(core), "fired(t0)", f"not {core[-1]}"])

    def time():
        return rng.randint(0, 2 * len(core))

    checks = [
        f"check: eventually {goal()}",
        f"check: eventually {goal()} within {time()}",
        f"check: whenever {trigger()} then {goal()}{rng.choice(['', f' within {time()}'])}",
        f"show: latest({goal()})",
        f"show: response({trigger()}, {goal()})",
        f"show: earliest({goal()})",
        f"show: max({rng.choice(['age', 'stay'])} of {rng.choice(core[:-1])})",
        f"show: {rng.choice(['max', 'min'])}({rng.choice(core)})",
        f"check: never {rng.choice(core)} aged ({time()}, inf)",
        f"check: possible {goal()} between {(start := time())} and {start + 1}",
    ]
    for i in range(len(core) - 1):
        if any(f"transition t{i} {{ move" in line for line in lines):
            checks += [f"check: each a{i} reaches a{i + 1} within {time()}", f"show: passage(a{i}, a{i + 1})"]
    return "\n".join(lines + checks)
