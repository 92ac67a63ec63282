# cython: infer_types=True, annotation_typing=False
"""A best-first search for a run of one case, over zones of absolute times.

Row 0 of a zone is the origin, row 1 is now, and the others are the moments that tokens remember. An entry
bounds a difference: twice its value, plus 1 if it is closed. A strict search keeps every bound. Any other may
break bounds at a cost, and finds the cheapest run unless it is in `haste`.
"""

from collections.abc import Callable
from typing import Any

from cython.cimports.tpn.auditing.times._kernel import codes as c
from cython.cimports.tpn.zones._kernel.persistent import Ints, Meter

NONE = 1 << 62
BY_CHOICE = 1 << 60  # The excess of a run that broke a bound that it could still keep.
FARTHEST = 1 << 59  # Sums of a few entries below this do not overflow.
WINDOW = 62  # So many tied events fit the bits of DONE.
MOST_FORKS = 256
COMPARISONS = 500  # For each state allowed. Zones that never include each other take quadratic time.
# A state, followed by its zone. All events before FIRST have happened, and of the later ones those in DONE.
NODE, FIRST, DONE, COST, EXCESS, BROKEN, PARENT = 0, 1, 2, 3, 4, 5, 6
VIA, EVENT, NEXT, RANK, PASSED, SIZE, STATE = 7, 8, 9, 10, 11, 12, 13


def plus(a: int, b: int) -> Any:
    return NONE if a == NONE or b == NONE else a + b - ((a | b) & 1)


def tighten(zone: Any, size: int, i: int, j: int, bound: int) -> Any:
    """Bounds row i minus row j. False, with the zone as it was, if nothing would be left."""
    if bound >= zone[i * size + j]:
        return True
    if plus(bound, zone[j * size + i]) < 1:
        return False
    for row in range(size):
        through = plus(zone[row * size + i], bound)
        if through < zone[row * size + j]:
            for column in range(size):
                zone[row * size + column] = min(
                    zone[row * size + column], plus(through, zone[j * size + column])
                )
    return True


class Search:
    """`expand(node, kind)` gives the edges for an activity, or after those for silent steps, the end and the
    beginning. `cut` says that the last search left runs out.
    """

    def __init__(
        self,
        expand: Callable[[int, int], list[int]],
        check: Callable[[int], None],
        events: tuple[Any, Any, Any],
        activities: int,
        tolerance: int,
    ) -> None:
        meter = self.meter = Meter(check)
        self.expand, self.expanded = expand, dict[int, int]()
        self.time, self.activity, self.group = events
        self.kinds, self.tolerance = activities + 3, tolerance
        self.pool, self.states, self.heap = Ints(meter), Ints(meter), Ints(meter)
        self.table, self.filled, self.forks = Ints(meter), Ints(meter), Ints(meter)
        self.broken, self.path = Ints(meter), Ints(meter)
        self.table.pad(1 << 16)

    def _edges(self, node: int, kind: int) -> Any:
        """Where they stand in the pool: whether some were left out, their number, and then each."""
        key = node * self.kinds + kind
        known = self.expanded.get(key)
        if known is None:
            known = self.pool.size
            for word in self.expand(node, kind):
                self.pool.push(word)
            self.expanded[key] = known
        return known

    def choose(self, begin: int, end: int, started: bool, start: int) -> Any:
        """Turns to the case with these events, and with this start if it is known."""
        self.begin, self.end, self.started, self.start = begin, end, started, start
        return 0

    def find(self, strict: bool, haste: int, most: int) -> Any:
        """Whether a run was found among `most` states. In haste, a broken bound is worth so many events."""
        self.strict, self.haste, self.cut, self.count = strict, haste, False, 0
        self.compared = 0
        while self.filled.size:
            self.table.at[self.filled.pop()] = 0
        self.heap.size = self.states.size = self.broken.size = 0
        self.broken.pad(3)
        self.states.pad(STATE + 4)
        root = self.states.at
        root[FIRST], root[SIZE] = self.begin, 2
        root[STATE] = root[STATE + 3] = 1
        root[STATE + 1] = 2 * (self.tolerance - self.start) + 1 if self.started else NONE
        root[STATE + 2] = 2 * (self.tolerance + self.start) + 1 if self.started else NONE
        self._follow(0, self.kinds - 1, -1)
        while self.heap.size:
            state = self._pop()
            if self.states.at[state + NODE] < 0:
                self._keep_path(state)
                return True
            if self.count > most or self.compared // COMPARISONS > most:
                self.cut = True
                break
            first, done = self.states.at[state + FIRST], self.states.at[state + DONE]
            if first == self.end:
                self._follow(state, self.kinds - 2, -1)
                continue
            event, previous = first, first - 1
            while event < self.end and self.group[event] == self.group[first]:
                if event - first == WINDOW:
                    self.cut = True
                    break
                if not done >> (event - first) & 1:
                    if previous < first or self.activity[previous] != self.activity[event]:
                        self._follow(state, self.activity[event], event)
                    previous = event
                event += 1
            self._follow(state, self.kinds - 3, -1)
        return False

    def _follow(self, state: int, kind: int, event: int) -> Any:
        edges = self._edges(self.states.at[state + NODE], kind)
        if self.pool.at[edges]:
            self.cut = True
        edge = edges + 2
        for _ in range(self.pool.at[edges + 1]):
            self._fire(state, edge, event)
            at = self.pool.at + edge
            edge += c.EDGE + at[c.SLOTS] + at[c.CHECKS] * c.CHECK + at[c.LIMITS] * c.LIMIT
        return 0

    def _fire(self, state: int, edge: int, event: int) -> Any:
        """Each fork is a cost, an excess, a list of broken bounds and a zone."""
        source = self.states.at + state
        size = source[SIZE]
        width = 3 + size * size
        self.meter.spend(1 + width // 8)
        self.forks.reserve(width)
        self.forks.size = width
        self.forks.at[0], self.forks.at[1], self.forks.at[2] = source[COST], source[EXCESS], 0
        zone = self.forks.at + 3
        for index in range(size * size):
            zone[index] = source[STATE + index]
        if event >= 0:
            if not tighten(zone, size, 1, 0, 2 * (self.tolerance + self.time[event]) + 1):
                return 0
            if not tighten(zone, size, 0, 1, 2 * (self.tolerance - self.time[event]) + 1):
                return 0
        check = edge + c.EDGE + self.pool.at[edge + c.SLOTS]
        for _ in range(self.pool.at[edge + c.CHECKS]):
            at = self.pool.at + check
            if not self.strict:
                self._fork(check, size, c.HIGH)
                self._fork(check, size, c.LOW)
            elif not (
                tighten(zone, size, 1, at[c.SLOT], at[c.HIGH])
                and tighten(zone, size, at[c.SLOT], 1, at[c.LOW])
            ):
                return 0
            check += c.CHECK
        for index in range(self.forks.size // width):
            self._enter(state, edge, event, self.forks.at + index * width, size)
        return 0

    def _fork(self, check: int, size: int, side: int) -> Any:
        """Splits each fork into the part that keeps one end of a bound and the part that breaks it."""
        at = self.pool.at + check
        bound, width = at[side], 3 + size * size
        i = 1 if side == c.HIGH else at[c.SLOT]
        j = at[c.SLOT] if side == c.HIGH else 1
        for index in range(self.forks.size // width):
            self.forks.reserve(self.forks.size + width)
            fork = self.forks.at + index * width
            if bound >= fork[3 + i * size + j]:
                continue
            room = plus(bound, fork[3 + j * size + i])
            if room < 1:
                fork[1] = min(fork[1] - (room >> 1), BY_CHOICE)
            elif self.forks.size >= MOST_FORKS * width:
                self.cut = True
                tighten(fork + 3, size, i, j, bound)
                continue
            else:
                for word in range(width):
                    self.forks.at[self.forks.size + word] = fork[word]
                tighten(fork + 3, size, i, j, bound)
                fork = self.forks.at + self.forks.size
                self.forks.size += width
                tighten(fork + 3, size, j, i, 1 - bound)
                fork[1] = BY_CHOICE
            fork[0] += at[c.WEIGHT]
            self.broken.push(fork[2])
            self.broken.push(check)
            self.broken.push(side)
            fork[2] = self.broken.size - 3
        return 0

    def _enter(self, parent: int, edge: int, event: int, fork: Any, old: int) -> Any:
        """Stores the state after the firing and any delay, unless one that is no dearer includes it."""
        at = self.pool.at + edge
        size = 2 + at[c.SLOTS]
        self.states.reserve(self.states.size + STATE + size * size)
        state, source = self.states.at + self.states.size, self.states.at + parent
        first, done = source[FIRST], source[DONE]
        if event >= 0:
            bit = 1
            done |= bit << (event - first)
            while done & 1:
                first, done = first + 1, done >> 1
        zone = state + STATE
        for i in range(size):
            row = i if i < 2 else at[c.EDGE + i - 2]
            for j in range(size):
                zone[i * size + j] = fork[3 + row * old + (j if j < 2 else at[c.EDGE + j - 2])]
        for i in range(size * size):
            if zone[i] != NONE and not -FARTHEST < zone[i] < FARTHEST:
                self.cut = True
                return 0
        for j in range(size):
            if j != 1:
                zone[size + j] = NONE
        if first < self.end and not tighten(zone, size, 1, 0, 2 * (self.tolerance + self.time[first]) + 1):
            return 0
        rank = fork[0]
        limit = at + c.EDGE + at[c.SLOTS] + at[c.CHECKS] * c.CHECK
        for _ in range(at[c.LIMITS]):
            if self.strict:
                if not tighten(zone, size, 1, limit[c.SLOT], limit[c.HIGH]):
                    return 0
            elif plus(limit[c.HIGH], zone[limit[c.SLOT] * size + 1]) < 1:
                rank += limit[c.WEIGHT]  # It is paid for when the token leaves.
            limit += c.LIMIT
        state[NODE], state[FIRST], state[DONE], state[SIZE] = at[c.TARGET], first, done, size
        state[COST], state[EXCESS], state[BROKEN] = fork[0], 0 if self.haste else fork[1], fork[2]
        state[PARENT], state[VIA], state[EVENT] = parent, edge, event
        state[PASSED] = source[PASSED] + (event >= 0 or at[c.TARGET] < 0)
        state[RANK] = rank * self.haste - state[PASSED] if self.haste else rank
        if self._is_covered(state):
            return 0
        bucket = self._bucket(state)
        state[NEXT] = self.table.at[bucket]
        if not state[NEXT]:
            self.filled.push(bucket)
        self.table.at[bucket] = self.states.size
        self._push(self.states.size)
        self.states.size += STATE + size * size
        self.count += 1
        return 0

    def _bucket(self, state: Any) -> Any:
        mixed = (state[NODE] + 1) * 40503 + (state[FIRST] - self.begin) * 9973 + state[DONE] % 65521 * 31
        return mixed & 0xFFFF

    def _is_covered(self, state: Any) -> Any:
        link, end = self.table.at[self._bucket(state)], STATE + state[SIZE] * state[SIZE]
        while link:
            other = self.states.at + link
            link = other[NEXT]
            self.meter.work += 1
            self.compared += 1
            if other[NODE] != state[NODE] or other[FIRST] != state[FIRST] or other[DONE] != state[DONE]:
                continue
            if other[COST] > state[COST] or (other[COST] == state[COST] and other[EXCESS] > state[EXCESS]):
                continue
            index = STATE
            while index < end and state[index] <= other[index]:
                index += 1
            if index == end:
                return True
        return False

    def _before(self, one: int, other: int) -> Any:
        a, b = self.states.at + one, self.states.at + other
        if a[RANK] != b[RANK]:
            return a[RANK] < b[RANK]
        if a[EXCESS] != b[EXCESS]:
            return a[EXCESS] < b[EXCESS]
        return a[PASSED] > b[PASSED] if a[PASSED] != b[PASSED] else one < other

    def _push(self, state: int) -> Any:
        index = self.heap.size
        self.heap.push(state)
        while index and self._before(state, self.heap.at[(index - 1) // 2]):
            self.heap.at[index] = self.heap.at[(index - 1) // 2]
            index = (index - 1) // 2
        self.heap.at[index] = state
        return 0

    def _pop(self) -> Any:
        heap = self.heap.at
        best, state = heap[0], self.heap.pop()
        index = 0
        while 2 * index + 1 < self.heap.size:
            child = 2 * index + 1
            if child + 1 < self.heap.size and self._before(heap[child + 1], heap[child]):
                child += 1
            if not self._before(heap[child], state):
                break
            heap[index], index = heap[child], child
        heap[index] = state
        return best

    def _keep_path(self, state: int) -> Any:
        """The edge, the event and the broken bounds of each step, from the end back to the beginning."""
        self.path.size = 0
        while state:
            at = self.states.at + state
            self.path.push(at[VIA])
            self.path.push(at[EVENT])
            self.path.push(at[BROKEN])
            state = at[PARENT]
        return 0
