# cython: infer_types=True, annotation_typing=False
"""The token game in whole steps: positions, the choices of tokens, and predicates.

Like tokens form one group. Their `clocks` are one word: the age, above it the stay, then the passages.
"""

from typing import Any

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.tpn.verify.games._kernel.rows import (
    ALL,
    ANY,
    ENABLED,
    FIRED,
    HOLDS,
    LAST_FIRED,
    NOT,
    PUT,
    SUM,
    ArcRow,
    Group,
    Pick,
    PlaceRow,
    StepRow,
)
from cython.cimports.tpn.zones._kernel.codes import INF
from cython.cimports.tpn.zones._kernel.memory import Buffer

from tpn.zones._kernel import Words


def write_number(at: Words, number: int) -> Words:
    while number > 127:
        at[0] = number & 127 | 128
        number >>= 7
        at += 1
    at[0] = number
    return at + 1


def read_number(at: Words, number: Words) -> Words:
    number[0] = at[0] & 127
    shift = 0
    while at[0] > 127:
        at += 1
        shift += 7
        number[0] |= cython.cast(cython.longlong, at[0] & 127) << shift
    return at + 1


def to_next_mark(marks: Words, value: int) -> int:
    while marks[0] <= value:
        marks += 1
    return INF if marks[0] == INF else marks[0] - value


class Board:
    """One position. Once `tidy`, its groups are in order; once `index`ed, `count` and `first` are right."""

    size: int
    picked: int
    picks: Words

    def __init__(self, owner: "Rules", tables: Any) -> None:
        rules = cython.cast(Rules, owner)
        self.places = rules.places
        self.head_size = tables.head_size
        self.fixed = Buffer([0] * (self.head_size + 2 * rules.place_count))
        self.head = self.fixed.data
        self.count = self.head + self.head_size
        self.first = self.count + rules.place_count
        self.marked = Buffer()
        self.marked.reserve(rules.place_count)
        self.store = Buffer()
        self.pick_store = Buffer()
        self.make_room(1)

    def make_room(self, groups: int) -> int:
        if 3 * groups > self.store.capacity:
            self.store.reserve(3 * groups)
        self.groups = cython.cast(cython.pointer(Group), self.store.data)
        return 0

    def copy(self, other: "Board", spare: int) -> int:
        self.make_room(other.size + spare)
        self.size = other.size
        memcpy(self.groups, other.groups, 24 * other.size)
        memcpy(self.head, other.head, 8 * self.head_size)
        return 0

    def add(self, place: int, clocks: int, count: int) -> None:
        group = self.groups + self.size
        group.place = place
        group.clocks = clocks
        group.count = count
        self.size += 1

    def tidy(self) -> None:
        """Sorts by place and, outside a queue, by clocks. Joins like neighbours and drops empty groups."""
        groups = self.groups
        kept = cython.cast(cython.longlong, 0)
        for index in range(self.size):
            group = groups[index]
            if group.count == 0:
                continue
            if kept == 0 or groups[kept - 1].place < group.place:
                groups[kept] = group
                kept += 1
                continue
            at = kept
            while at > 0 and groups[at - 1].place > group.place:
                at -= 1
            if not self.places[group.place].queue:
                while at > 0 and groups[at - 1].place == group.place and groups[at - 1].clocks > group.clocks:
                    at -= 1
            if at > 0 and groups[at - 1].place == group.place and groups[at - 1].clocks == group.clocks:
                groups[at - 1].count += group.count
                continue
            for later in range(kept, at, -1):
                groups[later] = groups[later - 1]
            groups[at] = group
            kept += 1
        self.size = kept

    def index(self) -> None:
        marked = self.marked.data
        for at in range(self.marked.size):
            self.count[marked[at]] = 0
        places = cython.cast(cython.longlong, 0)
        for at in range(self.size):
            place = self.groups[at].place
            if self.count[place] == 0:
                self.first[place] = at
                marked[places] = place
                places += 1
            self.count[place] += self.groups[at].count
        self.marked.size = places

    def pack(self, packed: Buffer) -> int:
        """Appends it in as few bytes as its numbers need. Returns the number of words."""
        if (room := packed.size + 2 * self.head_size + 4 * self.size + 4) > packed.capacity:
            packed.reserve(room)
        start = cython.cast(cython.p_uchar, packed.data + packed.size)
        at = write_number(start, self.size)
        for index in range(self.head_size):
            at = write_number(at, self.head[index])
        place = cython.cast(cython.longlong, 0)
        groups = self.groups
        for index in range(self.size):
            group = groups[index]  # A copy, since a byte that is written might belong to any variable.
            gap = (group.place - place) << 2
            place = group.place
            if gap < 128 and group.clocks == 0 and group.count == 1:
                at[0] = gap
                at += 1
                continue
            at = write_number(at, gap | (group.clocks > 0) << 1 | (group.count > 1))
            if group.clocks > 0:
                at = write_number(at, group.clocks)
            if group.count > 1:
                at = write_number(at, group.count)
        memset(at, 0, 8)
        packed.size += (at - start + 7) >> 3
        return (at - start + 7) >> 3

    def unpack(self, packed: Words) -> int:
        at = read_number(cython.cast(cython.p_uchar, packed), cython.address(self.size))
        self.make_room(self.size)
        for index in range(self.head_size):
            at = read_number(at, self.head + index)
        place = cython.cast(cython.longlong, 0)
        for index in range(self.size):
            group = self.groups + index
            at = read_number(at, cython.address(group.place))
            flags = group.place
            place += flags >> 2
            group.place = place
            group.clocks = 0
            group.count = 1
            if flags & 2:
                at = read_number(at, cython.address(group.clocks))
            if flags & 1:
                at = read_number(at, cython.address(group.count))
        self.index()
        return 0


class Rules:
    """Raises OverflowError if one position has too many choices of tokens."""

    tries: int

    def __init__(self, tables: Any) -> None:
        self.place_rows = Buffer(tables.place_rows)
        self.arc_rows = Buffer(tables.arc_rows)
        self.step_rows = Buffer(tables.step_rows)
        self.pool_words = Buffer(tables.pool)
        self.places = cython.cast(cython.pointer(PlaceRow), self.place_rows.data)
        self.arcs = cython.cast(cython.pointer(ArcRow), self.arc_rows.data)
        self.steps = cython.cast(cython.pointer(StepRow), self.step_rows.data)
        self.pool = self.pool_words.data
        self.place_count = len(tables.net.places)
        self.age_mask = tables.age_mask
        self.stay_shift = tables.stay_shift
        self.stay_mask = tables.stay_mask
        self.future = Board(self, tables)

    def fire(self, step: int) -> int:
        """Is told of each binding. Its tokens are in the board's `picks`, and missing from the groups."""
        return 0

    def bind_all(self, board: Board, firing: bool) -> int:
        """Tries every transition. The pool begins with those that need no token."""
        found = False
        for index in range(-1, board.marked.size):
            steps = self.pool + (self.places[board.marked.data[index]].steps if index >= 0 else 0)
            while steps[0] >= 0:
                if self.bind(board, steps[0], firing):
                    if not firing:
                        return 1
                    found = True
                steps += 1
        return found

    def bind(self, board: Board, step: int, firing: bool) -> int:
        """Whether the transition is enabled. With `firing`, it fires in every way."""
        row = self.steps + step
        for at in range(row.first_arc, row.last_arc):
            if self.arcs[at].kind != PUT and board.count[self.arcs[at].place] < self.arcs[at].count:
                return 0
        if row.guard >= 0 and not self.holds(board, row.guard):
            return 0
        if (room := 3 * (row.last_arc - row.first_arc) * board.size) > board.pick_store.capacity:
            board.pick_store.reserve(room)
        board.picks = cython.cast(cython.pointer(Pick), board.pick_store.data)
        board.picked = 0
        return self.bind_from(board, step, row.first_arc, firing)

    def bind_from(self, board: Board, step: int, arc: int, firing: bool) -> int:
        while arc < self.steps[step].last_arc and self.arcs[arc].kind == PUT:
            arc += 1
        if arc < self.steps[step].last_arc:
            return self.pick(
                board, step, arc, board.first[self.arcs[arc].place], self.arcs[arc].count, firing
            )
        if firing:
            self.fire(step)
        return 1

    def pick(self, board: Board, step: int, arc: int, start: int, wanted: int, firing: bool) -> int:
        """Finds the tokens that the arc still wants, in the groups from `start` on."""
        row = self.arcs + arc
        found = False
        self.tries += 1
        if self.tries > 20_000_000:
            raise OverflowError
        for at in range(start, board.size):
            group = board.groups + at
            if group.place != row.place:
                break
            if group.count == 0:
                continue
            if self.fits(group.clocks, cython.address(row.age_low)):
                most = min(wanted, group.count)
                least = most
                if not row.at_head and at + 1 < board.size and group[1].place == row.place:
                    least = 1
                for count in range(most, least - 1, -1):
                    chosen = board.picks + board.picked
                    chosen.arc = arc
                    chosen.group = at
                    chosen.count = count
                    board.picked += 1
                    group.count -= count
                    if count == wanted:
                        if self.bind_from(board, step, arc + 1, firing):
                            found = True
                    elif self.pick(board, step, arc, at + 1, wanted - count, firing):
                        found = True
                    group.count += count
                    board.picked -= 1
                    if found and not firing:
                        return 1
            if row.at_head:
                break
        return found

    def fits(self, clocks: int, bounds: Words) -> bool:
        age = clocks & self.age_mask
        stay = clocks >> self.stay_shift & self.stay_mask
        return bounds[0] <= age <= bounds[1] and bounds[2] <= stay <= bounds[3]

    def holds(self, board: Board, at: int) -> int:
        code = self.pool + at
        if code[0] == SUM:
            total = cython.cast(cython.longlong, 0)
            for term in range(code[3]):
                total += board.count[code[4 + 2 * term]] * code[5 + 2 * term]
            return code[1] <= total <= code[2]
        if code[0] == ALL or code[0] == ANY:
            for operand in range(code[1]):
                if self.holds(board, code[2 + operand]) == (code[0] == ANY):
                    return code[0] == ANY
            return code[0] == ALL
        if code[0] == NOT:
            return not self.holds(board, code[1])
        if code[0] == FIRED:
            return board.head[LAST_FIRED] == code[1] + 1
        if code[0] == HOLDS:
            for index in range(board.size):
                if board.groups[index].place == code[1] and self.fits(board.groups[index].clocks, code + 2):
                    return 1
            return 0
        if code[0] == ENABLED:
            return self.bind(board, code[1], False)
        return self.is_deadlock(board)

    def is_deadlock(self, board: Board) -> int:
        if self.bind_all(board, False):
            return 0
        self.future.copy(board, 0)
        self.future.index()
        while not self.is_at_limit(self.future) and (steps := self.quiet_steps(self.future)) != INF:
            self.grow_older(self.future, steps)
            if self.bind_all(self.future, False):
                return 0
        return 1

    def is_at_limit(self, board: Board) -> bool:
        for index in range(board.size):
            clocks = board.groups[index].clocks
            place = self.places + board.groups[index].place
            if clocks & self.age_mask >= place.age_limit:
                return True
            if clocks >> self.stay_shift & self.stay_mask >= place.stay_limit:
                return True
        return False

    def quiet_steps(self, board: Board) -> int:
        """The wait after which an arc, a limit or a predicate may first see a change."""
        least = cython.cast(cython.longlong, INF)
        for index in range(board.size):
            clocks = board.groups[index].clocks
            place = self.places + board.groups[index].place
            stay = clocks >> self.stay_shift & self.stay_mask
            least = min(least, to_next_mark(self.pool + place.age_marks, clocks & self.age_mask))
            least = min(least, to_next_mark(self.pool + place.stay_marks, stay))
        return least

    def grow_older(self, board: Board, steps: int) -> None:
        for index in range(board.size):
            group = board.groups + index
            place = self.places + group.place
            stay = group.clocks >> self.stay_shift & self.stay_mask
            group.clocks += min(steps, place.age_cap - (group.clocks & self.age_mask))
            group.clocks += min(steps, place.stay_cap - stay) << self.stay_shift
