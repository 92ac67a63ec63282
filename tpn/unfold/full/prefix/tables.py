"""The flat tables from which the kernel unfolds a net."""

from collections import Counter
from fractions import Fraction
from itertools import accumulate
from random import Random

from tpn.net.interval import ANY_AGE, Interval
from tpn.unfold.full.layout import Layout, Rule, connected

NEVER = 1 << 61
"""Infinity, for the kernel. Every finite time lies below half of it."""


class Tables:
    """A list named `x_start` gives, for each transition or place, where its rows begin in the lists `x_*`.

    An open bound is moved inwards by one grain, and a tick has more grains than a chain of constraints can
    have links. So strictness needs no arithmetic of its own.
    """

    def __init__(self, layout: Layout, max_events: int) -> None:
        rules, places = layout.rules, range(len(layout.net.places))
        is_open = any(
            ages.low_open or (ages.high_open and ages.high is not None) for ages in layout.intervals
        )
        self._layout = layout
        self.grains = min(max_events, 1 << 31) + 3 if is_open else 1
        self.timed = bool(layout.intervals) or any(rule.urgent for rule in rules)
        self.until = NEVER if layout.until is None or not self.timed else self._time(layout.until)

        slots = [slot for rule in rules for slot in rule.slots]
        bounds = [self._bounds(slot.ages) for slot in slots]
        self.slot_start = _starts([len(rule.slots) for rule in rules])
        self.slot_place = [slot.place for slot in slots]
        self.slot_consumed = [slot.consumed for slot in slots]
        self.slot_alike = [slot.alike for slot in slots]
        self.slot_low = [low for low, _ in bounds]
        self.slot_high = [high for _, high in bounds]
        stays = [self._bounds(slot.stays) for slot in slots]
        self.slot_shortest = [low for low, _ in stays]
        self.slot_longest = [high for _, high in stays]
        self.output_start = _starts([len(rule.outputs) for rule in rules])
        self.output_place = [output.place for rule in rules for output in rule.outputs]
        self.output_source = [output.source for rule in rules for output in rule.outputs]
        self.token_place = [place for place, _ in layout.tokens]
        self.token_age = [self._time(age) if self.timed else 0 for _, age in layout.tokens]

        effects = [rule.effect() for rule in rules]
        draw = Random(0).getrandbits
        keys = [draw(61) for _ in places]
        self.effect_start = _starts([len(effect) for effect in effects])
        self.effect_place = [place for effect in effects for place in effect]
        self.effect_count = [count for effect in effects for count in effect.values()]
        self.effect_hash = [sum(keys[p] * count for p, count in effect.items()) % NEVER for effect in effects]

        taken = {slot.place for slot in slots if slot.consumed}
        read = {slot.place for slot in slots if not slot.consumed}
        changing = taken | (read & set(self.output_place))
        self.tracked = [place in changing for place in places]
        self.contested = [place in taken and place in read for place in places]
        self.component = _components(rules, self.tracked)
        users: list[list[int]] = [[] for _ in places]
        for index, rule in enumerate(rules):
            if not _blocks_itself(rule):
                for place in {slot.place for slot in rule.slots}:
                    users[place].append(index)
        self.user_start = _starts([len(transitions) for transitions in users])
        self.user_transition = [index for transitions in users for index in transitions]

        # No run can empty a place that nothing takes from. The counts are those after the firing.
        blockers = [
            [(place, count + effect.get(place, 0)) for place, count in rule.blockers if place not in taken]
            for rule, effect in zip(rules, effects, strict=True)
        ]
        self.blocker_start = _starts([len(row) for row in blockers])
        self.blocker_place = [place for row in blockers for place, _ in row]
        self.blocker_count = [min(count, NEVER) for row in blockers for _, count in row]

        # An urgent transition without inhibitors or a guard stops time as soon as its tokens are there.
        self.prompt = [rule.urgent and not rule.blockers and not rule.guarded for rule in rules]
        fleeting = {
            r.slots[0].place
            for r, prompt in zip(rules, self.prompt, strict=True)
            if prompt and len(r.slots) == 1
        }
        self.fleeting = [place in fleeting for place in places]

    def _time(self, time: Fraction) -> int:
        grains = self._layout.ticks(time) * self.grains
        if grains >= NEVER // 4:
            raise OverflowError
        return grains

    def _bounds(self, ages: Interval) -> tuple[int, int]:
        if ages is ANY_AGE:
            return 0, NEVER
        high = NEVER if ages.high is None else self._time(ages.high) - ages.high_open
        return self._time(ages.low) + ages.low_open, high


def _starts(lengths: list[int]) -> list[int]:
    return list(accumulate(lengths, initial=0))


def _blocks_itself(rule: Rule) -> bool:
    if not rule.blockers:
        return False
    needed = Counter(slot.place for slot in rule.slots)
    return any(needed[place] >= count for place, count in rule.blockers)


def _components(rules: list[Rule], tracked: list[bool]) -> list[int]:
    """For each place, one place of the part of the net that it can influence or be influenced by."""
    touched = (
        [slot.place for slot in rule.slots] + [output.place for output in rule.outputs] for rule in rules
    )
    return connected(len(tracked), ([place for place in places if tracked[place]] for places in touched))
