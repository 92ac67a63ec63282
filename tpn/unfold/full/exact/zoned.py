"""A net as the search over interleavings sees it: its independent parts, and flat tables of bounds."""

import sys
from collections import Counter
from fractions import Fraction

from tpn.net.interval import ANY_AGE, Interval
from tpn.unfold.full.exact.guards import guard_words
from tpn.unfold.full.layout import Layout, Rule, connected
from tpn.zones.flat import INF
from tpn.zones.wide_dbm import ZERO, bound

MOST_TICKS = 1 << 57
"""Up to here, no sum of bounds in a zone comes near INF."""


class ZonedNet:
    """The rows are those of `_kernel/*.pxd`. Unless it is `whole`, the net is split into independent parts,
    and tokens of no effect are left out of the cuts.
    """

    def __init__(self, layout: Layout, *, whole: bool = False) -> None:
        rules, places = layout.rules, range(len(layout.net.places))
        part, shared, inert = ([0] * len(places), set(), set()) if whole else independent_parts(layout)
        aging = places_where_age_matters(layout)
        self.aging = [place in aging for place in places]
        self.inert = [place in inert for place in places]
        self.limits = [_or_inf(age_bounds(layout, place.limit)[1]) for place in layout.net.places]
        self.staying = [place.name in layout.net.timing_stays for place in layout.net.places]
        self.stay_limits = [
            _or_inf(age_bounds(layout, layout.stay_limits.get(at, ANY_AGE))[1]) for at in places
        ]
        self.queues = [at + 1 if place.queue else 0 for at, place in enumerate(layout.net.places)]
        self.tokens = [(place, 2 * layout.ticks(age)) for place, age in layout.tokens]
        self.most_slots = max((len(rule.slots) for rule in rules), default=0)

        self.rule_rows = [0, 0, 0]
        self.slot_rows: list[int] = []
        self.demand_rows: list[int] = []
        self.guard_starts: list[int] = []
        self.guards = [0]
        self.outputs: list[int] = []
        self.counts: list[int] = []
        transitions: dict[int, list[int]] = {}
        for index, rule in enumerate(rules):
            needed = Counter(slot.place for slot in rule.slots)
            for slot in rule.slots:
                lower, upper = age_bounds(layout, slot.ages)
                self.slot_rows += (slot.place, slot.consumed, slot.alike, lower, _or_inf(upper))
                shortest, longest = age_bounds(layout, slot.stays)
                self.demand_rows += (
                    shortest,
                    _or_inf(longest),
                    needed[slot.place] * slot.at_head,
                    slot.position,
                )
            self.guard_starts.append(len(self.guards) * rule.guarded)
            self.guards += guard_words(layout, layout.net.transitions[index]) if rule.guarded else ()
            self.outputs += (value for output in rule.outputs for value in output)
            self.counts += (min(value, INF) for row in token_counts(rule) for value in row)
            self.rule_rows += (len(self.slot_rows) // 5, len(self.outputs) // 2, len(self.counts) // 3)
            home = next(slot.place for slot in rule.slots if slot.consumed)
            transitions.setdefault(part[home], []).append(index)

        starts = initial_cuts(layout, part, shared, inert) or ({0: ()} if whole else {})
        self.starts = list(starts.values())
        self.part_rows: list[int] = []
        self.members: list[int] = []
        for own in (transitions.get(leader, []) for leader in starts):
            first = len(self.members)
            self.members += own + [index for index in own if rules[index].urgent]
            self.part_rows += (first, first + len(own), len(self.members), 0, ZERO)


def _or_inf(limit: int | None) -> int:
    return INF if limit is None else limit


def largest_time(layout: Layout) -> int:
    """In ticks."""
    times = [layout.until, *(age for _, age in layout.tokens)]
    times += (end for ages in layout.intervals for end in (ages.low, ages.high))
    return max((layout.ticks(time) for time in times if time is not None), default=0)


def age_bounds(layout: Layout, ages: Interval) -> tuple[int, int | None]:
    """The bounds on minus the age, and on the age."""
    upper = None if ages.high is None else bound(layout.ticks(ages.high), ages.high_open)
    return bound(-layout.ticks(ages.low), ages.low_open), upper


def initial_cuts(
    layout: Layout, part: list[int], shared: set[int], inert: set[int]
) -> dict[int, tuple[int, ...]]:
    """The conditions with which each part starts, if it has any of its own."""
    cuts: dict[int, list[int]] = {}
    common = []
    for condition, (place, _) in enumerate(layout.tokens, 1):
        if place in shared:
            common.append(condition)
        elif place not in inert:
            cuts.setdefault(part[place], []).append(condition)

    def order(condition: int) -> tuple[int, Fraction, int]:
        place, age = layout.tokens[condition - 1]
        return (place, -age, condition) if layout.net.places[place].queue else (-1, Fraction(0), condition)

    return {leader: tuple(sorted(own + common, key=order)) for leader, own in cuts.items()}


def token_counts(rule: Rule) -> list[tuple[int, int, int]]:
    """Places, with the fewest and the most tokens in each that let the transition fire."""
    needed = Counter(slot.place for slot in rule.slots)
    return [(place, count, sys.maxsize) for place, count in needed.items()] + [
        (place, 0, count - 1) for place, count in rule.blockers
    ]


def places_where_age_matters(layout: Layout) -> set[int]:
    places = {index for index, place in enumerate(layout.net.places) if place.limit.high is not None}
    places |= {slot.place for rule in layout.rules for slot in rule.slots if slot.ages != ANY_AGE}
    sources: dict[int, set[int]] = {}
    for rule in layout.rules:
        for output in rule.outputs:
            if output.source >= 0:
                sources.setdefault(output.place, set()).add(rule.slots[output.source].place)
    unvisited = list(places)
    while unvisited:
        found = sources.get(unvisited.pop(), set()) - places
        places |= found
        unvisited += found
    return places


def independent_parts(layout: Layout) -> tuple[list[int], set[int], set[int]]:
    """Each place's part; the places that never change, which all parts share; and those of no effect."""
    places, rules = layout.net.places, layout.rules
    inert = {index for index, place in enumerate(places) if not place.is_limited}
    shared = set(range(len(places)))
    touched = []
    for rule in rules:
        tested = [slot.place for slot in rule.slots] + [place for place, _ in rule.blockers] + rule.counted
        filled = [output.place for output in rule.outputs]
        inert.difference_update(tested)
        shared.difference_update(filled, (slot.place for slot in rule.slots if slot.consumed))
        touched.append(tested + filled)
    apart = shared | inert
    parts = connected(len(places), ([place for place in group if place not in apart] for group in touched))
    return parts, shared - inert, inert
