"""Cases that pass through stages, share crews and are handed on at once, with a few arcs that spoil that."""

import re


def cases(rng):
    places = [f"p{i}" for i in range(rng.randint(3, 7))]
    crews = [f"crew{i}" for i in range(rng.randint(1, 2))]
    open_ends, odd = rng.random() < 0.15, rng.choice([0, 0.1, 0.3])
    lines = ["place done", *(f"place {crew} tokens {rng.randint(0, 2)}" for crew in crews)]
    steps, cases_in_all = [], 0
    for number, place in enumerate(places):
        tokens = rng.randint(1, 3) if number == 0 else rng.choice([0, 0, 1])
        cases_in_all += tokens
        high, kind = rng.randint(1, 5), rng.choice(["age", "stay", "stay", "urgent", "urgent"])
        strict = open_ends and rng.random() < 0.4
        limit = "" if kind == "urgent" else f" {kind} {'<' if strict else '<='} {high}"
        if tokens and rng.random() < 0.15:
            tokens = "{" + ", ".join(str(rng.randrange(2 * high) / 2) for _ in range(tokens)) + "}"
        lines.append(f"place {place} tokens {tokens}{limit}{' queue' * (rng.random() < 0.15)}")
        for way in range(rng.choice([1, 1, 2, 2, 3])):
            target = rng.choice(
                places if way and rng.random() < odd / 2 else [*places[number + 1 : number + 4], "done"][:3]
            )
            low = rng.randint(0, high - strict)
            end = rng.randint(low, high) if rng.random() < odd else high
            test = "" if kind == "urgent" else f" {'aged' if kind == 'age' else 'stayed'} [{low}, {end}]"
            extra = way > 0 or rng.random() < odd
            steps.append((place, target, test, extra, kind == "urgent"))
    limited_by_age = {line.split()[1] for line in lines if " age " in line}
    for number, (place, target, test, extra, urgent) in enumerate(steps):
        moves = rng.random() < (odd * (not urgent) if target in limited_by_age else 0.5)
        arcs = [f"move {place}{test} to {target}"] if moves else [f"take {place}{test}", f"put {target}"]
        others = [name for name in (*places, *crews, "done") if name != place]
        if extra or (urgent and rng.random() < 0.3):
            one, two = rng.sample(others, 2)
            crew = rng.choice(crews)
            tests = [f"take {crew}", f"take {crew}", f"read {one}", f"unless {one}", f"unless 2 of {one}"]
            arcs.append(rng.choice([*tests, f"when {one} <= {two}", f"when {one} or not {two}"]))
        if rng.random() < 0.35:
            arcs.insert(1, f"put {rng.choice(crews)}")
        lines.append(f"transition t{number}{' urgent' * urgent} {{ {'; '.join(arcs)} }}")
    if rng.random() < odd:
        chatter = rng.choice([f"read {rng.choice(places)}", f"take {crews[0]}; put {crews[0]}"])
        lines.append(f"transition chatter{' urgent' * (rng.random() < 0.3)} {{ {chatter} }}")
    rng.shuffle(lines)
    one, two = rng.sample(places, 2)
    goals = [
        f"done == {rng.randint(1, cases_in_all)}",
        rng.choice([f"not {one}", f"not ({' or '.join(places[: rng.randint(1, len(places))])})"]),
        rng.choice([f"done and not {one}", f"{one} or done >= 2", f"{one} == 1 and not {two}", "crew0 == 2"]),
    ]
    for goal in goals:
        lines += [f"show: latest({goal})", f"check: eventually {goal} within {rng.randint(1, 12)}"]
    lines.append(f"check: each {places[0]} reaches done within {rng.randint(3, 14)}")
    return re.sub(r" tokens 0", "", "\n".join(lines))
