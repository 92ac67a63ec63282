# cython: infer_types=True, annotation_typing=False
"""Puts the identical copies of each family in the order of a hash of their tokens.

Any exchange of copies keeps the winner, so two hashes that collide only cost a position.
"""

from typing import Any

import cython
from cython.cimports.tpn.verify.games._kernel.rules import Board
from cython.cimports.tpn.zones._kernel.memory import Buffer, hash_words


class Copies:
    """Copies are numbered through all families. `members` has the places of each, from its `starts`."""

    def __init__(self, place_count: int, families: Any) -> None:
        self.copy_of = Buffer([-1] * place_count)
        self.slot_of = Buffer([0] * place_count)
        self.first_of = Buffer()
        self.starts = Buffer()
        self.members = Buffer()
        for family in families:
            first = self.starts.size
            for places in family:
                self.first_of.push(first)
                self.starts.push(self.members.size)
                for slot, place in enumerate(places):
                    self.copy_of.data[place] = self.starts.size - 1
                    self.slot_of.data[place] = slot
                    self.members.push(place)
        self.keys = Buffer([0] * self.starts.size)
        self.ranks = Buffer([0] * self.starts.size)

    def sort(self, board: Board) -> None:
        """The board is tidy before and after."""
        keys = self.keys.data
        ranks = self.ranks.data
        for copy in range(self.keys.size):
            keys[copy] = 0
        turn = cython.cast(cython.longlong, 0)
        for at in range(board.size):
            group = board.groups[at]
            turn = turn + 1 if at and board.groups[at - 1].place == group.place else 0
            owner = self.copy_of.data[group.place]
            if owner >= 0:
                group.place = turn << 32 | self.slot_of.data[group.place]
                keys[owner] += hash_words(cython.address(group.place), 3)
        is_sorted = True
        for copy in range(self.keys.size):
            first = self.first_of.data[copy]
            ranks[copy] = first
            for other in range(first, copy):
                if keys[other] < keys[copy]:
                    ranks[other] += 1
                    is_sorted = False
                else:
                    ranks[copy] += 1
        if is_sorted:
            return
        for at in range(board.size):
            place = board.groups[at].place
            if self.copy_of.data[place] >= 0:
                start = self.starts.data[ranks[self.copy_of.data[place]]]
                board.groups[at].place = self.members.data[start + self.slot_of.data[place]]
        board.tidy()
