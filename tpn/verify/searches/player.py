"""Plays one run fast, on a grid of whole grains of time, by the choices of a plan.

It tries one choice of tokens for a transition, so it may miss a step. Only the token game judges its runs.
"""

import math
import operator
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple, assert_never

from tpn.net import game
from tpn.net import predicates as p
from tpn.net.interval import Interval
from tpn.net.model import Arc, Net, Transition
from tpn.net.tokens import token_in
from tpn.net.trace import Step, Trace
from tpn.verify.searches.plans import LAPSE, Plan, Planner
from tpn.zones.bounds import WATCH, AgedAndStayed

NEVER = 1 << 400
_GRAINS_OF_A_TICK = 10  # An open end is a grain short.
_ANY = (0, NEVER, 0, NEVER)
_Token = tuple[int, int]  # When it was born, and when it entered its place.
_Window = tuple[int, int, int, int]  # The ages and the stays at which a token can pass.
_Offer = tuple[int, int, dict[int, list[int]]]
"""A transition can fire from a first to a last time, with the tokens at these indices for its picky arcs."""


class _Rule(NamedTuple):
    """A transition, with its places' lists of tokens at hand. An arc is `picky` unless any token will do."""

    transition: Transition
    needs: list[tuple[list[_Token], int]]
    bans: list[tuple[list[_Token], int]]
    guard: Callable[[], bool] | None
    picky: list[tuple[int, Arc, _Window]]
    changed: list[str]
    stirred: list[int]
    growth: int


class Player:
    """`work` counts the transitions and tokens that it has looked at. `order` has the steps by number."""

    def __init__(
        self,
        net: Net,
        watched: Iterable[p.Predicate],
    ) -> None:
        self._net, self.work = net, 0
        atoms = [atom for predicate in watched for atom in p.atoms(predicate)]
        spans = [atom.interval for atom in atoms if isinstance(atom, p.Aged | p.Stayed)]
        spans += [span for place in net.places for span in (place.limit, place.stay_limit)]
        spans += [span for t in net.transitions for arc in t.inputs for span in (arc.interval, arc.stayed)]
        times = {end for span in spans for end in (span.low, span.high) if end}
        times |= {age for place in net.places for age in place.tokens}
        self.grains = _GRAINS_OF_A_TICK * math.lcm(*(time.denominator for time in times))
        self.patience = int(max(times, default=0) * self.grains) + _GRAINS_OF_A_TICK
        """After so long a delay, more of it changes nothing."""
        self._start = {
            place.name: sorted((-int(age * self.grains), 0) for age in place.tokens) for place in net.places
        }
        self._tokens: dict[str, list[_Token]] = {name: [] for name in self._start} | {WATCH: [(0, 0)]}
        self._limits = {
            place.name: (self._ends(place.limit)[1], self._ends(place.stay_limit)[1])
            for place in net.places
            if place.is_limited
        }
        watchers: dict[str, set[int]] = {name: set() for name in self._start}
        for number, t in enumerate(net.transitions):
            for name in {arc.place for arc in t.testing} | p.counted_places(net.guard_on_counts(t)):
                watchers[name].add(number)
        self._rules = [self._rule(number, watchers) for number in range(len(net.transitions))]
        widths = [
            max((_width(window) for _, _, window in rule.picky), default=0) or self.patience
            if not rule.transition.urgent
            else 0
            for rule in self._rules
        ]
        tick = math.gcd(*(int(time * self.grains) for time in times)) or _GRAINS_OF_A_TICK
        # A step that may come need not: its chance can go by, unless an age limit ends with it.
        lapses = [any(self._can_outlast(arc, window) for _, arc, window in r.picky) for r in self._rules]
        self.planner = Planner(net, tick, widths, lapses)

    def restart(self, plan: Plan) -> None:
        self.plan, numbers = plan, range(len(self._rules))
        self._firings = [0 for _ in numbers]
        self._choices = [self.planner.choice(plan, number, 0) for number in numbers]
        for name, tokens in self._start.items():
            self._tokens[name][:] = tokens
        self.now, self.size = 0, sum(map(len, self._start.values()))
        self.fired: str | None = None
        self.order: list[int] = []
        self.log: list[tuple[int, str, list[tuple[str, _Token, int]]]] = []
        self._offers: dict[int, _Offer] = {}
        self._agenda: dict[int, tuple[int, float, int]] = {}
        self._urgent: set[int] = set()
        self._due: dict[str, int] = {}
        self.work += 2 * len(numbers)
        self._review(self._start, numbers)

    def judge(self, predicate: p.Predicate) -> Callable[[], bool]:
        """Tells whether the predicate holds now. It may err on what is enabled, and so on deadlocks."""
        match predicate:
            case p.Not(operand):
                inner = self.judge(operand)
                return lambda: not inner()
            case p.And(operands) | p.Or(operands):
                parts, joined = list(map(self.judge, operands)), all if isinstance(predicate, p.And) else any
                return lambda: joined(map(operator.call, parts))
            case p.Compare(count, sign):
                total, (low, high) = self.counter(count), predicate.whole_range(NEVER)
                return lambda: (low <= total() <= high) != (sign == "!=")
            case p.Fired(name):
                return lambda: self.fired == name
            case AgedAndStayed(place, ages, stays):
                (young, old), (brief, long) = self._ends(ages), self._ends(stays)
                return self._some(
                    place,
                    lambda token: (
                        young <= self.now - token[0] <= old and brief <= self.now - token[1] <= long
                    ),
                )
            case p.Aged(place, times) | p.Stayed(place, times):
                since, (least, most) = isinstance(predicate, p.Stayed), self._ends(times)
                return self._some(place, lambda token: least <= self.now - token[since] <= most)
            case p.Expired(place):
                arcs = (arc for t in self._net.transitions for arc in t.inputs if arc.place == place)
                ends = {(self._ends(arc.interval)[1], self._ends(arc.stayed)[1]) for arc in arcs}
                return self._some(
                    place,
                    lambda token: (
                        max((min(token[0] + age, token[1] + stay) for age, stay in ends), default=NEVER)
                        < self.now
                    ),
                )
            case p.Enabled(name):
                number = self._net.transitions.index(self._net.transition(name))
                return lambda: (at := self._offers.get(number)) is not None and at[0] <= self.now <= at[1]
            case p.Deadlock():
                return self._is_stuck
            case p.Timelock():
                return lambda: bool(self._due) and self._is_stuck()
            case p.CanWaitForEver():
                return lambda: not self._due and not self._urgent
            case _:
                assert_never(predicate)

    def gauge(self, predicate: p.Predicate, wanted: bool = True) -> Callable[[], float]:
        """Tells how far the predicate is from being as wanted, roughly in tokens. It is 0 only if it is."""
        if isinstance(predicate, p.Not):
            return self.gauge(predicate.operand, not wanted)
        if isinstance(predicate, p.And | p.Or):
            parts = [self.gauge(operand, wanted) for operand in predicate.operands]
            if isinstance(predicate, p.And) == wanted:
                return lambda: sum(map(operator.call, parts))
            return lambda: min(map(operator.call, parts), default=1)
        if isinstance(predicate, p.Compare):
            total, (low, high) = self.counter(predicate.count), predicate.whole_range(NEVER)
            if wanted != (predicate.operator == "!="):
                return lambda: max(low - (value := total()), value - high, 0)
            return lambda: max(min((value := total()) - low, high - value) + 1, 0)
        holds = self.judge(predicate)
        if wanted and isinstance(predicate, p.Aged | p.Stayed) and predicate.interval.low:
            tokens, since = self._tokens[predicate.place], isinstance(predicate, p.Stayed)
            least = self._ends(predicate.interval)[0]

            def shortfall() -> float:
                oldest = self.now - (tokens[0][1] if since else min(tokens)[0]) if tokens else 0
                return 1 - oldest / least if oldest < least else not holds()

            return shortfall
        return lambda: holds() != wanted

    def counter(self, count: p.Count) -> Callable[[], int]:
        """Gives the count's sum now, in its whole weights."""
        terms = count.whole_weights()[0]
        places, weights = [self._tokens[place] for place, _ in terms], [weight for _, weight in terms]
        return lambda: sum(map(operator.mul, weights, map(len, places)))

    def deadline(self) -> int:
        """How far time can pass."""
        return self.now if self._urgent else min(self._due.values(), default=NEVER)

    def choose(self) -> tuple[int, int] | None:
        """The time and the transition of the next step. It takes a late one early only if it must."""
        self.work += 3 + len(self._agenda) // 16
        if not self._agenda:
            return None
        deadline, (time, _, number) = self.deadline(), min(self._agenda.values())
        if time <= min(deadline, NEVER // 2):
            return time, number
        self.work += len(self._agenda) // 2
        forced = (entry for entry in self._agenda.values() if self._offers[entry[2]][0] <= deadline)
        if (entry := min(forced, default=None)) is None:
            return None
        return deadline if deadline < NEVER // 2 else max(self.now, self._offers[entry[2]][0]), entry[2]

    def can_fire(self, number: int) -> bool:
        offer = self._offers.get(number)
        return offer is not None and offer[0] <= self.now <= offer[1]

    def wait_until(self, time: int) -> None:
        self.now, self.fired = time, None

    def fire(self, number: int) -> None:
        """Fires the transition, unless its chance has gone by."""
        rule, tokens, now = self._rules[number], self._tokens, self.now
        (_, last, picked), pick = self._offers[number], self._choices[number].pick
        self._firings[number] += 1
        self._choices[number] = self.planner.choice(self.plan, number, self._firings[number])
        if now > last:
            self._review((), (number,))
            return
        used, leaving, arriving = [], [], []
        for index, arc in enumerate(rule.transition.inputs):
            held = tokens[arc.place]
            first = int(pick * (len(held) - arc.count + 1))
            for rank in picked.get(index) or range(first, first + arc.count):
                used.append((arc.place, held[rank], rank))
                if arc.consumes:
                    leaving.append((arc.place, rank))
                if arc.target is not None:
                    arriving.append(held[rank][0])
        for place, rank in sorted(leaving, reverse=True):
            del tokens[place][rank]
        births = iter(arriving)
        for arc in rule.transition.producing:
            if arc.target is None:
                tokens[arc.place] += [(now, now)] * arc.count
            else:
                tokens[arc.target] += [(next(births), now) for _ in range(arc.count)]
        self.log.append((now, rule.transition.name, used))
        self.order.append(number)
        self.fired, self.size = rule.transition.name, self.size + rule.growth
        self.work += 6 + len(rule.changed) + 2 * len(used)
        self._review(rule.changed, rule.stirred)

    def trace(self, length: int, end: int) -> Trace:
        """So many first steps of the run, and a wait until the end."""
        net, grains, steps = self._net, self.grains, []
        for now, name, used in self.log[:length]:
            tokens: game.Binding = tuple(
                token_in(
                    place,
                    Fraction(now - born, grains),
                    Fraction(now - entered, grains) if place in net.timing_stays else None,
                    rank if place in net.queues else None,
                )
                for place, (born, entered), rank in used
            )
            steps.append(Step(Fraction(now, grains), name, tokens))
            self.work += 2 + 2 * len(used)
        return Trace(tuple(steps), Fraction(end, grains))

    def _ends(self, span: Interval) -> tuple[int, int]:
        high = NEVER if span.high is None else int(span.high * self.grains) - span.high_open
        return int(span.low * self.grains) + span.low_open, high

    def _some(self, place: str, fits: Callable[[_Token], bool]) -> Callable[[], bool]:
        tokens = self._tokens[place]

        def some_token_fits() -> bool:
            self.work += len(tokens) // 4
            return any(map(fits, tokens))

        return some_token_fits

    def _can_outlast(self, arc: Arc, window: _Window) -> bool:
        oldest, longest = self._limits.get(arc.place, (NEVER, NEVER))
        return window[1] < oldest or window[3] < longest

    def _is_stuck(self) -> bool:
        deadline = self.deadline()
        return not any(first <= deadline and last >= self.now for first, last, _ in self._offers.values())

    def _rule(self, number: int, watchers: dict[str, set[int]]) -> _Rule:
        net, transition = self._net, self._net.transitions[number]
        guard, uses, picky = net.guard_on_counts(transition), Counter[str](), []
        uses.update(arc.place for arc in transition.inputs)
        for index, arc in enumerate(transition.inputs):
            place = net.place(arc.place)
            ages, stays = net.usable_ages(arc) & place.limit, arc.stayed & place.stay_limit
            window = *self._ends(ages), *self._ends(stays)
            if window != _ANY or place.queue or uses[arc.place] > 1:
                picky.append((index, arc, window))
        changed = {arc.place for arc in transition.consuming}
        changed |= {arc.target or arc.place for arc in transition.producing}
        return _Rule(
            transition,
            [(self._tokens[arc.place], arc.count) for arc in transition.inputs],
            [(self._tokens[arc.place], arc.count) for arc in transition.inhibitors],
            None if guard == p.TRUE else self.judge(guard),
            picky,
            sorted(changed & self._limits.keys()),
            sorted({number}.union(*(watchers[place] for place in changed))),
            sum(transition.changes.values()),
        )

    def _review(self, places: Iterable[str], transitions: Sequence[int]) -> None:
        for place in places:
            if (limits := self._limits.get(place)) and (tokens := self._tokens[place]):
                self._due[place] = min(min(tokens)[0] + limits[0], tokens[0][1] + limits[1])
                self.work += len(tokens) // 16
            else:
                self._due.pop(place, None)
        self.work += len(transitions) // 2
        for number in transitions:
            rule = self._rules[number]
            if offer := self._offer(rule):
                (first, last, _), (slack, rank, _) = offer, self._choices[number]
                if rule.transition.urgent:
                    self._urgent.add(number)
                    time = first
                else:
                    time = last + 1 if slack == LAPSE else max(first, last - slack)
                self._offers[number], self._agenda[number] = offer, (time, rank, number)
            elif self._offers.pop(number, None):
                del self._agenda[number]
                self._urgent.discard(number)

    def _offer(self, rule: _Rule) -> _Offer | None:
        for held, count in rule.needs:
            if len(held) < count:
                return None
        self.work += 1
        for held, count in rule.bans:
            if len(held) >= count:
                return None
        if rule.guard and not rule.guard():
            return None
        first, last, picked = self.now, NEVER, dict[int, list[int]]()
        taken: dict[str, list[int]] = {}
        for index, arc, (young, old, brief, long) in rule.picky:
            held, gone = self._tokens[arc.place], taken.setdefault(arc.place, [])
            free: Sequence[int] = range(len(held))
            if gone:
                free = sorted(set(free).difference(gone))
            if arc.place in self._net.queues and not arc.anywhere:
                free = free[: arc.count]
            self.work += 4 + (len(held) if gone else len(free)) // 2
            fitting = [
                (closes, opens, rank)
                for rank in free
                for born, entered in (held[rank],)
                if (opens := max(first, born + young, entered + brief))
                <= (closes := min(last, born + old, entered + long))
            ]
            if len(fitting) < arc.count:
                return None
            fitting.sort()
            ranks = picked[index] = []
            for closes, opens, rank in fitting[: arc.count]:
                first, last = max(first, opens), min(last, closes)
                ranks.append(rank)
            if not arc.anywhere:
                ranks.sort()
            gone += ranks
        return (first, last, picked) if first <= last else None


def _width(window: _Window) -> int:
    """For how long a token can pass; 0 if for ever."""
    young, old, brief, long = window
    width = min(old - young, long - brief)
    return max(width, 1) if width < NEVER // 2 else 0
