"""A sender that repeats its messages over a lossy line, and crews that may go off duty."""


def cases(rng):
    def ages(chance):
        low = rng.randint(0, 2)
        return f" aged [{low}, {rng.choice([f'{low + 1}]', f'{low + 2})', 'inf)'])}" * (rng.random() < chance)

    def rarely(*texts):
        return rng.choice(texts) if rng.random() < 0.12 else ""

    wait = rng.randint(1, 3)
    places = ["line", "crew", "busy", "done"]
    some = rng.choice(places)
    tests = [f"; unless {rng.randint(1, 2)} of {some}", f"; when {some} <= 1", f"; when {some} >= 2"]
    tests += ["; when not enabled(leave)", f"; when crew - {some} == 1"]
    taking = rng.choice([f"take line{ages(0.8)}; put busy", f"move line{ages(0.8)} to busy"])
    lines = [
        f"place sender tokens 1 age <= {wait + 1}",
        f"place credit tokens {rng.randint(2, 4)}",
        f"place line tokens {rng.randint(0, 1)}{rarely(' queue', ' age <= 4', ' stay <= 3')}",
        f"place crew tokens {rng.randint(1, 3)}",
        f"place busy{rng.choice(['', ' age <= 4', ' stay <= 2'])}",
        "place done",
        f"transition send {{ take sender aged [{wait}, {wait + 1}]; put sender; put {rng.randint(1, 2)} of line; "
        f"{rng.choice(['take', 'take', 'read'])} credit{rarely(*tests)} }}",
        f"transition lose {{ take {rng.choice([1, 1, 2])} of line{ages(0.2)} }}",
        "transition leave { take crew }",
        f"transition start {{ {taking}; take crew{rarely(*tests)} }}",
        f"transition finish {{ take busy{ages(0.5) or rarely(' stayed [1, 2]')}; put crew; put done{rarely(*tests)} }}",
        f"transition file {{ take {rng.randint(1, 2)} of done{rarely('; take 2 of line', '; read 2 of crew')} }}",
        rarely(
            "transition alarm urgent { take 2 of line; put done }",
            "transition halt urgent { read 2 of done }",
        ),
    ]
    rng.shuffle(lines)

    def atom():
        place = rng.choice(["busy", "done", "done", *places])
        if rng.random() < 0.6:
            return f"{place} >= {rng.randint(1, 4)}"
        step = rng.choice(["lose", "leave", "start", "finish"])
        odd = [f"not {place}", f"{place} == 2", f"{place} aged (2, 4]", f"not {place} aged [0, 2]"]
        return rng.choice([*odd, f"fired({step})", f"not fired({step})", f"enabled({step})", "expired(line)"])

    start = rng.randint(0, 6)
    checks = [
        f"check: never {atom()} and {atom()}",
        f"check: never {atom()} and {atom()}",
        f"check: always {rng.choice(places)} <= {rng.randint(1, 4)}",
        f"check: possible {atom()} and {atom()} between {start} and {start + 1}",
        f"show: earliest({atom()} and {atom()})",
        f"show: max({rng.choice(places)}{rng.choice(['', '', ' - crew', ' + 2 * busy'])})",
        f"check: {rng.choice(['no deadlock', 'no dead transition', 'bounded 9'])}",
    ]
    return "\n".join(lines + checks)
