"""Finds short rules that heed all lessons so far, by a beam search that adds a rule or a condition at a time.

Each choice of each lesson is one bit of a long integer, and a spare bit follows each lesson. A rule is the
set of bits at which it holds, so that one addition tells which lessons a set of rules heeds.
"""

import heapq
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from operator import itemgetter, or_
from typing import NamedTuple

from tpn.budget import checkpoint
from tpn.runner.deciding.lessons import Lesson
from tpn.runner.deciding.vocabulary import Condition, Pattern, Rule, Rules, Subject, size_of


class _Draft(NamedTuple):
    rules: Rules
    masks: tuple[int, ...]
    oddness: int


_Entry = tuple[int, int, _Draft, int, Pattern, Condition | None, int]
"""A draft not yet made: its unheeded lessons and oddness, its parent, the rule that changes, and how."""


class Proposer:
    def __init__(self, patterns: Sequence[Pattern]) -> None:
        self.lessons: list[Lesson] = []
        self._patterns = patterns
        self._subjects = list(dict.fromkeys(one for pattern in patterns for one in pattern.subjects))
        self._bits = self._choices = self._ends = self._holding_back = 0
        self._of_lesson: dict[int, int] = {}  # By its spare bit.
        self._of_transition: dict[str, int] = {}
        self._by_value: dict[Subject, dict[int, int]] = {subject: {} for subject in self._subjects}
        self._conditions: dict[Pattern, dict[int, Condition]] = {}

    def learn(self, lesson: Lesson) -> None:
        first = self._bits
        for transition, marking, fires in lesson:
            checkpoint()
            bit, counts = 1 << self._bits, dict(marking)
            self._bits += 1
            self._holding_back |= 0 if fires else bit
            self._of_transition[transition] = self._of_transition.get(transition, 0) | bit
            for subject, masks in self._by_value.items():
                if weights := subject.weights.get(transition):
                    value = sum(weight * counts.get(place, 0) for place, weight in weights)
                    masks[value] = masks.get(value, 0) | bit
        end = 1 << self._bits
        self._bits += 1
        self._of_lesson[end] = end - (1 << first)
        self._choices |= self._of_lesson[end]
        self._ends |= end
        self.lessons.append(lesson)
        self._conditions.clear()

    def shortenings(self, rules: Rules) -> Iterator[Rules]:
        """The rules less one of them, or less one condition, where that heeds all lessons."""
        for at, rule in enumerate(rules):
            parts = rule.conditions
            fewer = [(Rule(rule.pattern, parts[:n] + parts[n + 1 :]),) for n in range(len(parts))]
            for replacement in [(), *fewer]:
                shorter = (*rules[:at], *replacement, *rules[at + 1 :])
                if not self._unheeded(reduce(or_, map(self._of_rule, shorter), 0)):
                    yield shorter

    def propose(self, width: int, largest: int, is_new: Callable[[Rules], bool]) -> Rules | None:
        """The shortest new rules that a beam of this width finds, up to that size."""
        levels: list[dict[int, _Entry]] = [{} for _ in range(largest + 3)]
        beam = [_Draft((), (), 0)]
        for size in range(largest + 1):
            if size:
                beam = [*map(_made, heapq.nsmallest(width, levels[size].values(), key=itemgetter(0, 1)))]
            for draft in beam:
                checkpoint()
                unheeded = self._unheeded(reduce(or_, draft.masks, 0))
                if not unheeded and is_new(draft.rules):
                    return draft.rules
                self._extend(draft, self._hardest(unheeded), levels)
        return None

    def _unheeded(self, holding: int) -> int:
        """The spare bits of those lessons. Any choice that is made carries into its lesson's."""
        return ~((holding ^ self._holding_back) + self._choices) & self._ends

    def _hardest(self, unheeded: int) -> int:
        """The choices of the shortest of these lessons. Without any, every choice."""
        masks = []
        while unheeded:
            masks.append(self._of_lesson[lowest := unheeded & -unheeded])
            unheeded ^= lowest
        return min(masks, key=int.bit_count, default=self._choices)

    def _extend(self, draft: _Draft, wanted: int, levels: list[dict[int, _Entry]]) -> None:
        """Offers each change that goes towards one of the wanted choices."""
        size, holding = size_of(draft.rules), reduce(or_, draft.masks, 0)

        def offer(grown: int, rest: int, at: int, pattern: Pattern, new: Condition | None, mask: int) -> None:
            level, oddness = levels[size + grown], draft.oddness + (new.oddness if new else 0)
            if (known := level.get(whole := rest | mask)) is None or oddness < known[1]:
                level[whole] = self._unheeded(whole).bit_count(), oddness, draft, at, pattern, new, mask

        to_fire, to_stop = wanted & ~self._holding_back & ~holding, wanted & self._holding_back
        for pattern in self._patterns:
            if (everywhere := self._of_pattern(pattern)) & to_fire:
                offer(1, holding, len(draft.rules), pattern, None, everywhere)
                for mask, condition in self._conditions_for(pattern).items():
                    if mask & to_fire:
                        offer(2, holding, len(draft.rules), pattern, condition, mask)
        for at, (rule, own) in enumerate(zip(draft.rules, draft.masks, strict=True)):
            if stoppable := own & to_stop:
                rest = reduce(or_, draft.masks[:at] + draft.masks[at + 1 :], 0)
                for mask, condition in self._conditions_for(rule.pattern).items():
                    if stoppable & ~mask and own & mask:
                        offer(1, rest, at, rule.pattern, condition, own & mask)

    def _of_pattern(self, pattern: Pattern) -> int:
        return sum(self._of_transition.get(name, 0) for name in pattern.members)

    def _of_condition(self, condition: Condition) -> int:
        masks = self._by_value[condition.subject].items()
        return sum(mask for value, mask in masks if (value >= condition.least) == condition.affirmed)

    def _of_rule(self, rule: Rule) -> int:
        mask = self._of_pattern(rule.pattern)
        for condition in rule.conditions:
            mask &= self._of_condition(condition)
        return mask

    def _conditions_for(self, pattern: Pattern) -> dict[int, Condition]:
        """Of those that the lessons cannot tell apart, the plainest."""
        if pattern not in self._conditions:
            everywhere, found = self._of_pattern(pattern), dict[int, Condition]()
            for subject in pattern.subjects:
                values = sorted(value for value, mask in self._by_value[subject].items() if mask & everywhere)
                for least in (0, 1) if subject.rival else (value + 1 for value in values[:-1]):
                    for condition in (Condition(subject, least, False), Condition(subject, least, True)):
                        mask = self._of_condition(condition) & everywhere
                        if 0 < mask < everywhere and condition.oddness < _oddness(found.get(mask)):
                            found[mask] = condition
            self._conditions[pattern] = found
        return self._conditions[pattern]


def _oddness(condition: Condition | None) -> float:
    return condition.oddness if condition else float("inf")


def _made(entry: _Entry) -> _Draft:
    _, oddness, parent, at, pattern, condition, mask = entry
    old = parent.rules[at].conditions if at < len(parent.rules) else ()
    rule = Rule(pattern, (*old, condition) if condition else old)
    rules, masks = parent.rules, parent.masks
    return _Draft((*rules[:at], rule, *rules[at + 1 :]), (*masks[:at], mask, *masks[at + 1 :]), oddness)
