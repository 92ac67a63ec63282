"""Small procedures whose safety rests on flags, inhibitors, guards and whole numbers."""

import random


def _literal(rng, places):
    place, other = rng.sample(places, 2)
    return rng.choice(
        [place, place, place, f"not {place}", f"not {place}", f"{place} >= 2", f"{place} > {other}"]
    )


def _transition(rng, name, places, first):
    """Tokens mostly flow forward, and their number grows only on the way."""
    source, target = first, min(first + rng.randint(1, 2), len(places) - 1)
    if rng.random() < 0.15:
        target = rng.randrange(source + 1)
    count, urgent = rng.choice([1, 1, 1, 1, 2]), rng.random() < 0.3
    low = rng.randint(0, 2)
    times = rng.choice(["", "", f" aged [{low}, 3]", f" aged ({low}, inf)", f" stayed [{low}, 2]"])
    taken = f"{count} of {places[source]}{'' if urgent else times}"
    if source != target and not urgent and rng.random() < 0.3:
        arcs = [f"move {taken} to {places[target]}"]
    else:
        arcs = [f"take {taken}", f"put {rng.choice([1, count])} of {places[target]}"]
    others = [place for place in places if place != places[source]]
    for place in rng.sample(others, rng.choice([0, 1, 1, 2])):
        arcs.append(
            rng.choice(["read {}", "unless {}", "unless {}", "unless 2 of {}", "take {}"]).format(place)
        )
    if target > source and rng.random() < 0.3:
        arcs.append(f"put {places[-1]}")
    if rng.random() < 0.3:
        joined = rng.choice([" and ", " or "]).join(_literal(rng, places) for _ in range(rng.randint(1, 2)))
        arcs.append(f"when {joined}")
    return f"transition {name} {'urgent ' * urgent}{{ {'; '.join(arcs)} }}"


def cases(rng: random.Random) -> str:
    places = [f"p{i}" for i in range(rng.randint(4, 7))]
    lines = []
    for number, place in enumerate(places):
        tokens = rng.randint(1, 3) if number == 0 else rng.choice([0, 0, 0, 1, 2]) * (number < 3)
        options = rng.choice(["", "", "", " age <= 3", " stay <= 2", " queue"])
        lines.append(f"place {place} tokens {tokens}{options}")
    sources = [*range(len(places) - 1), *rng.choices(range(len(places) - 1), k=rng.randint(1, 3))]
    lines += [_transition(rng, f"t{number}", places, first) for number, first in enumerate(sources)]
    rng.shuffle(lines)
    for size in (2, 2, 2, 3):
        lines.append("check: never " + " and ".join(_literal(rng, places) for _ in range(size)))
    lines += [
        f"check: always {rng.choice(places)} <= {rng.randint(1, 2)}",
        f"check: never deadlock and {_literal(rng, places)}",
        f"check: never fired(t{rng.randrange(len(sources))}) and {_literal(rng, places)}",
        f"check: {rng.choice(['no timelock', 'time advances'])}",
        f"check: eventually {_literal(rng, places)} within {rng.randint(1, 8)}",
        "show: {}({} {} 2 * {})".format(rng.choice(["max", "min"]), places[-2], rng.choice("+-"), places[1]),
    ]
    return "\n".join(lines)
