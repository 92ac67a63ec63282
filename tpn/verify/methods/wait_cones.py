"""Bounds the waits by those of a cone, and completes its worst run."""

import math
from dataclasses import replace
from fractions import Fraction

from tpn.net import game
from tpn.net import predicates as p
from tpn.net.interval import Interval
from tpn.net.model import Net
from tpn.net.playing.playback import glimpses, last_state
from tpn.net.questions import Response
from tpn.net.trace import Trace
from tpn.verify.methods.cones import SHARE_OF_A_GUESS, SLICING, completed, searching
from tpn.verify.query import Hit, Query
from tpn.verify.questions.progress.structure import may_loop_in_no_time
from tpn.verify.reductions.slicing import Cone
from tpn.verify.reductions.wait_slicing import stoppers_of, wait_cones
from tpn.verify.runs.schedule import Birth, Schedule
from tpn.verify.searches.turns import Method, Turns
from tpn.verify.searches.zones import Search

_ENDLESS = p.Or((p.CanWaitForEver(), p.Timelock()))


def by_wait_cones(turns: Turns) -> Method:
    net, query = turns.net, turns.query
    assert query.observer
    if query.by_equality or not (cones := wait_cones(net, query.observer)):
        return
    (bad,) = query.goals
    assert not isinstance(bad, p.Count)
    tried = None
    if p.Timelock() in p.atoms(bad) and (stoppers := stoppers_of(net)):
        for cone in wait_cones(net, query.observer, stoppers):
            tried = cone.names
            turns.add(_by_cone(turns, cone, query))
        while not turns.insight.timelock_free:  # Another method may yet prove it.
            yield True
    never_stops = p.rewritten(bad, lambda atom: p.FALSE if atom == p.Timelock() else atom)
    query = replace(query, goals=(never_stops,))
    if cones[-1].closed and (cone := cones.pop()).names != tried:
        turns.add(_by_cone(turns, cone, query))
    turns.add(_one_by_one(turns, cones, query))


def _one_by_one(turns: Turns, cones: list[Cone], query: Query) -> Method:
    for cone in cones:
        yield from _by_cone(turns, cone, query)


def _by_cone(turns: Turns, cone: Cone, query: Query) -> Method:
    small = 4 * len(cone.net.transitions) <= 3 * len(turns.net.transitions)
    share = Fraction(2) if cone.closed and small else SHARE_OF_A_GUESS
    query = replace(query, hunted=(0,))
    with searching(turns, cone, query, share) as (inner, advance):
        while True:
            advance()
            if inner.search.waits.method:
                turns.cap_waits(inner.search.waits.most, SLICING)
            if inner.over or not turns.is_open(0):
                break
            yield True
        search = inner.search
        if (bound := _bound(search)) is not None:
            turns.cap_waits(bound, SLICING)
        unseen = query.observer and query.observer.trigger and not turns.search.waits.run
        if turns.is_open(0) and (bound is None or query.measures or unseen) and (run := _worst_run(search)):
            yield from _hand_over(turns, cone, run)


def _bound(search: Search) -> Fraction | float | None:
    """The bound on its waits that a search has proved by its own states, if it has."""
    within, longest = search.query.within, search.longest_wait()
    if search.cut or search.bounded or search.hit(0):
        return None
    if within is None:
        return None if search.has_cycle() else math.inf
    if longest and longest.value > search.flat.encode(Interval(high=within))[1]:
        return None
    # A cycle within the deadline would take no time.
    if may_loop_in_no_time(search.flat.net.transitions) and search.has_cycle():
        return None
    if not search.query.measures:
        return within
    return search.flat.decode(longest.value)[0] if longest else Fraction(0)


def _worst_run(search: Search) -> Trace | None:
    """One that ends at the last instant of a wait."""
    hit, observer = search.hit(0), search.query.observer
    assert observer
    found = hit or (None if search.bounded else search.longest_wait())
    if not found or found.run:
        return found.run if found else search.waits.run
    schedule = Schedule(found.flat, found.path)
    start = _wait_start(found.flat.net, observer, schedule.solve())
    if hit:
        schedule.end_in(hit, start)
    elif (within := search.query.within) is not None:
        length, approached = search.flat.decode(found.value)
        least = length - search.flat.tick / 10 * approached
        schedule.require(
            len(found.path),
            Birth(start),
            Interval(least) if length <= within else Interval(within, low_open=True),
        )
    return schedule.solve()


def _wait_start(net: Net, observer: Response, run: Trace) -> int:
    """After how many steps the run's last wait began."""
    trigger, start = observer.trigger, 0
    if trigger is not None:
        waiting = False
        for moment, state in enumerate(glimpses(net, run, [trigger, observer.goal])[:-1]):
            before = waiting
            triggered = before or game.satisfies(net, state, trigger)
            waiting = triggered and not game.satisfies(net, state, observer.goal)
            start = moment if waiting and not before else start
    return start


def _hand_over(turns: Turns, cone: Cone, run: Trace) -> Method:
    observer, within = turns.query.observer, turns.query.within
    assert observer
    start, last = _wait_start(cone.net, observer, run), last_state(cone.net, run)
    since = run.steps[start - 1].time if start else Fraction(0)
    met = game.satisfies(cone.net, last, observer.goal)
    if met and within is not None and run.end - since > within:
        run = replace(run, steps=run.steps[:-1])  # A late run ends while it still waits.
    if not (completion := (yield from completed(turns, cone, run))):
        return
    if not met and game.satisfies(cone.net, last, _ENDLESS):
        yield from turns.paced(completion.run_out())
        if game.satisfies(turns.net, completion.state, _ENDLESS):
            turns.search.adopt(0, Hit(turns.search.flat, [], 0, run=completion.run, by=SLICING))
            return
        if within is not None:
            yield from turns.paced(completion.wait_until(max(since + within + 1, completion.state.time)))
    turns.search.waits.spent.discard(SLICING)  # A search with a later deadline should ask the cone again.
    turns.search.offer_wait(completion.run, completion.state.time - since, SLICING)
