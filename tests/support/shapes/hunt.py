"""Nets of any form, with checks that one run can settle: chances that lapse, timelocks and loops."""

import random


def cases(rng: random.Random) -> str:
    places, lines = [f"p{n}" for n in range(rng.randint(3, 5))], []
    queues = {place for place in places if rng.random() < 0.15}
    for number, place in enumerate(places):
        tokens = rng.randint(1, 2) if number == 0 else rng.choice((0, 0, 1))
        limit = rng.choice(("", f"age <= {rng.randint(2, 5)}", f"age < {rng.randint(2, 5)}", "age <= 3"))
        lines.append(f"place {place} {'queue' * (place in queues)} tokens {tokens} {limit}")
    steps = [f"t{n}" for n in range(rng.randint(3, 6))]
    for step in steps:
        source, target, other = rng.choice(places), rng.choice(places), rng.choice(places)
        low, urgent = rng.randint(0, 2), rng.random() < 0.2
        span = f"{rng.choice('[[(')}{low}, {low + rng.randint(1, 3)}{rng.choice(']])')}"
        ages = "" if urgent or rng.random() < 0.2 else f"{rng.choice(('aged', 'aged', 'stayed'))} {span}"
        moves = not urgent and rng.random() < 0.3
        arcs = [f"move {source} {ages} to {target}" if moves else f"take {source} {ages}; put {target}"]
        if other not in (source, target) and rng.random() < 0.4:
            arcs.append(f"{rng.choice(('unless', 'take') if urgent else ('read', 'unless', 'take'))} {other}")
        arcs += [f"when {other} <= 1"] * (rng.random() < 0.15)
        lines.append(f"transition {step} {'urgent' * urgent} {{ {'; '.join(arcs)} }}")
    goal, start, step, time = rng.choice(places[1:]), places[0], rng.choice(steps), rng.randint(1, 6)
    checks = [
        "no deadlock",
        "no timelock",
        "no dead transition",
        f"possible enabled({step}) and {goal}",
        f"always enabled({step}) or not {goal}",
        f"never expired({rng.choice(places)})",
        f"never {goal} aged ({time}, inf) within {time + 2}",
        f"eventually {goal}",
        f"eventually {goal} within {time}",
        f"whenever fired({step}) then {start} within {time}",
        f"latest({goal}) <= {time}",
        f"max({goal} - {start}) < 2",
    ]
    shown = [f"earliest({goal} >= {rng.randint(1, 2)})", f"min({start})", f"response({start}, {goal})"]
    return "\n".join([*lines, *(f"check: {each}" for each in checks), *(f"show: {each}" for each in shown)])
