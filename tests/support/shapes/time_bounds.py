"""Roles that pass through stages, meet, share a resource and are watched by a timer. Some are flawed."""

import random
from fractions import Fraction

from tpn.errors import InputError


class Procedure:
    def __init__(self, rng):
        self.rng, self.places, self.steps, self.waiting = rng, {}, [], []
        self.ageless = set()  # An urgent step may move no token into an age limit.
        self.moves = rng.random() < 0.4
        self.flaws = rng.choice([0, 0, 0.08, 0.2])
        self.units, self.style = rng.choice([1, 1, 2, 2, 3]), rng.choice(["take"] * 3 + ["unless", "given"])
        self.crowd = rng.choice([1, 1, 2, 3])
        roles = rng.randint(2, 4) if self.crowd == 1 else rng.randint(1, 2)
        self.places["pool"] = f"tokens {self.units}" if self.style == "take" else ""
        self.places["flag"] = ""
        starts = [self.place() for _ in range(roles)]
        given = [f"put {self.units} of pool"] * (self.style == "given")
        if rng.random() < 0.3 or given:
            self.places["alarm"] = "tokens 1"
            self.stage("alarm", [*(f"put {self.crowd} of {start}" for start in starts), *given])
        else:
            for start in starts:
                ages = ", ".join(rng.choice("00001") for _ in range(self.crowd))
                self.places[start] += f" tokens {{{ages}}}"
        ends = [self.chain(start) for start in starts]
        if roles > 1 and rng.random() < 0.4:
            met = [self.place(), self.place()]
            self.join(ends[:2], [f"put {place}" for place in met], 1)
            ends[:2] = map(self.chain, met)
        self.ends, self.places["done"] = ends, ""
        self.join(ends, ["put done"], self.crowd)

    def flawed(self):
        return self.rng.random() < self.flaws

    def place(self):
        name = f"p{len(self.places)}"
        self.places[name] = "queue" * (self.rng.random() < 0.15)
        return name

    def step(self, arcs, urgent=False):
        rng = self.rng
        if self.flawed():
            other = rng.choice(list(self.places))
            arcs = [
                *arcs,
                rng.choice(["unless {}", "read {}", "take {}", "put {}", "when {} != 1"]).format(other),
            ]
        self.steps.append(f"transition t{len(self.steps)}{' urgent' * urgent} {{ {'; '.join(arcs)} }}")

    def passing(self, source, target, times=""):
        if self.moves and self.rng.random() < 0.8:
            return [f"move {source} {times} to {target}"]
        return [f"take {source} {times}", f"put {target}"]

    def times(self, place):
        rng = self.rng
        high = rng.randint(1, 3)
        low, is_open = rng.choice([0, rng.randint(0, high - 1), high]), rng.random() < 0.1
        stays = rng.random() < (0.8 if self.moves else 0.2) or (self.moves and place in self.ageless)
        limit = high + (rng.choice([-1, 1, 9]) if self.flawed() else 0)
        if limit < 9:
            self.places[place] += (
                f" {'stay' if stays else 'age'} {'<' if is_open and limit > 1 else '<='} {limit}"
            )
        opening = "(" if low < high and rng.random() < 0.1 else "["
        return f"{'stayed' if stays else 'aged'} {opening}{low}, {high}]"

    def stage(self, source, arcs):
        self.step([f"take {source} {self.times(source)}", *arcs])

    def timed(self, source, more=()):
        target = self.place()
        self.step([*self.passing(source, target, self.times(source)), *more])
        return target

    def urgently(self, source, more=()):
        target = self.place()
        self.waiting.append(source)
        self.step([*self.passing(source, target), *more], urgent=not self.flawed())
        self.ageless.add(target)
        return target

    def join(self, sources, arcs, count):
        urgent = self.rng.random() < 0.8
        for source in () if urgent else sources:
            self.places[source] += f" stay <= {self.rng.randint(2, 7)}"
        self.step([*(f"take {count} of {source}" for source in sources), *arcs], urgent)

    def chain(self, at):
        rng = self.rng
        for _ in range(rng.randint(1, 2)):
            kind = rng.choice(["stage"] * 3 + ["hold"] * 4 + ["choice", "signal", "gate", "touch"])
            if kind == "hold":
                at = self.hold(at if rng.random() < 0.4 else self.timed(at))
            elif kind == "choice":
                long, short = self.place(), self.timed(at)
                self.step(self.passing(at, long))
                self.step(self.passing(long, short, self.times(long)))
                at = short
            elif kind == "gate" and any("put flag" in step for step in self.steps):
                at = self.urgently(
                    at, [rng.choice(["read flag", "when flag > 0", f"unless {self.waiting[0]}"])]
                )
            elif kind == "touch" and self.style != "unless":
                at = self.urgently(at, rng.choice([["read pool"], ["take pool", "put pool"]]))
            else:
                self.waiting.append(at)
                at = self.timed(at, ["put flag"] * (kind in ("signal", "gate")))
        return at

    def hold(self, at):
        counts_users = self.style == "unless"
        at = self.urgently(
            at, [f"unless {self.units} of pool", "put pool"] if counts_users else ["take pool"]
        )
        back = ["take pool" if counts_users else "put pool"]
        if self.rng.random() < 0.7:
            return self.timed(at, back)
        return self.rng.choice([self.timed, self.urgently])(self.timed(at), back)

    def watchdog(self, time):
        rng = self.rng
        self.places["timer"], self.places["late"] = "tokens 1", ""
        times = rng.choice([f"[{time}, {time}]", f"({time}, inf)"])
        if rng.random() < 0.5:
            self.steps.append(f"transition miss {{ take timer aged {times}; unless done; put late }}")
        else:
            self.steps.append(f"transition miss {{ take timer aged {times}; put late }}")
            self.steps.append("transition cancel urgent { take timer; read done }")

    @property
    def text(self):
        return "\n".join([*(f"place {name} {rest}" for name, rest in self.places.items()), *self.steps])


def _worst(text):
    """The true worst case, so that deadlines can lie at it and next to it."""
    from tpn.language import parse
    from tpn.limits import Limits
    from tpn.verify.checks import verify_with
    from tpn.verify.query import Effort

    net = parse(f"{text}\nshow: latest(done)")
    (result,) = verify_with(net, net.checks, Effort(Limits(without=("all",), max_states=3000, max_tokens=20)))
    return result.value if isinstance(result.value, Fraction) else None


def cases(rng: random.Random) -> str:
    procedure = Procedure(rng)
    try:
        worst = _worst(procedure.text) or rng.randint(2, 10)
    except InputError:  # A token may start past its place's limit.
        return cases(rng)

    def near():
        return max(0, worst + rng.choice([0, 0, -1, 1, Fraction(-1, 2)]))

    place, end = rng.choice(procedure.waiting or ["done"]), rng.choice(procedure.ends)
    step = rng.randrange(len(procedure.steps))
    checks = [
        f"check: eventually done within {near()}",
        "show: latest(done)",
        f"check: eventually {rng.choice([end, place, f'fired(t{step})', f'not {place}'])} within {near()}",
        f"check: whenever {place} then done" + rng.choice(["", f" within {near()}"]),
        f"check: never {place} {rng.choice(['aged', 'stayed'])} ({rng.randint(0, int(worst))}, inf)",
        f"check: never {rng.choice(['not done', place, f'fired(t{step})'])} between {near()} and inf",
    ]
    if procedure.moves:
        checks.append(f"check: each {place} reaches {end} {rng.choice(['within', 'by age'])} {near()}")
    if rng.random() < 0.3:
        procedure.watchdog(near())
        checks.append(f"check: never {rng.choice(['late', 'fired(miss)'])}")
    return "\n".join([procedure.text, *checks])
