"""`assume deadlines`: the age limits that it gives, and those that an arc takes away."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from tpn.errors import Diagnostic
from tpn.net.interval import ANY_AGE, Interval, format_number
from tpn.net.model import Arc, Place, Transition


def with_deadlines(places: list[Place], transitions: list[Transition]) -> list[Place]:
    ways_out = _ways_out(transitions)

    def limited(place: Place) -> Place:
        deadline = _last([arc.interval for _, arc in ways_out.get(place.name, ())])
        if deadline.upper_end >= place.limit.upper_end:
            return place
        return replace(
            place, limit=Interval(high=deadline.high, high_open=deadline.high_open), limit_assumed=True
        )

    return [limited(place) for place in places]


def dropped_deadlines(transitions: list[Transition], stated: Collection[str]) -> Iterator[Diagnostic]:
    """The places that one arc leaves without a limit, unless their limit is `stated`. A loop warns once."""
    seen = set()
    for place, ways in _ways_out(transitions).items():
        deadline = _last([arc.interval for _, arc in ways if arc.interval.high is not None])
        unbounded = [(step, arc) for step, arc in ways if arc.interval.high is None]
        if place in stated or deadline.high is None or not unbounded:
            continue
        # An arc that only opens at the deadline is there for late tokens, so lateness is meant.
        if any(arc.interval.low >= deadline.high for _, arc in unbounded):
            continue
        step, arc = unbounded[0]
        if arc.location not in seen:
            seen.add(arc.location)
            limit = f"age {'<' if deadline.high_open else '<='} {format_number(deadline.high)}"
            yield Diagnostic(
                f"`assume deadlines` gives `{place}` no age limit, as its arc to `{step.name}` has no upper "
                "bound: "
                "a token may stay there for ever",
                arc.location,
                f"declare the place with `{limit}` to keep its deadline, or with `age <= inf` if it has none",
            )


def _ways_out(transitions: list[Transition]) -> dict[str, list[tuple[Transition, Arc]]]:
    ways: dict[str, list[tuple[Transition, Arc]]] = {}
    for transition in transitions:
        for arc in transition.consuming:
            ways.setdefault(arc.place, []).append((transition, arc))
    return ways


def _last(intervals: list[Interval]) -> Interval:
    return max(intervals, key=lambda ages: ages.upper_end, default=ANY_AGE)
