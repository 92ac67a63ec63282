"""Small searches over zones, as tasks that yield the work which they have spent."""

from collections import Counter
from collections.abc import Generator, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeVar

from tpn.net import game
from tpn.net import predicates as p
from tpn.net.interval import Interval
from tpn.net.model import Net
from tpn.net.playing.playback import Glimpse
from tpn.net.questions import Response
from tpn.net.trace import Trace
from tpn.verify.meter import Meter
from tpn.verify.query import SECOND_OF_WORK, Hit, Query
from tpn.verify.reductions.slicing import idle_places
from tpn.verify.runs.schedule import Birth, Schedule
from tpn.verify.searches.zones import Insight, Search
from tpn.zones.bounds import WATCH

_Found = TypeVar("_Found")
Task = Generator[int, None, _Found]

ENDLESS = p.Or((p.CanWaitForEver(), p.Timelock()))
_MOST_WORK = 3 * SECOND_OF_WORK
_STRIDE = SECOND_OF_WORK // 100
_WORK_OF_A_PART = 10_000  # To set a search up, for each place and transition.


class TooLarge(Exception):
    """A search that should have been small was cut."""


class Longest(NamedTuple):
    """No wait is longer than `time`. One in the `run` is that long, or nearly if it is only approached.

    Without a time, the run never ends its wait. Without a run, nothing waits.
    """

    time: Fraction | None
    run: Trace | None


def searched(net: Net, query: Query, meter: Meter) -> Task[Search]:
    yield _WORK_OF_A_PART * (len(net.places) + len(net.transitions))
    search = Search(net, query, meter, Insight(ignored=idle_places(net, query.subjects)))
    try:
        for work in range(_STRIDE, _MOST_WORK, _STRIDE):
            before = search.explorer.net.work
            search.advance(work)
            yield search.explorer.net.work - before
            if search.over:
                break
    finally:
        search.close()
    if search.cut or not search.over:
        raise TooLarge
    return search


def run_to(hit: Hit, watch_started: int = 0) -> Trace:
    schedule = Schedule(hit.flat, hit.path)
    schedule.end_in(hit, watch_started)
    return schedule.solve()


def during(goal: p.Predicate, window: Interval) -> p.Predicate:
    return p.And((goal, p.Aged(WATCH, window)))


def wait_start(net: Net, observer: Response, fired: Sequence[str]) -> int | None:
    """After how many of these firings the wait began that is open at their end, if one is."""
    marking = Counter({place.name: len(place.tokens) for place in net.places})
    start = 0 if observer.trigger is None else None
    for moment, name in enumerate((None, *fired)):
        if name:
            marking.update(net.transition(name).changes)
        state = Glimpse((), fired=name, counts=marking)
        if game.satisfies(net, state, observer.goal):
            start = None
        elif start is None and observer.trigger is not None and game.satisfies(net, state, observer.trigger):
            start = moment
    return start


def longest_wait(net: Net, observer: Response, meter: Meter) -> Task[Longest | None]:
    """None if a wait may go on by firing for ever."""

    def start_in(hit: Hit, steps: int | None = None) -> int:
        fired = [net.transitions[move.transition].name for move in hit.path[:steps]]
        return wait_start(net, observer, fired) or 0

    endless = p.And((p.marked(WATCH), ENDLESS))
    limits = (limit.high for place in net.places for limit in (place.limit, place.stay_limit))
    # The bound only sets which times the search tells apart. It leaves room for retries.
    bound, all_end = 8 * sum(filter(None, limits), Fraction(0)), False
    while True:
        late = p.Aged(WATCH, Interval(bound, low_open=True))
        search = yield from searched(net, Query((p.Or((endless, late)),), observer=observer), meter)
        longest = search.longest_wait()
        if not search.hit(0) and not (
            longest and longest.value > search.flat.encode(Interval(high=bound))[1]
        ):
            break
        bound = 16 * bound or search.flat.tick
        if not all_end:
            search = yield from searched(net, Query((endless,), observer=observer), meter)
            if hit := search.hit(0):
                return Longest(None, run_to(hit, start_in(hit)))
            if search.has_cycle():
                return None
            all_end = True
    if search.has_cycle():
        return None
    if not longest:
        return Longest(Fraction(0), None)
    time, approached = search.flat.decode(longest.value)
    schedule = Schedule(longest.flat, longest.path)
    least = time - search.flat.tick / 10 if approached else time
    schedule.require(len(longest.path), Birth(start_in(longest, -1)), Interval(least))
    return Longest(time, schedule.solve())
