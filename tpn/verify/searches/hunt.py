"""Hunts for a run that settles a goal, among runs that take each step at an end of its interval.

A hunt proves nothing about all runs. Whoever uses one of its finds replays it on the token game.
"""

from collections.abc import Callable, Generator, Iterator
from fractions import Fraction
from itertools import count
from random import Random

from tpn.net import game
from tpn.net import predicates as p
from tpn.net.playing.playback import last_state
from tpn.net.trace import Trace
from tpn.verify.query import Goal, Hit
from tpn.verify.searches.player import NEVER, Player
from tpn.verify.searches.zones import Search, token_limits

_WORK_OF_A_LOOK = 1000  # In the kernel's units, for one of the player's.
_MOST_TOKENS = 100_000
_MOST_STEPS = 50_000
_ENDLESS = p.Or((p.CanWaitForEver(), p.Timelock()))


def _can_judge(goal: Goal, *kinds: type) -> bool:
    return isinstance(goal, p.Count) or all(isinstance(atom, kinds) for atom in p.atoms(goal))


class Hunt:
    """`current` gives the search that adopts the finds, as the portfolio may replace it."""

    def __init__(self, current: Callable[[], Search]) -> None:
        self._current, self._rng = current, Random(0)
        self._net, self._query = current().flat.net, current().query
        self._most_tokens = min(_MOST_TOKENS, token_limits(current().flat, current().meter.limits)[0])
        self._longest = 0

    def runs(self) -> Generator[int, None, None]:
        """Yields its work as it goes. Ends when no goal is open that it can judge."""
        net, query = self._net, self._query
        if observer := query.observer:
            watched = [observer.trigger or p.FALSE, observer.goal]
            if p.lapses_into(observer.goal) or not all(_can_judge(w, p.Compare, p.Fired) for w in watched):
                return
            goals = {}
        else:
            kinds = p.Compare, p.Fired, p.Aged, p.Stayed
            goals = {n: query.goals[n] for n in query.hunted if _can_judge(query.goals[n], *kinds)}
            watched = [goal for goal in goals.values() if not isinstance(goal, p.Count)]
        size = len(net.transitions) + sum(len(place.tokens) for place in net.places)
        puts = max((sum(arc.count for arc in step.creating) for step in net.transitions), default=0)
        if not (observer or goals) or size + puts > _MOST_TOKENS:
            return
        yield _WORK_OF_A_LOOK * (20 * sum(len(step.arcs) for step in net.transitions) + size)
        player = self._player = Player(net, watched, self._rng)
        tests = [player.judge(each) for each in watched] if observer else []
        values = {number: self._valuer(goal) for number, goal in goals.items()}
        self._cost = 1 + sum(2 * len(list(p.atoms(each))) for each in watched) + len(goals)
        best = [0.0] * len(net.transitions)
        for attempt in count(1):
            search = self._current()
            values = {number: value for number, value in values.items() if not search.is_settled(number)}
            if search.is_settled(0) if observer else not values:
                return
            haste = self._haste(attempt, best)
            player.restart(haste, shuffles=attempt > 2 and self._rng.random() < 0.5)
            # A net may run for ever. Every second run may be twice as long, every fourth four times.
            moments = self._moments(min(_MOST_STEPS, 10 * size * (attempt & -attempt)))
            run = self._watch_waits(moments, *tests) if observer else self._watch_goals(moments, values)
            if (yield from run):
                best = haste

    def _haste(self, attempt: int, best: list[float]) -> list[float]:
        """All late, all early, and then mixes: new ones, and small changes to the best so far."""
        rng = self._rng
        if attempt <= 2:
            return [attempt - 1.0] * len(best)
        if attempt % 2:
            return [rng.choice((0.0, 0.3, 1.0)) if rng.random() * len(best) < 3 else old for old in best]
        share = rng.choice((0.1, 0.1, 0.5, 0.9))
        return [share] * len(best) if attempt % 4 else [float(rng.random() < share) for _ in best]

    def _valuer(self, goal: Goal) -> Callable[[], int | None]:
        if isinstance(goal, p.Count):
            return self._player.counter(goal)
        holds = self._player.judge(goal)
        return lambda: 0 if holds() else None

    def _moments(self, steps: int) -> Iterator[int]:
        """Stops at the start, and after each delay and each step, with the work since the last stop."""
        player, horizon = self._player, self._query.horizon
        yield self._spent()
        while len(player.log) < steps and player.size <= self._most_tokens:
            time, number = player.choose() or (player.deadline(), None)
            if player.now < time < NEVER // 2:
                player.wait_until(time)
                yield self._spent()
            if number is None or (horizon is not None and time > horizon * player.grains):
                return
            player.fire(number)
            yield self._spent()

    def _spent(self) -> int:
        work, self._player.work = self._player.work, 0
        return _WORK_OF_A_LOOK * (work + self._cost)

    def _watch_goals(
        self, moments: Iterator[int], values: dict[int, Callable[[], int | None]]
    ) -> Generator[int, None, bool]:
        """Says whether the run did better than all before it."""
        player, found = self._player, {}
        records = {number: self._current().best(number) for number in values}
        for work in moments:
            for number, value in values.items():
                if (reached := value()) is not None and reached > records[number]:
                    records[number], found[number] = reached, (len(player.log), player.now)
            yield work
        for number, moment in found.items():
            self._hand_in(number, records[number], player.trace(*moment))
        return bool(found)

    def _watch_waits(
        self, moments: Iterator[int], triggered: Callable[[], bool], met: Callable[[], bool]
    ) -> Generator[int, None, bool]:
        """Says whether the run had as long a wait as any before it."""
        player, query = self._player, self._query
        assert query.observer
        since = 0 if query.observer.trigger is None else None
        longest, moment, last_step = 0, (0, 0), 0
        for work in moments:
            if player.fired:
                last_step = player.now
            if met():
                since = None
                if query.observer.trigger is None:
                    yield work
                    break
            elif since is None and triggered():
                since = last_step
            if since is not None and player.now - since > longest:
                longest, moment = player.now - since, (len(player.log), player.now)
            if since is not None and player.deadline() > NEVER // 2:
                break
            yield work
        if since is not None and (player.deadline() > NEVER // 2 or not player.choose()):
            run = player.trace(len(player.log), player.now)
            if game.satisfies(self._net, last_state(self._net, run), _ENDLESS):
                self._hand_in(0, 0, run)
                return True
            yield 20 * self._spent()
        if longest > self._longest:
            self._longest, run = longest, player.trace(*moment)
            self._current().offer_wait(run, Fraction(longest, player.grains))
        return longest == self._longest

    def _hand_in(self, goal: int, value: int, run: Trace) -> None:
        search = self._current()
        search.adopt(goal, Hit(search.flat, [], value, run=run))
