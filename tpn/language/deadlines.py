"""The limits that `lasting` and `assume deadlines` give to places, and the warnings about limits."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from tpn.errors import Diagnostic
from tpn.net.interval import ANY_AGE, Interval, format_number
from tpn.net.model import Arc, Place, Transition

Way = tuple[Transition, Arc]


def with_stages(places: list[Place], transitions: list[Transition]) -> list[Place]:
    stages: dict[str, list[Interval]] = {}
    for transition in transitions:
        for arc in transition.arcs:
            if arc.lasting:
                stages.setdefault(arc.place, []).append(arc.stayed)

    def limited(place: Place) -> Place:
        limit = _tighter(stages[place.name], place.stay_limit)
        return replace(place, stay_limit=limit, stay_limit_from="lasting") if limit else place

    return [limited(place) if place.name in stages else place for place in places]


def with_deadlines(places: list[Place], transitions: list[Transition]) -> list[Place]:
    ways_out = _ways_out(transitions)

    def limited(place: Place) -> Place:
        arcs = [arc for _, arc in ways_out.get(place.name, ())]
        if limit := _tighter([arc.interval for arc in arcs], place.limit):
            place = replace(place, limit=limit, limit_assumed=True)
        if limit := _tighter([arc.stayed for arc in arcs], place.stay_limit):
            place = replace(place, stay_limit=limit, stay_limit_from="assumption")
        return place

    return [limited(place) for place in places]


def dropped_deadlines(
    places: list[Place], transitions: list[Transition], stated: Collection[str]
) -> Iterator[Diagnostic]:
    """The places that one arc leaves without a limit, unless a limit is `stated`. A loop warns once."""
    seen = set()
    ways_out = _ways_out(transitions)
    for place in places:
        if place.name not in stated and not place.is_limited:
            for clock in ("age", "stay"):
                warning = _dropped(place.name, clock, ways_out.get(place.name, []))
                if warning and warning.location not in seen:
                    seen.add(warning.location)
                    yield warning


def blocked_queues(places: list[Place], transitions: list[Transition]) -> Iterator[Diagnostic]:
    """The limited queues that only their head can leave. A family warns once."""
    queues = [place for place in places if place.queue and place.is_limited]
    ways_out = _ways_out(transitions) if queues else {}
    seen = set()
    for place in queues:
        if place.location not in seen and not any(arc.anywhere for _, arc in ways_out.get(place.name, ())):
            seen.add(place.location)
            limit = "a stay limit" if place.limit.high is None else "an age limit"
            yield Diagnostic(
                f"the queue `{place.name}` has {limit}, but only its head can leave: "
                "a token that reaches the limit while it must wait stops time",
                place.location,
                "mark the arc by which a token gives up as `anywhere`, or delete `queue`",
            )


def _dropped(place: str, clock: str, ways: list[Way]) -> Diagnostic | None:
    timed = [(step, arc, arc.interval if clock == "age" else arc.stayed) for step, arc in ways]
    deadline = _last([times for _, _, times in timed if times.high is not None])
    unbounded = [way for way in timed if way[2].high is None]
    # An arc that only opens at the deadline is there for late tokens, so lateness is meant.
    if deadline.high is None or not unbounded or any(times.low >= deadline.high for _, _, times in unbounded):
        return None
    step, arc, _ = unbounded[0]
    limit = f"{clock} {'<' if deadline.high_open else '<='} {format_number(deadline.high)}"
    return Diagnostic(
        f"`assume deadlines` gives `{place}` no {clock} limit, as its arc to `{step.name}` has no upper "
        "bound: a token may stay there for ever",
        arc.location,
        f"declare the place with `{limit}` to keep its deadline, or with `{clock} <= inf` if it has none",
    )


def _ways_out(transitions: list[Transition]) -> dict[str, list[Way]]:
    ways: dict[str, list[Way]] = {}
    for transition in transitions:
        for arc in transition.consuming:
            ways.setdefault(arc.place, []).append((transition, arc))
    return ways


def _tighter(intervals: list[Interval], limit: Interval) -> Interval | None:
    """The limit at the last of the upper ends, if that comes before the present limit."""
    last = _last(intervals)
    return Interval(high=last.high, high_open=last.high_open) if last.upper_end < limit.upper_end else None


def _last(intervals: list[Interval]) -> Interval:
    return max(intervals, key=lambda ages: ages.upper_end, default=ANY_AGE)
