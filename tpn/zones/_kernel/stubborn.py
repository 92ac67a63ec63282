# cython: infer_types=True, annotation_typing=False
"""Chooses the few transitions that a search must fire in a state in which time stands still.

A set is the closure of one key under the lists of `verify/reductions/stubborn/`, which says why
that is enough. A node is a transition, or else a list of nodes.
"""

from typing import Any

import cython
from cython.cimports.tpn.zones._kernel import dbm
from cython.cimports.tpn.zones._kernel.codes import (
    AGED,
    AND,
    ANY_TOKEN,
    AT_MOST,
    ENABLED,
    FIRED,
    INF,
    LE_ZERO,
    NO,
    OR,
    SLOT,
    YES,
    plus,
)
from cython.cimports.tpn.zones._kernel.firing import Firing
from cython.cimports.tpn.zones._kernel.judge import Judge
from cython.cimports.tpn.zones._kernel.memory import Buffer
from cython.cimports.tpn.zones._kernel.state import State
from cython.cimports.tpn.zones._kernel.stubborn import (
    ALLOWANCE,
    AS_KEY,
    DISABLERS,
    ENABLERS,
    EVERYTHING,
    FEWER,
    FIRES,
    FIRST_CREDIT,
    FITTERS,
    GAIN,
    LEAVERS,
    MORE,
    PER_LANE,
    PER_TRANSITION,
    SUPPLIERS,
)

from tpn.zones._kernel import Words


class Stubborn:
    """It works on `credit`, which firings that it saves fill up, so it costs little where it gains little."""

    stamp: int  # Marks the nodes of the present set.
    turn: int  # Marks the keys that were tried in the present state.
    most: int
    spent: int
    failed: bool

    def __init__(self, state: State, tables: Any, has_zone: bool) -> None:
        self.state = state
        self.net = self.state.net
        self.goals = Buffer(tables.goals)
        self.has_zone = has_zone
        self.judge = Judge(state, tables.program)
        self.judge.fired = -1
        self.firing = Firing(state)
        self.starts = Buffer(tables.starts)
        self.entries = Buffer(tables.entries)
        self.followers = Buffer(tables.followers)
        self.keys = Buffer(tables.keys)
        self.marks = Buffer([0] * (self.starts.size + self.goals.size))
        self.tried = Buffer([0] * self.net.transition_count)
        self.waiting = Buffer()
        self.enabled = Buffer()
        self.chosen = Buffer()
        self.credit = FIRST_CREDIT

    def choose(self, most: int) -> int:
        """Whether it has found a set with at most so many transitions that can fire. They are `chosen`.

        Unless only one is asked for, the zone may lose points at which nothing can fire.
        """
        self.credit += ALLOWANCE
        if self.credit < 0:
            return 0
        self.most = most
        self.chosen.size = 0
        self.spent = 10 + self.followers.size + self.keys.size + self.net.timed_count
        self.turn += 1
        self.find()
        self.credit -= 3 * self.spent
        self.net.spend(3 * self.spent)
        return self.chosen.size > 0

    def reward(self, firings: int) -> None:
        self.credit = min(self.credit + firings * (GAIN + 8 * self.net.place_count), 100 * FIRST_CREDIT)

    def left_out(self) -> int:
        """How many transitions that can fire are not chosen."""
        total = -self.chosen.size
        for transition in range(self.net.transition_count):
            if self.net.has_tokens(self.state.count, transition) and not self.is_too_early(transition):
                total += 1
        return total

    def find(self) -> int:
        count = self.state.count
        for i in range(self.followers.size):
            if self.net.has_tokens(count, self.followers.data[i]):
                return self.chosen.push(self.followers.data[i])
        budget = self.spent + 200 + 30 * self.net.transition_count
        for i in range(self.keys.size):
            if self.net.has_tokens(count, self.keys.data[i]):
                self.try_key(self.keys.data[i])
                if self.most == 0 or self.spent > budget:
                    return 0
        if not self.has_zone:
            return 0
        if self.most > 1 and self.chosen.size == 0:
            self.skip_to_limit()
        for lane in range(1, self.net.timed_count):
            if not self.is_at_limit(lane):
                continue
            node = self.of_lane(LEAVERS, lane)
            for at in range(self.starts.data[node], self.starts.data[node + 1]):
                if self.fires_throughout(self.entries.data[at]):
                    self.try_key(self.entries.data[at])
                if self.most == 0 or self.spent > budget:
                    return 0
        return 0

    def skip_to_limit(self) -> None:
        """Where nothing can fire before one token is at its limit, cuts the zone down to that instant."""
        clock = bound = cython.cast(cython.longlong, 0)
        for transition in range(self.net.transition_count):
            self.spent += 1
            if not self.net.has_tokens(self.state.count, transition) or self.is_too_early(transition):
                continue
            row = self.net.transitions + transition
            for number in range(row.first_pick, row.last_pick):
                pick = self.net.picks + number
                lane = self.net.places + pick.place
                if pick.rule == SLOT or lane.ordered or self.state.clock_of(pick.place, 0) == 0:
                    continue
                oldest = self.state.first[pick.place]
                if clock == 0 and lane.limit & 1 and pick.low <= 2 - lane.limit:
                    clock = oldest
                    bound = pick.low
                if clock and plus(pick.low, self.state.zone.data[oldest * self.state.dim + clock]) <= bound:
                    break
            else:
                return
        if clock:
            dbm.constrain(self.state.zone.data, self.state.dim, 0, clock, bound)

    def is_at_limit(self, lane: int) -> bool:
        """Whether one token of the lane is at its limit all over the zone."""
        limit = self.net.places[lane].limit
        if limit & 1 == 0 or self.state.count[lane] == 0:
            return False
        for clock in range(self.state.first[lane], self.state.limited_end(lane)):
            if self.state.zone.data[clock] <= 2 - limit:
                return True
        return False

    def fires_throughout(self, transition: int) -> int:
        self.spent += 2
        if not self.net.has_tokens(self.state.count, transition):
            return 0
        self.spent += 10
        self.firing.begin(transition)
        return self.firing.advance() and self.firing.zone_at[self.firing.length] < 0

    def try_key(self, key: int) -> int:
        """Keeps the key's set if it is the smallest yet. One that holds an earlier key is unlikely to be."""
        self.stamp += 1
        self.failed = False
        self.waiting.size = self.enabled.size = 0
        self.add(key)
        self.add(self.of_transition(AS_KEY, key))
        head = cython.cast(cython.longlong, 0)
        while head < self.waiting.size and not self.failed:
            self.follow(self.waiting.data[head])
            head += 1
        self.tried.data[key] = self.turn
        if not self.failed:
            self.chosen.size = 0
            for i in range(self.enabled.size):
                self.chosen.push(self.enabled.data[i])
            self.most = self.enabled.size - 1
        return 0

    def add(self, node: int) -> int:
        """Lists nest only a few deep, since what a transition or a goal brings in is left `waiting`."""
        self.spent += 1
        if node == EVERYTHING:
            self.failed = True
            return 0
        mark = self.marks.data + (node if node >= 0 else self.marks.size + node + 1)
        if mark[0] == self.stamp:
            return 0
        mark[0] = self.stamp
        if node < self.net.transition_count:
            if node >= 0 and self.net.has_tokens(self.state.count, node) and not self.is_too_early(node):
                self.enabled.push(node)
                self.failed |= self.enabled.size > self.most or self.tried.data[node] == self.turn
                node = self.of_transition(FIRES, node)
            return self.waiting.push(node)
        for at in range(self.starts.data[node], self.starts.data[node + 1]):
            if self.failed:
                break
            self.add(self.entries.data[at])
        return 0

    def follow(self, node: int) -> int:
        if node >= self.net.transition_count:
            return self.add(node)
        if node >= 0:
            return self.add_scapegoat(node)
        self.keep_false(self.judge.program.data + self.goals.data[EVERYTHING - 1 - node], True)
        return 0

    def add_scapegoat(self, transition: int) -> int:
        """Adds all that could lift one reason why the transition cannot fire: the cheapest reason."""
        row = self.net.transitions + transition
        count = self.state.count
        pairs = self.net.pairs
        suppliers = self.entries.data + self.starts.data[self.of_transition(SUPPLIERS, transition)]
        best = cython.cast(cython.longlong, -1)
        least = cython.cast(cython.longlong, INF)
        self.spent += 2 + row.changes - row.needs
        for at in range(row.needs, row.changes, 2):
            if (count[pairs[at]] < pairs[at + 1]) != (at < row.blocks):
                continue
            node = suppliers[(at - row.needs) // 2] if at < row.blocks else self.of_lane(FEWER, pairs[at])
            price = self.price(node)
            if price < least:
                best = node
                least = price
            if least == 0:
                break
        if least > 0 and row.guard >= 0 and not self.net.guard_holds(count, self.net.guards + row.guard):
            if self.keep_false(self.net.guards + row.guard, False) < least:
                self.keep_false(self.net.guards + row.guard, True)
                return 0
        return self.add(best if best >= 0 else self.of_transition(FITTERS, transition))

    def is_too_early(self, transition: int) -> bool:
        """Whether some arc of a transition that has its tokens finds them all too young."""
        row = self.net.transitions + transition
        if not row.guarded or not self.has_zone:
            return False
        for number in range(row.first_pick, row.last_pick):
            pick = self.net.picks + number
            if pick.rule == SLOT or self.state.clock_of(pick.place, 0) == 0:
                continue
            for clock in range(self.state.first[pick.place], self.state.limited_end(pick.place)):
                if plus(self.state.zone.data[clock * self.state.dim], pick.low) >= LE_ZERO:
                    break
            else:
                return True
        return False

    def price(self, node: int) -> int:
        """Guesses how much a list of transitions would add to the set."""
        if self.marks.data[node] == self.stamp:
            return 0
        length = self.starts.data[node + 1] - self.starts.data[node]
        if length > 8:
            return 2 * length
        self.spent += length
        total = cython.cast(cython.longlong, 0)
        for at in range(self.starts.data[node], self.starts.data[node + 1]):
            entry = self.entries.data[at]
            if self.marks.data[entry] != self.stamp:
                total += 1
                if entry < self.net.transition_count and self.net.has_tokens(self.state.count, entry):
                    total += 8
        return total

    def keep_false(self, formula: Words, adding: bool) -> int:
        """Adds all that could make a formula true where it is false now, or only gives the price of that."""
        self.spent += formula[1]
        if self.judge.by_marking(formula) == YES:
            return 0
        if formula[0] == AT_MOST:
            return self.keep_sum(formula, adding)
        if formula[0] == AGED:
            return self.offer(self.of_lane(MORE if formula[2] else FEWER, formula[3]), adding)
        if formula[0] == ENABLED:
            return self.offer(self.of_transition(ENABLERS if formula[2] else DISABLERS, formula[3]), adding)
        if formula[0] == FIRED:
            return self.add(formula[3]) if adding else 1
        if formula[0] != AND and formula[0] != OR:
            return 0  # While the key can fire there is no deadlock, and no run waits.
        best = formula
        least = cython.cast(cython.longlong, INF)
        child = formula + 3
        while formula[0] == AND and child < formula + formula[1] and least > 0:
            if self.judge.by_marking(child) == NO:
                price = self.keep_false(child, False)
                if price < least:
                    best = child
                    least = price
            child += child[1]
        if least != INF:
            return self.keep_false(best, True) if adding else least
        total = cython.cast(cython.longlong, 0)
        child = formula + 3
        while child < formula + formula[1]:
            total += self.keep_false(child, adding)
            child += child[1]
        return total

    def keep_sum(self, formula: Words, adding: bool) -> int:
        total = cython.cast(cython.longlong, 0)
        for at in range(4, formula[1], 2):
            kind = MORE if (formula[at + 1] > 0) != (formula[2] != 0) else FEWER
            total += self.offer(self.of_lane(kind, formula[at]), adding)
        return total

    def offer(self, node: int, adding: bool) -> int:
        return self.add(node) if adding else self.price(node)

    def of_transition(self, kind: int, transition: int) -> int:
        return kind * self.net.transition_count + transition

    def of_lane(self, kind: int, lane: int) -> int:
        return PER_TRANSITION * self.net.transition_count + PER_LANE * lane + kind

    def has_one_choice(self, transition: int) -> bool:
        """Whether the transition has just one way to choose its tokens."""
        row = self.net.transitions + transition
        for number in range(row.first_pick, row.last_pick):
            pick = self.net.picks + number
            if pick.rule == SLOT and pick.high > 1:
                return False
            if pick.rule == ANY_TOKEN and self.state.distinct_ages(pick.place) > 1:
                return False
        return True
