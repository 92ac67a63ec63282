# cython: infer_types=True, annotation_typing=False
"""Writes down each use of a bound in the run that a search found, and how far the broken ones were passed.

Moment 0 is the start, moment n is the run's nth firing, and one more is the origin of the stamps.
"""

from typing import Any

from cython.cimports.tpn.auditing.times._kernel import codes as c
from cython.cimports.tpn.auditing.times._kernel.search import Search
from cython.cimports.tpn.zones._kernel.persistent import Ints

NONE = 1 << 62
LAST_RESORT = 1 << 20
CHECK, SINCE, UNTIL, SIDE, USE = 0, 1, 2, 3, 4
# A gap says: TO comes at most LENGTH after FROM. Its OWNER is the bound that says so, or -1 if it is certain.
FROM, TO, LENGTH, OWNER, GAP = 0, 1, 2, 3, 4


class Ledger:
    """A row is a case, a bound, flags, a value, an excess, a transition, a step and a token: see `uses.py`.

    `chains` has pairs of a row and a bound that shares its blame.
    """

    def __init__(self, search: Search) -> None:
        self.search = search
        meter = self.search.meter
        self.rows, self.chains, self.uses, self.gaps = Ints(meter), Ints(meter), Ints(meter), Ints(meter)
        self.stamp, self.known, self.tied = Ints(meter), Ints(meter), Ints(meter)
        self.slots, self.spare = Ints(meter), Ints(meter)
        self.distance, self.owners, self.via = Ints(meter), Ints(meter), Ints(meter)

    def tables(self) -> Any:
        return self.rows.export(self.rows.size // 8 * 8), self.chains.export(self.chains.size // 2 * 2)

    def run(self) -> Any:
        """Of the last run: its path from the end back, its kept gaps, and those with the passed bounds."""
        gaps = self.gaps.export(self.gaps.size)
        self._constrain()
        return self.search.path.export(self.search.path.size), self.gaps.export(self.gaps.size), gaps

    def last_node(self) -> Any:
        return self.search.pool.at[self.search.path.at[3] + c.TARGET]

    def position(self, node: int, kind: int) -> Any:
        return self.search._edges(node, kind)

    def record(self, case: int) -> Any:
        self._walk()
        self.gaps.size = 0
        for use in range(self.uses.size // USE):
            at = self.uses.at + use * USE
            check = self.search.pool.at + at[CHECK]
            side, since, until, row = at[SIDE], at[SINCE], at[UNTIL], self.rows.size // 8
            measured = self.known.at[since] != NONE and self.known.at[until] != NONE
            value = self.known.at[until] - self.known.at[since] if measured else 0
            excess = 0
            if side:
                if self.search.tolerance or self.stamp.at[since] == NONE or self.stamp.at[until] == NONE:
                    excess = self._least_excess(at, row)
                else:
                    excess = (value if side == c.HIGH else -value) - (check[side] >> 1)
                if excess < 0:
                    side = at[SIDE] = excess = 0
                elif not measured:
                    value = (excess + (check[side] >> 1)) * (1 if side == c.HIGH else -1)
            if not side and use * USE >= self.final_uses:
                continue  # Its token still waits.
            if not side and check[c.WEIGHT] == LAST_RESORT:
                measured, value = True, 0  # It fired at once, whenever that was.
            flags = measured + 2 * (side == c.HIGH) + 4 * (side == c.LOW)
            ended = use * USE >= self.final_uses
            edge = self.search.path.at[self.search.path.size - 3 * until - 3]
            self.rows.push(case)
            self.rows.push(check[c.BOUND])
            self.rows.push(flags)
            self.rows.push(value + check[c.OFFSET])
            self.rows.push(excess)
            self.rows.push(-1 if ended else self.search.pool.at[edge + c.TRANSITION])
            self.rows.push(-1 if ended else until - 1)
            self.rows.push(check[c.TOKEN])
        return 0

    def _walk(self) -> Any:
        """Lists the uses of bounds, and the times that stamps give, also through urgent silent steps."""
        search = self.search
        self.moments = search.path.size // 3 - 1
        self.uses.size = self.stamp.size = self.known.size = self.tied.size = self.slots.size = 0
        self.tied.pad(self.moments)
        self.slots.pad(2)
        for index in range(self.moments + 1):
            step = search.path.at + search.path.size - 3 * index - 3
            edge, moment = search.pool.at + step[0], min(index, self.moments - 1)
            if index == 0:
                self.stamp.push(search.start if search.started else NONE)
            elif index < self.moments:
                self.stamp.push(search.time[step[1]] if step[1] >= 0 else NONE)
            else:
                self.final_uses = self.uses.size
            self.slots.at[1] = moment
            for each in range(edge[c.CHECKS]):
                check = step[0] + c.EDGE + edge[c.SLOTS] + each * c.CHECK
                since, link, side = self.slots.at[search.pool.at[check + c.SLOT]], step[2], 0
                while link:
                    if search.broken.at[link + 1] == check:
                        side = search.broken.at[link + 2]
                    link = search.broken.at[link]
                self.uses.push(check)
                self.uses.push(since)
                self.uses.push(moment)
                self.uses.push(side)
                while not side and search.pool.at[check + c.WEIGHT] == LAST_RESORT and since < moment:
                    since += 1
                    self.tied.at[since] = 1
            self.spare.size = 0
            self.spare.pad(2)
            for each in range(edge[c.SLOTS]):
                self.spare.push(self.slots.at[edge[c.EDGE + each]])
            self.slots, self.spare = self.spare, self.slots
        for moment in range(self.moments):
            inherits = self.stamp.at[moment] == NONE and self.tied.at[moment]
            self.known.push(self.known.at[moment - 1] if inherits else self.stamp.at[moment])
        for moment in range(self.moments - 1, 0, -1):
            if self.tied.at[moment] and self.known.at[moment - 1] == NONE:
                self.known.at[moment - 1] = self.known.at[moment]
        return 0

    def _gap(self, first: int, second: int, length: int, owner: int) -> Any:
        if length != NONE:
            self.gaps.push(first)
            self.gaps.push(second)
            self.gaps.push(length)
            self.gaps.push(owner)
        return 0

    def _constrain(self) -> Any:
        """The order of the firings, their stamps, and the bounds that the run keeps."""
        self.gaps.size = 0
        for moment in range(self.moments - 1, -1, -1):
            if self.stamp.at[moment] != NONE:
                self._gap(self.moments, moment, 2 * (self.search.tolerance + self.stamp.at[moment]) + 1, -1)
                self._gap(moment, self.moments, 2 * (self.search.tolerance - self.stamp.at[moment]) + 1, -1)
            if moment:
                self._gap(moment, moment - 1, 1, -1)
        for use in range(self.uses.size // USE):
            at = self.uses.at + use * USE
            check = self.search.pool.at + at[CHECK]
            owner = -1 if check[c.WEIGHT] == LAST_RESORT else check[c.BOUND]
            if not at[SIDE]:
                self._gap(at[SINCE], at[UNTIL], check[c.HIGH], owner)
                self._gap(at[UNTIL], at[SINCE], check[c.LOW], owner)
        return 0

    def _least_excess(self, use: Any, row: int) -> Any:
        """By Bellman-Ford. The bounds on the shortest path share the blame. Later uses must allow for it."""
        if not self.gaps.size:
            self._constrain()
        check = self.search.pool.at + use[CHECK]
        source = use[UNTIL] if use[SIDE] == c.HIGH else use[SINCE]
        goal = use[SINCE] if use[SIDE] == c.HIGH else use[UNTIL]
        self.distance.size = self.owners.size = 0
        for _ in range(self.moments + 1):
            self.distance.push(NONE)
        self.owners.pad(self.moments + 1)
        self.via.pad(self.moments + 1)
        distance = self.distance.at
        distance[source], changed = 0, True
        while changed:
            changed = False
            self.search.meter.spend(1 + self.gaps.size // 32)
            for index in range(self.gaps.size // GAP):
                gap = self.gaps.at + index * GAP
                if distance[gap[FROM]] == NONE:
                    continue
                length, end = distance[gap[FROM]] + (gap[LENGTH] >> 1), gap[TO]
                owners = self.owners.at[gap[FROM]] + (gap[OWNER] >= 0)
                if length < distance[end] or (length == distance[end] and owners < self.owners.at[end]):
                    distance[end], self.owners.at[end], self.via.at[end] = length, owners, index
                    changed = True
        excess = -1 if distance[goal] == NONE else -distance[goal] - (check[use[SIDE]] >> 1)
        end = goal
        while excess >= 0 and end != source:
            gap = self.gaps.at + self.via.at[end] * GAP
            if gap[OWNER] >= 0 and gap[OWNER] != check[c.BOUND]:
                self.chains.push(row)
                self.chains.push(gap[OWNER])
            end = gap[FROM]
        self._gap(goal, source, 2 * ((check[use[SIDE]] >> 1) + max(excess, 0)) + 1, check[c.BOUND])
        return excess
