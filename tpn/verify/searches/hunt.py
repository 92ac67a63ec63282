"""Hunts for a run that settles a goal, by changing the best run so far a little at a time.

A hunt proves nothing about all runs. Whoever uses one of its finds replays it on the token game.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator
from fractions import Fraction
from itertools import count

from tpn.net import game
from tpn.net import predicates as p
from tpn.net.interval import Interval
from tpn.net.playing.playback import last_state
from tpn.net.trace import Trace
from tpn.verify.query import Goal, Hit
from tpn.verify.runs.loops import loop_among
from tpn.verify.searches.plans import Climb, hurried, instant_loops
from tpn.verify.searches.player import NEVER, Player
from tpn.verify.searches.zones import Search, token_limits

_WORK_OF_A_LOOK = 1200  # In the kernel's units, for one of the player's.
_WORK_OF_A_REPLAYED_STEP = 100_000
_MOST_TOKENS = 100_000
_MOST_STEPS = 50_000
_ENDLESS = p.Or((p.CanWaitForEver(), p.Timelock()))
_SURE = p.Compare, p.Fired, p.Aged, p.Stayed
"""The atoms on which the player cannot err."""
_UNFIRED = -1
"""Stands among the goals' numbers for the wish to see every transition fire."""

_Work = Generator[int, None, None]


def _has_only(goal: p.Predicate, *kinds: type) -> bool:
    return all(isinstance(atom, kinds) for atom in p.atoms(goal))


class Hunt:
    """`current` gives the search that adopts the finds, as the portfolio may replace it."""

    def __init__(self, current: Callable[[], Search]) -> None:
        self._current = current
        self._net, self._query = current().flat.net, current().query
        self._most_tokens = min(_MOST_TOKENS, token_limits(current().flat, current().meter.limits)[0])
        self._climbs: dict[int, Climb] = {}
        self._attempt = 0

    @property
    def is_opening(self) -> bool:
        return self._attempt <= 2

    @property
    def is_promising(self) -> bool:
        """Whether it has just begun, or has lately done better."""
        return not self._climbs or any(climb.is_promising for climb in self._climbs.values())

    def runs(self) -> _Work:
        """Yields its work as it goes. Ends when no goal is open that it can judge."""
        net, query = self._net, self._query
        if observer := query.observer:
            watched = [observer.trigger or p.FALSE, observer.goal]
            if p.lapses_into(observer.goal) or not all(_has_only(w, p.Compare, p.Fired) for w in watched):
                return
        else:
            watched = [goal for n in query.hunted if not isinstance(goal := query.goals[n], p.Count)]
        size = len(net.transitions) + sum(len(place.tokens) for place in net.places)
        puts = max((sum(arc.count for arc in step.creating) for step in net.transitions), default=0)
        if size + puts > _MOST_TOKENS or not net.transitions:
            return
        yield _WORK_OF_A_LOOK * (20 * sum(len(step.arcs) for step in net.transitions) + size)
        player = self._player = Player(net, watched)
        self._cost = 3 + sum(2 * len(list(p.atoms(each))) for each in watched)
        if observer:
            tests = [player.judge(each) for each in watched]
            self._climbs = {0: self._current().waits.climb}
            looping = instant_loops(net)
        else:
            self._gauges = {number: self._gauge(query.goals[number]) for number in query.hunted}
            self._climbs = {number: Climb() for number in (*query.hunted, *[_UNFIRED] * query.fires_all)}
        for attempt in count(1):
            self._climbs = {number: climb for number, climb in self._climbs.items() if self._is_open(number)}
            if not self._climbs:
                return
            climbs = list(self._climbs.values())
            plan = climbs[attempt % len(climbs)].next_plan(player.planner, hasty=query.earliest)
            player.restart(plan)
            # A net may run for ever. Every second run may be twice as long, every fourth four times.
            self._most_steps = min(_MOST_STEPS, 10 * size * (attempt & -attempt))
            self._attempt = attempt
            yield from self._watch_waits(*tests) if observer else self._watch_goals()
            if observer and looping and attempt.bit_count() == 1 and self._is_open(0):
                # A loop in no time makes no wait longer, so the climb would never lead to it.
                player.restart(hurried(plan, looping, attempt))
                yield from self._watch_waits(tests[0], tests[1], for_a_loop=True)

    def _is_open(self, number: int) -> bool:
        search = self._current()
        return bool(search.unfired()) if number == _UNFIRED else not search.is_settled(number)

    def _gauge(self, goal: Goal) -> Callable[[], float]:
        """The more, the better. That of a predicate is 0 where it holds."""
        if isinstance(goal, p.Count):
            return self._player.counter(goal)
        distance = self._player.gauge(goal)
        return lambda: -distance()

    def _moments(self) -> Iterator[int]:
        """Stops at the start, and after each delay and each step, with the work since the last stop."""
        player, horizon = self._player, self._query.horizon
        end = NEVER if horizon is None else int(horizon * player.grains)
        yield self._spent()
        for _ in range(self._most_steps):
            time, number = player.choose() or (player.deadline(), None)
            if time > NEVER // 2:
                if self._query.observer:
                    return
                time = player.now + player.patience
            if player.now < min(time, end):
                player.wait_until(min(time, end))
                yield self._spent()
            if number is None or time > end:
                return
            player.fire(number)
            if player.size > self._most_tokens:
                return
            yield self._spent()

    def _spent(self) -> int:
        work, self._player.work = self._player.work, 0
        return _WORK_OF_A_LOOK * (work + self._cost)

    def _watch_goals(self) -> _Work:
        player, goals = self._player, self._query.goals
        gauges = [(number, self._gauges[number]) for number in self._climbs if number != _UNFIRED]
        records = dict.fromkeys(self._climbs, -math.inf)
        moments: dict[int, tuple[int, int]] = {}
        for work in self._moments():
            for number, gauge in gauges:
                if (value := gauge()) > records[number]:
                    records[number], moments[number] = value, (len(player.log), player.now)
            yield work
        for number, (length, time) in moments.items():
            goal, score = goals[number], records[number]
            if isinstance(goal, p.Count):
                self._hand_in(number, int(score), length, time)
            elif score == 0 and (_has_only(goal, *_SURE) or (yield from self._confirms(goal, length, time))):
                self._hand_in(number, self._value_at(time), length, time)
                score = 1 / (1 + time)
            self._climbs[number].note(player.plan, score, player.order[: length + 1])
        if _UNFIRED in self._climbs:
            yield from self._note_firings()

    def _value_at(self, time: int) -> int:
        """That of a predicate that is met then."""
        if not self._query.earliest:
            return 0
        flat = self._current().flat
        ticks = math.ceil(Fraction(time, self._player.grains) / flat.tick)
        return flat.encode(Interval(ticks * flat.tick))[0]

    def _note_firings(self) -> _Work:
        player, search = self._player, self._current()
        if new := set(search.unfired()).intersection(player.order):
            length = 1 + max(map(player.order.index, new))
            yield from self._confirms(p.TRUE, length, player.log[length - 1][0])
            self._current().seen_to_fire.update(player.order[:length])
        # Nothing tells how near a transition came to firing, so a run that differs is as good as any.
        self._climbs[_UNFIRED].note(player.plan, len(search.seen_to_fire), player.order)

    def _confirms(self, goal: p.Predicate, length: int, time: int) -> Generator[int, None, bool]:
        """Whether the token game finds the goal met at that moment of the run."""
        yield _WORK_OF_A_REPLAYED_STEP * (length + 1)
        return game.satisfies(self._net, last_state(self._net, self._player.trace(length, time)), goal)

    def _watch_waits(
        self, triggered: Callable[[], bool], met: Callable[[], bool], *, for_a_loop: bool = False
    ) -> _Work:
        player, observer = self._player, self._query.observer
        assert observer
        since = 0 if observer.trigger is None else None
        longest, moment, last_step, first = -1, (0, 0), 0, 0
        for work in self._moments():
            yield work
            if player.fired:
                last_step = player.now
            if met():
                since = None
                if observer.trigger is None:
                    break
            elif since is None and triggered():
                since, first = last_step, len(player.log)
            if since is not None:
                if player.now - since > longest:
                    longest, moment = player.now - since, (len(player.log), player.now)
                if player.deadline() > NEVER // 2:
                    break
        has_ended = since is not None and (player.deadline() > NEVER // 2 or not player.choose())
        if has_ended and (yield from self._confirms(_ENDLESS, len(player.log), player.now)):
            self._hand_in(0, 0, len(player.log), player.now)
            return
        if for_a_loop:
            if since is not None:
                before = sum(time < player.now for time, _, _ in player.log)
                yield from self._look_for_a_loop(max(first, before))
            return
        self._climbs[0].note(player.plan, longest, player.order[: moment[0] + 1])
        waits, length = self._current().waits, Fraction(longest, player.grains)
        if length > waits.least or (length == 0 and waits.run is None):
            self._current().offer_wait(player.trace(*moment), length)
        if since is not None and self._is_open(0) and self._attempt.bit_count() == 1:
            yield from self._look_for_a_loop(first)

    def _look_for_a_loop(self, first: int) -> _Work:
        """In a run that has waited since that many steps, between the first visits to one marking."""
        player, net = self._player, self._net
        visits = defaultdict[frozenset[tuple[str, int]], list[int]](list)
        gained = defaultdict[str, int](int)
        for length in range(first + 1, min(len(player.order), first + 2000) + 1):
            for place, change in net.transitions[player.order[length - 1]].changes.items():
                gained[place] += change
            (lengths := visits[frozenset(item for item in gained.items() if item[1])]).append(length)
            yield _WORK_OF_A_LOOK * (4 + len(gained) // 4)
            if len(lengths) == 6:
                yield _WORK_OF_A_REPLAYED_STEP * sum(lengths)
                search = self._current()
                if loop := loop_among(search.flat, player.trace(length, player.log[length - 1][0]), lengths):
                    self._adopt(0, 0, loop)
                return

    def _hand_in(self, goal: int, value: int, length: int, time: int) -> None:
        if value > self._current().best(goal):
            self._adopt(goal, value, self._player.trace(length, time))

    def _adopt(self, goal: int, value: int, run: Trace) -> None:
        search = self._current()
        search.adopt(goal, Hit(search.flat, [], value, run=run))
