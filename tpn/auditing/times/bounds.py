"""The bounds that a net puts on time, each with its name."""

from fractions import Fraction

from tpn.auditing.times.results import Bound, BoundKind
from tpn.net.interval import ANY_AGE, Interval, format_number
from tpn.net.model import Net

Key = tuple[BoundKind, str, int]
"""The kind, the place or transition, and which of a transition's inputs."""

START: Key = ("start", "", 0)
_AT_ONCE = Interval(Fraction(0), Fraction(0))


def bounds_of(net: Net) -> dict[Key, Bound]:
    found: dict[Key, Bound] = {}
    for step in net.transitions:
        for index, arc in enumerate(step.inputs):
            tests: list[tuple[BoundKind, str, Interval]] = [
                ("age", "aged", arc.interval),
                ("stay", "lasting" if arc.lasting else "stayed", arc.stayed),
            ]
            for kind, word, interval in tests:
                if interval != ANY_AGE:
                    name = f"{step.name}: {arc.place} {word} {interval}"
                    bound = Bound(name, kind, interval, arc.place, step.name, arc.location)
                    found[kind, step.name, index] = bound
        if step.urgent:
            bound = Bound(f"{step.name}: urgent", "urgent", _AT_ONCE, None, step.name, step.location)
            found["urgent", step.name, 0] = bound
    for place in net.places:
        limits: list[tuple[BoundKind, Interval]] = [
            ("age limit", place.limit),
            ("stay limit", place.stay_limit),
        ]
        for kind, limit in limits:
            if limit.high is not None:
                most = format_number(limit.high)
                name = f"{place.name}: {kind.split()[0]} {'<' if limit.high_open else '<='} {most}"
                found[kind, place.name, 0] = Bound(name, kind, limit, place.name, None, place.location)
    found[START] = Bound("no event before the start", "start", ANY_AGE)
    return found


def is_derived(net: Net, bound: Bound) -> bool:
    """Whether it is a limit that only repeats the upper ends of its place's arcs."""
    if bound.place is None or bound.transition is not None:
        return False
    place = net.place(bound.place)
    return place.limit_assumed if bound.kind == "age limit" else place.stay_limit_from != "place"


def ways_out(net: Net, bounds: dict[Key, Bound], limit: Bound) -> list[Key]:
    """The arcs that a token has missed once it is past a derived limit, first one that the limit repeats."""
    if not is_derived(net, limit):
        return []
    kind: BoundKind = "age" if limit.kind == "age limit" else "stay"
    end = limit.interval.upper_end
    keys = [
        (kind, step.name, index)
        for step in net.transitions
        for index, arc in enumerate(step.inputs)
        if arc.consumes and arc.place == limit.place
    ]
    ends = {key: bounds[key].interval.upper_end for key in keys if key in bounds}
    missed = sorted((key for key in ends if ends[key] <= end), key=lambda key: ends[key] != end)
    return missed if end in ends.values() else []
