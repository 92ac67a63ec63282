# cython: infer_types=True, annotation_typing=False
"""Which transitions a marking enables, and which of them are enough while time is urgent."""

from collections.abc import Sequence

import cython
from cython.cimports.tpn.verify.reductions.no_minimums._kernel.rules import (
    ALL,
    AT_LEAST,
    CHANGES,
    CONDITION,
    FLOWS,
    HARMED,
    HARMING,
    MOST_TOKENS,
    ROW,
    URGENT,
)
from cython.cimports.tpn.zones._kernel.memory import Buffer

from tpn.zones._kernel import Words


def reaches(atom: Words, marking: Words) -> bool:
    if atom[1] == 6:  # Most sums have one term.
        return bool(marking[atom[4]] * atom[5] >= atom[2])
    total = cython.cast(cython.longlong, 0)
    for at in range(4, atom[1], 2):
        total += marking[atom[at]] * atom[at + 1]
    return bool(total >= atom[2])


class Rules:
    """The first places are the stages. A choice of transitions is left in `chosen`."""

    work: int
    stamp: int

    def __init__(
        self, words: Sequence[int], rows: Sequence[int], shortest: Sequence[int], longest: Sequence[int]
    ) -> None:
        self.words = Buffer(words)
        self.rows = Buffer(rows)
        self.shortest = Buffer(shortest)
        self.longest = Buffer(longest)
        self.transitions = len(rows) // ROW
        self.stages = len(longest)
        self.urgent = Buffer([step for step in range(self.transitions) if rows[step * ROW + URGENT]])
        self.chosen = Buffer()
        self.found = Buffer()
        self.members = Buffer([0] * self.transitions)
        self.seen = Buffer([0] * self.transitions)

    def holds(self, formula: int, marking: Words) -> bool:
        node = self.words.data + formula
        if node[0] == AT_LEAST:
            return reaches(node, marking)
        wanted = node[0] == ALL
        part = node + 2
        while part < node + node[1]:
            if part[0] == AT_LEAST:
                if reaches(part, marking) != wanted:
                    break
            elif self.holds(part - self.words.data, marking) != wanted:
                break
            part += part[1]
        self.work += 1 + (part - node) // 8
        return bool((part == node + node[1]) == wanted)

    def is_enabled(self, transition: int, marking: Words) -> bool:
        return self.holds(self.rows.data[transition * ROW + CONDITION], marking)

    def is_urgent(self, marking: Words) -> bool:
        at = cython.cast(cython.longlong, 0)
        while at < self.urgent.size and not self.is_enabled(self.urgent.data[at], marking):
            at += 1
        return bool(at < self.urgent.size)

    def fire(self, transition: int, marking: Words) -> bool:
        """False if a place overflows."""
        changes = self.words.data + self.rows.data[transition * ROW + CHANGES]
        for at in range(1, changes[0], 2):
            if marking[changes[at]] + changes[at + 1] > MOST_TOKENS:
                return False
            marking[changes[at]] += changes[at + 1]
        return True

    def choose_all(self, marking: Words) -> int:
        self.chosen.size = 0
        for transition in range(self.transitions):
            if self.is_enabled(transition, marking):
                self.chosen.push(transition)
        return 0

    def choose_stubborn(self, marking: Words, unripe: Words) -> int:
        """The enabled members of a small stubborn set; none if time can pass.

        `unripe` counts the tokens of each stage that cannot leave at this instant.
        """
        self.chosen.size = 0
        for at in range(self.urgent.size):
            key = self.urgent.data[at]
            if self.is_enabled(key, marking) and self.close(key, marking, unripe, self.chosen.size):
                self.chosen.size = 0
                for index in range(self.found.size):
                    self.chosen.push(self.found.data[index])
                if self.chosen.size == 1:
                    break
        return 0

    def close(self, key: int, marking: Words, unripe: Words, most: int) -> int:
        """Gathers the key's stubborn set, unless it has `most` enabled members. Those are left in `found`."""
        self.stamp += 1
        self.found.size = 0
        self.members.size = 1
        self.members.data[0] = key
        self.seen.data[key] = self.stamp
        self.add_each(self.rows.data[key * ROW + HARMING])
        at = cython.cast(cython.longlong, 0)
        while at < self.members.size:
            transition = self.members.data[at]
            at += 1
            if self.is_unripe(transition, marking, unripe):
                continue
            if self.is_enabled(transition, marking):
                self.found.push(transition)
                if self.found.size == most:
                    return 0
                self.add_each(self.rows.data[transition * ROW + HARMED])
            else:
                self.keep_false(self.rows.data[transition * ROW + CONDITION], marking)
        return 1

    def is_unripe(self, transition: int, marking: Words, unripe: Words) -> bool:
        flows = self.words.data + self.rows.data[transition * ROW + FLOWS]
        for at in range(1, flows[0], 3):
            stage = flows[at]
            if self.shortest.data[stage] > 0 and flows[at + 1] > marking[stage] - unripe[stage]:
                return True
        return False

    def price(self, formula: int, marking: Words) -> int:
        """About how many more members it takes to keep a false formula false."""
        node = self.words.data + formula
        total = cython.cast(cython.longlong, 0)
        if node[0] == AT_LEAST:
            raisers = self.words.data + node[3]
            self.work += raisers[0]
            for at in range(1, raisers[0] + 1):
                total += self.seen.data[raisers[at]] != self.stamp
            return total
        total = self.transitions if node[0] == ALL else 0
        part = formula + 2
        while part < formula + node[1]:
            if not self.holds(part, marking):
                price = self.price(part, marking)
                total = min(total, price) if node[0] == ALL else total + price
            part += self.words.data[part + 1]
        return total

    def keep_false(self, formula: int, marking: Words) -> None:
        node = self.words.data + formula
        if node[0] == AT_LEAST:
            self.add(node[3])
            return
        cheapest = cython.cast(cython.longlong, -1)
        least = cython.cast(cython.longlong, -1)
        part = formula + 2
        while part < formula + node[1] and least != 0:
            if node[0] != ALL:
                self.keep_false(part, marking)
            elif not self.holds(part, marking):
                price = self.price(part, marking)
                if cheapest < 0 or price < least:
                    cheapest = part
                    least = price
            part += self.words.data[part + 1]
        if cheapest >= 0:
            self.keep_false(cheapest, marking)

    def add(self, listed: int) -> None:
        transitions = self.words.data + listed
        self.work += transitions[0]
        for at in range(1, transitions[0] + 1):
            if self.seen.data[transitions[at]] != self.stamp:
                self.seen.data[transitions[at]] = self.stamp
                self.members.data[self.members.size] = transitions[at]
                self.members.size += 1

    def add_each(self, lists: int) -> None:
        for at in range(1, self.words.data[lists] + 1):
            self.add(self.words.data[lists + at])
