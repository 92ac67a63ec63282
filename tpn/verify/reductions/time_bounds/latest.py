"""The last time at which each transition can be enabled, and each place with a limit be marked.

- A token is gone once its entry or its birth lies further back than a limit of its place allows.
- A transition needs a token for each input, so the same goes for the upper ends of its arcs.
- An urgent transition is disabled while time passes. So it is enabled only at the start, or at an instant at
  which another one changes a count in its favour. `pools.py` bounds those that wait for a resource.

All times start at infinity, and each rule lowers one by the others, so they are bounds at every moment.
"""

import math
from collections.abc import Iterable

from tpn.net import predicates as p
from tpn.net.interval import ANY_AGE, Interval
from tpn.verify.reductions.time_bounds import pools, sums
from tpn.verify.reductions.time_bounds.earliest import Earliest
from tpn.verify.reductions.time_bounds.elimination import eliminated
from tpn.verify.reductions.time_bounds.solver import Solver
from tpn.verify.reductions.time_bounds.stages import Agenda, Stages, Time, entry_of
from tpn.verify.reductions.time_bounds.sums import Formula, Task
from tpn.verify.reductions.weakening import has_short_guard

_WORK_OF_AN_ARC = 4_000
_WORK_OF_A_NUMBER = 100
_WORK_OF_A_RIVAL = 1_000
_POLISHING_ROUNDS = 4


class Latest:
    def __init__(self, stages: Stages, earliest: Earliest) -> None:
        self._stages, self._earliest = stages, earliest
        self._enabled: list[Time] = [math.inf] * len(stages.steps)
        self._entry = dict.fromkeys(stages.tokens, math.inf)
        self._birth = dict.fromkeys(stages.tokens, math.inf)
        self._favours = {
            number: self._favoured_by(number) for number, step in enumerate(stages.steps) if step.urgent
        }
        self._watchers: dict[tuple[str, int], list[int]] = {}
        self._facts: list[tuple[Time, Formula]] = []

    def times(self) -> list[Time]:
        """Those after which more is known."""
        return sorted({0, *(time for time, _ in self._facts if 0 < time < math.inf)})

    def refutes(self, formula: Formula, time: Time, *, resting: bool = False) -> Task[bool]:
        """Whether no state meets the formula at this time or later; with `resting`, while time passes."""
        stages = self._stages
        known = (fact for since, fact in self._facts if since < time)
        rest = yield from eliminated(
            sums.all_of([stages.possible, stages.resting if resting else sums.TRUE, *known, formula])
        )
        return (yield from Solver(len(stages.steps)).solution(rest)) is None

    def find(self) -> Task[None]:
        stages, shared = self._stages, []
        for place in stages.tokens:
            yield _WORK_OF_AN_ARC * (1 + len(stages.changes[place]))
            self._update(place)
            if (pool := pools.pool_at(stages, place)) and not self._favours.keys().isdisjoint(pool.holds):
                times: dict[int, Time] = {}
                for taker in pool.holds:
                    yield _WORK_OF_A_NUMBER * len(stages.steps)
                    times[taker] = stages.most_firings(taker)
                shared += [(pool, times)] * (math.inf not in times.values())
        waiting = {taker for pool, _ in shared for taker in pool.holds if taker in self._favours}
        for step, favours in self._favours.items():
            for favour in favours if step not in waiting else ():
                self._watchers.setdefault(favour, []).append(step)
        agenda, idle_rounds = Agenda(range(len(stages.steps))), 0
        while idle_rounds < _POLISHING_ROUNDS:
            for step in agenda:
                yield _WORK_OF_AN_ARC * len(stages.steps[step].arcs)
                yield self._lower(step, self._by_arcs(step), agenda)
            before = list(self._enabled)
            for pool, times in shared:
                yield from self._serve(pool, times, agenda)
            if before == self._enabled:
                break
            idle_rounds += before.count(math.inf) == self._enabled.count(math.inf)
        for place in stages.longest_stay:
            self._facts.append((self._token(place), stages.count(place).at_most(0)))
        for step in self._favours:
            yield 10 * _WORK_OF_AN_ARC * len(stages.steps[step].arcs)
            self._facts.append((self._enabled[step], stages.lacking(step)))

    def _favoured_by(self, number: int) -> list[tuple[str, int]]:
        """The places whose counts can enable it, each with the sign of such a change."""
        net, step = self._stages.net, self._stages.steps[number]
        favours = [(arc.place, -1 if arc.inhibits else 1) for arc in step.testing]
        if step.guard != p.TRUE:
            short = has_short_guard(net, step)
            counted = sorted(p.counted_places(net.guard_on_counts(step))) if short else self._stages.tokens
            favours += [(place, sign) for place in counted for sign in (1, -1)]
        return favours

    def _last_change(self, favours: Iterable[tuple[str, int]]) -> Time:
        changers = (step for place, sign in favours for step in self._stages.changers(place, sign))
        return max([0, *map(self._enabled.__getitem__, changers)])

    def _token(self, place: str, ages: Interval = ANY_AGE, stays: Interval = ANY_AGE) -> Time:
        """The last time at which the place can hold such a token."""
        high, limits = self._stages.high, self._stages.net.place(place)
        if self._entry[place] == -math.inf or self._birth[place] == -math.inf:
            return -math.inf
        by_age = self._birth[place] + min(high(ages), high(limits.limit))
        return min(by_age, self._entry[place] + min(high(stays), high(limits.stay_limit)))

    def _by_arcs(self, number: int) -> Time:
        if self._earliest.firing[number] == math.inf:
            return -math.inf
        times = [
            self._token(arc.place, arc.interval, arc.stayed) for arc in self._stages.steps[number].inputs
        ]
        if number in self._favours:
            times.append(self._last_change(self._favours[number]))
        return min(times, default=math.inf)

    def _lower(self, number: int, time: Time, agenda: Agenda) -> int:
        """Returns its work."""
        stages, step, work = self._stages, self._stages.steps[number], 0
        if time < self._enabled[number]:
            self._enabled[number] = time
            for place, change in step.changes.items():
                agenda.add(self._watchers.get((place, 1 if change > 0 else -1), ()))
        for place in map(entry_of, step.producing):
            work += 4 * _WORK_OF_A_NUMBER * len(stages.entries[place])
            if self._update(place):
                agenda.add(stages.users[place])
        return work

    def _update(self, place: str) -> bool:
        stages = self._stages
        ages = stages.net.place(place).tokens
        entry, birth = (0, -stages.time(min(ages))) if ages else (-math.inf, -math.inf)
        for step, arc in stages.entries[place]:
            time = self._enabled[step]
            entry, birth = (
                max(entry, time),
                max(birth, min(time, self._birth[arc.place]) if arc.carries else time),
            )
        old = self._entry[place], self._birth[place]
        self._entry[place], self._birth[place] = entry, birth
        return old != (entry, birth)

    def _serve(self, pool: pools.Pool, times: dict[int, Time], agenda: Agenda) -> Task[None]:
        jobs = {}
        for taker, hold in pool.holds.items():
            release = last = self._enabled[taker]
            if taker in self._favours:
                favours = (favour for favour in self._favours[taker] if favour[0] != pool.place)
                release = min(last, self._last_change(favours))
            if release >= 0:
                jobs[taker] = pools.Job(release, hold, int(times[taker]), self._earliest.firing[taker], last)
        by_release = sorted(jobs, key=jobs.__getitem__, reverse=True)
        starts: dict[pools.Job, Time] = {}
        for taker in filter(self._favours.__contains__, by_release):
            if (job := jobs[taker]) not in starts:
                yield _WORK_OF_A_RIVAL * len(jobs)
                others = [jobs[other] for other in by_release if other != taker]
                starts[job] = pools.last_start(job, others, pool.units)
            yield self._lower(taker, starts[job], agenda)
