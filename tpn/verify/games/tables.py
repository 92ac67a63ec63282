"""A game in whole steps and flat arrays, as the kernel reads it (see `_kernel/rows.pxd`)."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import assert_never

from tpn.budget import Stop, checkpoint
from tpn.errors import Location, input_error
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Arc, Net, Place, Transition
from tpn.verify.questions.each.route import Route
from tpn.zones.flat import INF

Claim = q.Reach | q.LeadsTo | q.Each

_ARCS = {"take": 0, "read": 1, "move": 2, "put": 3}
_ALL, _ANY, _NOT, _SUM, _FIRED, _HOLDS, _ENABLED, _DEADLOCK = range(8)
_NEVER, _LEADS_TO, _EACH = range(3)
_CLOCK_BITS = 60
_LARGEST = 1 << 30


def tick_of(net: Net) -> Fraction:
    """One unit, or the largest part of it that all the net's times are multiples of. Refuses open bounds.

    A longer step would change the game: the controller may need the instant between two of the net's times.
    """
    times = [age for place in net.places for age in place.tokens]
    for interval, owner, location in _intervals(net):
        if interval.low_open or (interval.high_open and interval.high is not None):
            raise input_error(
                f"a game is played in whole steps, so it can have no open bound: {owner} has {interval}",
                location or Location(net.file or ""),
                "close the bound, as in `[2, 5]` or `age <= 5`",
            )
        times += [interval.low, interval.high or Fraction(0)]
    return Fraction(1, math.lcm(*(time.denominator for time in times)))


def is_timed(net: Net, claims: Sequence[Claim]) -> bool:
    """Whether the length of a step can matter."""
    return (
        any(interval != ANY_AGE for interval, _, _ in _intervals(net))
        or any(isinstance(atom, p.Aged | p.Stayed) for atom in atoms_of(claims))
        or any(
            one.window != ANY_AGE if isinstance(one, q.Reach) else one.within is not None for one in claims
        )
    )


def _intervals(net: Net) -> Iterator[tuple[Interval, str, Location | None]]:
    for step in net.transitions:
        for arc in step.inputs:
            for interval in (arc.interval, arc.stayed):
                yield interval, f"the arc from {arc.place} to {step.name}", arc.location or step.location
    for place in net.places:
        for interval in (place.limit, place.stay_limit):
            yield interval, f"the limit of {place.name}", place.location


def atoms_of(claims: Iterable[Claim]) -> Iterator[p.Atom]:
    for claim in claims:
        if isinstance(claim, q.Reach):
            yield from p.atoms(claim.predicate)
        elif isinstance(claim, q.LeadsTo):
            yield from p.atoms(p.And((claim.trigger or p.TRUE, claim.goal)))


class Tables:
    """Raises Stop if the game's numbers do not fit."""

    def __init__(self, net: Net, claims: Sequence[Claim], tick: Fraction) -> None:
        atoms = list(atoms_of(claims))
        self.net = net = net.watching_stays({atom.place for atom in atoms if isinstance(atom, p.Stayed)})
        self.claims, self.tick, self.head_size = claims, tick, 2 + len(claims)
        self.numbers = {place.name: number for number, place in enumerate(net.places)}
        self._step_numbers = {step.name: number for number, step in enumerate(net.transitions)}
        self._asked_about = {atom.transition for atom in atoms if isinstance(atom, p.Fired)}
        self.routes = {
            number: Route(net, claim.passage)
            for number, claim in enumerate(claims)
            if isinstance(claim, q.Each)
        }
        self._age_marks: dict[str, set[int]] = {place.name: set() for place in net.places}
        self._stay_marks: dict[str, set[int]] = {place.name: set() for place in net.places}
        self.pool = [number for number, step in enumerate(net.transitions) if not step.inputs] + [-1]
        self._arcs = [(step, arc) for step in net.transitions for arc in step.arcs if not arc.inhibits]
        self.arc_rows = [word for _, arc in self._arcs for word in self._arc_row(arc)]
        self.step_rows = list(self._step_rows())
        rows = [self._claim_row(number, claim) for number, claim in enumerate(claims)]

        self.age_caps, self.stay_caps = self._caps()
        self.stay_shift = max(self.age_caps.values(), default=0).bit_length()
        stay_bits = max(self.stay_caps.values(), default=0).bit_length()
        self.age_mask, self.stay_mask = (1 << self.stay_shift) - 1, (1 << stay_bits) - 1
        self.timers = self._timers(self.stay_shift + stay_bits)
        """For each passage by its claim's number, the shift and the mask of its bits in a token's clocks."""
        self.claim_rows = [
            word
            for number, row in enumerate(rows)
            for word in (*row, *self.timers.get(number, (0, 0)), *self._route_lists(number))
        ]
        self.place_rows = list(self._place_rows())
        self.initial = [
            (number, age, count)
            for number, place in enumerate(net.places)
            for age, count in Counter(
                min(self.steps(age), self.age_caps[place.name]) for age in sorted(place.tokens, reverse=True)
            ).items()
        ]

    def steps(self, time: Fraction | None) -> int:
        """The whole steps that fit in the time."""
        if time is None:
            return INF
        if time > self.tick * (1 << 40):
            raise Stop("a time of the game is more than 2^40 of its steps")
        return math.floor(time / self.tick)

    def between(self, times: Interval) -> tuple[int, int]:
        """The first and the last whole step in the interval."""
        low, high = self.steps(times.low), self.steps(times.high)
        if times == ANY_AGE:
            return low, high
        return low + (low * self.tick not in times), high - (
            high != INF and times.ends_before(high * self.tick)
        )

    def _listed(self, *words: int) -> int:
        self.pool += words
        return len(self.pool) - len(words)

    def _tested(self, place: str, ages: Interval, stays: Interval) -> tuple[int, ...]:
        """The bounds of a test of a token, which its place's clocks must now tell apart."""
        bounds = self.between(ages), self.between(stays)
        for marks, (low, high) in zip((self._age_marks, self._stay_marks), bounds, strict=True):
            marks[place].update([low] if high == INF else [low, high + 1])
        return *bounds[0], *bounds[1]

    def _arc_row(self, arc: Arc) -> tuple[int, ...]:
        checkpoint("building the game")
        at_head = arc.place in self.net.queues and not arc.anywhere
        bounds = self._tested(arc.place, self.net.usable_ages(arc), arc.stayed) if arc.needs else (0,) * 4
        target = self.numbers[arc.target or arc.place]
        return _ARCS[arc.kind], self.numbers[arc.place], target, min(arc.count, _LARGEST), at_head, *bounds

    def _step_rows(self) -> Iterator[int]:
        first = 0
        for step in self.net.transitions:
            tests: list[p.Predicate] = [p.Not(p.at_least(arc.place, arc.count)) for arc in step.inhibitors]
            if (guard := self.net.guard_on_counts(step)) != p.TRUE:
                tests.append(guard)
            last = first + len(step.arcs) - len(step.inhibitors)
            yield from (first, last, self._compiled(p.And(tuple(tests))) if tests else -1)
            yield from (step.controlled, step.urgent, step.name in self._asked_about)
            first = last

    def _claim_row(self, number: int, claim: Claim) -> tuple[int, ...]:
        match claim:
            case q.Reach(kind, predicate, window):
                assert kind != "possible", "no strategy is needed for what is possible"
                bad = self._compiled(predicate if kind == "never" else p.Not(predicate))
                return _NEVER, bad, -1, *self.between(window), False
            case q.LeadsTo(trigger, goal, within):
                start = -1 if trigger is None else self._compiled(trigger)
                return _LEADS_TO, self._compiled(goal), start, 0, self.steps(within), False
            case q.Each(_, within, by_age):
                by_age = by_age and within is not None
                for place in self.routes[number].places if by_age else ():
                    self._age_marks[place].add(self.steps(within) + 1)
                return _EACH, -1, -1, 0, self.steps(within), by_age
            case _:
                assert_never(claim)

    def _compiled(self, predicate: p.Predicate) -> int:
        match predicate:
            case p.Not(operand):
                return self._listed(_NOT, self._compiled(operand))
            case p.And((only,)) | p.Or((only,)):
                return self._compiled(only)
            case p.And(operands) | p.Or(operands):
                code = _ALL if isinstance(predicate, p.And) else _ANY
                return self._listed(code, len(operands), *map(self._compiled, operands))
            case p.Compare(count, operator):
                terms = count.whole_weights()[0]
                if any(abs(weight) > _LARGEST for _, weight in terms):
                    raise Stop("the weights of a comparison are too far apart for a game")
                pairs = (word for place, weight in terms for word in (self.numbers[place], weight))
                at = self._listed(_SUM, *predicate.whole_range(INF), len(terms), *pairs)
                return self._listed(_NOT, at) if operator == "!=" else at
            case p.Fired(transition):
                return self._listed(_FIRED, self._step_numbers[transition])
            case p.Aged(place, ages):
                return self._token_test(place, ages, ANY_AGE)
            case p.Stayed(place, stays):
                return self._token_test(place, ANY_AGE, stays)
            case p.Enabled(transition):
                return self._listed(_ENABLED, self._step_numbers[transition])
            case p.Expired(place):
                tests = [self._token_test(place, *both) for both in self._expiries(place)]
                return self._listed(_ANY, len(tests), *tests)
            case p.Deadlock():
                return self._listed(_DEADLOCK)
            case p.Timelock():
                return self._compiled(p.And((self._is_limited(), p.Deadlock())))
            case p.CanWaitForEver():
                urgent = (p.Enabled(step.name) for step in self.net.transitions if step.urgent)
                return self._compiled(p.Not(p.Or((self._is_limited(), *urgent))))
            case _:
                assert_never(predicate)

    def _token_test(self, place: str, ages: Interval, stays: Interval) -> int:
        return self._listed(_HOLDS, self.numbers[place], *self._tested(place, ages, stays))

    def _is_limited(self) -> p.Predicate:
        return p.marked(*(place.name for place in self.net.places if place.is_limited))

    def _expiries(self, place: str) -> Iterator[tuple[Interval, Interval]]:
        """Ages and stays of expired tokens: too old for the first few arcs, too long there for the rest."""
        arcs = [arc for _, arc in self._arcs if arc.needs and arc.place == place]
        arcs.sort(key=lambda arc: arc.interval.upper_end)
        for split in range(len(arcs) + 1 if arcs else 0):
            ends = [arc.interval.high for arc in arcs[:split]], [arc.stayed.high for arc in arcs[split:]]
            if None not in (*ends[0], *ends[1]):
                ages, stays = (
                    Interval(max(end or Fraction(0) for end in highs), low_open=True) if highs else ANY_AGE
                    for highs in ends
                )
                yield ages, stays

    def _caps(self) -> tuple[dict[str, int], dict[str, int]]:
        """The age, and the stay, from which on all are alike in a place. A cap of 0 drops the clock."""

        def cap(marks: set[int], limit: Interval) -> int:
            return max(marks, default=0) if limit.high is None else self.steps(limit.high)

        ages = {place.name: cap(self._age_marks[place.name], place.limit) for place in self.net.places}
        stays = {place.name: cap(self._stay_marks[place.name], place.stay_limit) for place in self.net.places}
        feeding: dict[str, list[str]] = {}
        for _, arc in self._arcs:
            bounded = self.net.usable_ages(arc).high is not None
            if arc.target and not bounded and self.net.place(arc.place).limit.high is None:
                feeding.setdefault(arc.target, []).append(arc.place)
        for start in sorted(ages, key=ages.__getitem__, reverse=True):
            raised = [start]
            while raised:
                for source in feeding.get(target := raised.pop(), ()):
                    if ages[source] < ages[target]:
                        ages[source] = ages[target]
                        raised.append(source)
        return ages, stays

    def _timers(self, first_bit: int) -> dict[int, tuple[int, int]]:
        """Passages that have no place in common share bits."""
        free = dict.fromkeys(self.numbers, first_bit)
        timers = {}
        for number, route in self.routes.items():
            claim = self.claims[number]
            assert isinstance(claim, q.Each)
            is_timed = claim.within is not None and not claim.by_age
            bits = (2 * self.steps(claim.within) + 5).bit_length() if is_timed else 2
            shift = max((free[place] for place in route.places), default=first_bit)
            free |= dict.fromkeys(route.places, shift + bits)
            timers[number] = shift, (1 << bits) - 1
        if max(free.values(), default=0) > _CLOCK_BITS:
            raise Stop(f"a token's age, stay and deadlines take more than the {_CLOCK_BITS} bits of a game")
        return timers

    def _route_lists(self, number: int) -> tuple[int, int]:
        if (route := self.routes.get(number)) is None:
            return 0, 0
        roles = ((place in route.places) + (place in route.sources) for place in self.numbers)
        return self._listed(*roles), self._listed(*(route.arrives(*pair) for pair in self._arcs))

    def _place_rows(self) -> Iterator[int]:
        users = Counter(arc.place for _, arc in self._arcs if arc.needs)

        def rarest(step: Transition) -> str:
            return min((arc.place for arc in step.inputs), key=users.__getitem__)

        tried: dict[str, list[int]] = {}
        for number, step in enumerate(self.net.transitions):
            if step.inputs:
                tried.setdefault(rarest(step), []).append(number)
        for place in self.net.places:
            yield from self._clock_row(place)
            yield self._listed(*tried.get(place.name, ()), -1)

    def _clock_row(self, place: Place) -> Iterator[int]:
        age_cap, stay_cap = self.age_caps[place.name], self.stay_caps[place.name]
        yield from (place.queue, age_cap, self.steps(place.limit.high))
        yield from (stay_cap, self.steps(place.stay_limit.high))
        for marks, cap in (self._age_marks[place.name], age_cap), (self._stay_marks[place.name], stay_cap):
            yield self._listed(*sorted(mark for mark in marks if 0 < mark < cap), cap, INF)
