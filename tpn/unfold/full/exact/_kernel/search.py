# cython: infer_types=True, annotation_typing=False
"""Searches the interleavings of a net, breadth first. The order of the search numbers the events.

A state is a cut, whose conditions give the tokens their identity, with a zone over times: variable 0 is ⊥,
`NOW` is the present, and then come the births of the tokens whose age matters and the entries of those whose
stay does, in the order of their events. In a cut, each queue follows the other conditions, head first.
"""

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.tpn.unfold.full.exact._kernel.cuts import COVERED, CUT, ZONE, Cuts
from cython.cimports.tpn.unfold.full.exact._kernel.occurrences import Occurrences, insert_sorted
from cython.cimports.tpn.unfold.full.exact._kernel.search import (
    ALL,
    ANY,
    NONE,
    NOW,
    POLL,
    WITHIN,
    DemandRow,
    PartRow,
)
from cython.cimports.tpn.zones._kernel import dbm
from cython.cimports.tpn.zones._kernel.codes import INF, LE_ZERO, plus
from cython.cimports.tpn.zones._kernel.memory import Buffer, Interner

from tpn.unfold.full.budget import Budget
from tpn.unfold.full.exact.zoned import ZonedNet
from tpn.zones._kernel import Words


def rank(values: Words, value: int) -> int:
    at = cython.cast(cython.longlong, 0)
    while values[at] != value:
        at += 1
    return at


def holds(node: Words, count: Words) -> bool:
    """Evaluates a guard, as `guard_words` lays it out."""
    if node[0] == WITHIN:
        total = cython.cast(cython.longlong, 0)
        for at in range(4, node[1], 2):
            total += count[node[at]] * node[at + 1]
        return node[2] <= total <= node[3]
    if node[0] == NONE:
        return not holds(node + 2, count)
    operand = node + 2
    while operand < node + node[1]:
        if holds(operand, count) == (node[0] == ANY):
            return node[0] == ANY
        operand += operand[1]
    return node[0] == ALL


class Search:
    """`until` is a bound on time. A `closed` search fires only the events that the table has already."""

    until: int
    work: int

    def __init__(self, net: ZonedNet, table: Occurrences, budget: Budget, until: int, closed: bool) -> None:
        self.table = table
        self.budget = budget
        self.until = until
        self.closed = closed
        self.max_states = budget.states
        self.max_tokens = budget.tokens
        self.starts = net.starts
        self.cuts = Cuts()
        self.part_rows = Buffer(net.part_rows)
        self.parts = cython.cast(cython.pointer[PartRow], self.part_rows.data)
        self.members = Buffer(net.members)
        self.counts = Buffer(net.counts)
        self.limits = Buffer(net.limits)
        self.inert = Buffer(net.inert)
        self.demand_rows = Buffer(net.demand_rows)
        self.demands = cython.cast(cython.pointer[DemandRow], self.demand_rows.data)
        self.staying = Buffer(net.staying)
        self.stay_limits = Buffer(net.stay_limits)
        self.queues = Buffer(net.queues)
        self.guard_starts = Buffer(net.guard_starts)
        self.guards = Buffer(net.guards)
        self.any_stays = any(net.staying)
        self.any_queues = any(net.queues)
        places = [0] * len(net.limits)

        # The state that is being expanded. `first` and `following` link the positions of a place's tokens.
        self.cut = Buffer()
        self.first = Buffer(places)
        self.following = Buffer()
        self.count = Buffer(places)
        self.variable = Buffer()
        # The binding so far. `zones` and `candidates` are stacks; `used` is 1 for a read, and 2 for a take.
        self.chosen = Buffer([0] * net.most_slots)
        self.used = Buffer()
        self.position = Buffer()  # Of each used token, in the binding.
        self.zones = Buffer([LE_ZERO] * 4)
        self.candidates = Buffer()
        # The successor.
        self.after = Buffer()
        self.count_after = Buffer(places)
        self.births = Buffer()
        self.clocks = Buffer()
        self.zone = Buffer()

    def run(self) -> int:
        """The bound on time. A part that cannot reach the horizon stops the others, and the search."""
        for event in range(self.table.size):
            self.table.events[event].goes_on = False
        self.dim = 2
        for part, conditions in enumerate(self.starts):
            self.part = part
            self.after = Buffer([part, *conditions])
            self.enter(0, 0)
        several = cython.cast(cython.bint, len(self.starts) > 1)
        state = cython.cast(cython.longlong, 0)
        while state < self.cuts.states.size:
            self.load(state)
            if not self.cuts.states.data[state + COVERED]:
                self.expand()
            state += ZONE + self.dim * self.dim
            row = self.parts + self.part
            row.unfinished -= 1
            if several and row.unfinished == 0 and row.reach < self.until:
                return row.reach
        return self.until

    def markings(self) -> set[tuple[int, ...]]:
        """The tokens in each place, for every cut that was met. The net must be in one part."""
        found = Interner()
        count = self.count_after.data
        for cut in range(self.cuts.keys.size):
            conditions = self.cuts.keys.get(cut)
            for at in range(1, self.cuts.length(cut)):
                count[self.table.conditions[conditions[at]].place] += 1
            found.intern(count, self.count_after.size)
            memset(count, 0, 8 * self.count_after.size)
        return {tuple(found.listed(number)) for number in range(found.size)}

    def number_births(self, cut: Buffer) -> int:
        """Lists the event of each variable in `births`, with 0 for the present. Returns their number."""
        self.births.reserve(2 * cut.size + 3)
        births = self.births.data
        births[0] = births[NOW] = 0
        dim = cython.cast(cython.longlong, 2)
        for at in range(1, cut.size):
            token = self.table.conditions + cut.data[at]
            if token.birth != 0:
                dim = self.add_birth(dim, token.birth)
            if self.any_stays and self.staying.data[token.place] and token.producer != 0:
                dim = self.add_birth(dim, token.producer)
        return dim

    def add_birth(self, dim: int, birth: int) -> int:
        births = self.births.data
        births[dim] = birth
        if birth > births[dim - 1] or rank(births, birth) == dim:
            insert_sorted(births, dim, birth)
            return dim + 1
        return dim

    def load(self, state: int) -> int:
        cut = self.cuts.states.data[state + CUT]
        self.cut.size = self.zones.size = 0
        self.cut.extend(self.cuts.length(cut))
        memcpy(self.cut.data, self.cuts.keys.get(cut), 8 * self.cut.size)
        self.part = self.cut.data[0]
        self.dim = self.number_births(self.cut)
        self.zones.extend(self.dim * self.dim)
        dbm.copy(self.zones.data, self.cuts.states.data + state + ZONE, self.dim)
        return 0

    def is_unblocked(self, transition: int, count: Words) -> bool:
        """Whether the transition has enough tokens, of whatever age, and no inhibitor or guard stops it."""
        rule = self.table.rules + transition
        for at in range(rule.counts, rule[1].counts):
            row = self.counts.data + 3 * at
            if count[row[0]] < row[1] or count[row[0]] > row[2]:
                return False
        guard = self.guard_starts.data[transition]
        return guard == 0 or holds(self.guards.data + guard, count)

    def expand(self) -> int:
        self.variable.reserve(self.table.size)
        self.variable.data[0] = 0
        for variable in range(2, self.dim):
            self.variable.data[self.births.data[variable]] = variable
        self.following.reserve(self.cut.size)
        self.used.reserve(self.cut.size)
        self.position.reserve(self.cut.size)
        for at in range(self.cut.size - 1, 0, -1):
            place = self.table.conditions[self.cut.data[at]].place
            self.following.data[at] = self.first.data[place]
            self.first.data[place] = at
            self.count.data[place] += 1
            self.used.data[at] = 0
        part = self.parts + self.part
        self.spend(part.urgent - part.transitions)
        for at in range(part.transitions, part.urgent):
            self.transition = self.members.data[at]
            if self.is_unblocked(self.transition, self.count.data):
                self.fill_group(0, 0)
        for at in range(1, self.cut.size):
            place = self.table.conditions[self.cut.data[at]].place
            self.first.data[place] = self.count.data[place] = 0
        return 0

    def fill_group(self, slot: int, zone: int) -> int:
        """Tries each way to fill the interchangeable slots from this one on, with tokens that fit alone."""
        rule = self.table.rules + self.transition
        if rule.slots + slot == rule[1].slots:
            return self.fire(zone) if not self.any_queues or self.is_at_head() else 0
        row = self.table.slots + rule.slots + slot
        if plus(row.lower, row.upper) < LE_ZERO:
            return 0
        start = self.candidates.size
        bounds = self.zones.data + zone
        at = self.first.data[row.place]
        left = self.demands[rule.slots + slot].foremost or self.cut.size
        while at != 0 and left > 0:
            left -= 1
            token = self.table.conditions + self.cut.data[at]
            birth = self.variable.data[token.birth]
            if (
                not self.used.data[at]
                and plus(row.lower + token.offset, bounds[NOW * self.dim + birth]) >= LE_ZERO
                and plus(plus(row.upper, LE_ZERO - token.offset), bounds[birth * self.dim + NOW]) >= LE_ZERO
            ):
                self.candidates.push(at)
            at = self.following.data[at]
        self.spend(self.count.data[row.place])
        self.fill_slot(slot, zone, start, self.candidates.size)
        self.candidates.size = start
        return 0

    def fill_slot(self, slot: int, zone: int, start: int, end: int) -> int:
        row = self.table.slots + self.table.rules[self.transition].slots + slot
        demand = self.demands + self.table.rules[self.transition].slots + slot
        dim = self.dim
        top = self.zones.size
        for candidate in range(start, end - row.alike + 1):
            at = self.candidates.data[candidate]
            token = self.table.conditions + self.cut.data[at]
            birth = self.variable.data[token.birth]
            lower = row.lower + token.offset
            upper = plus(row.upper, LE_ZERO - token.offset)
            narrowed = zone
            bounds = self.zones.data + zone
            self.spend(10)
            if lower < bounds[birth * dim + NOW] or upper < bounds[NOW * dim + birth]:
                self.spend(dim * dim)
                self.zones.size = top
                narrowed = self.zones.extend(dim * dim)
                bounds = self.zones.data + narrowed
                dbm.copy(bounds, self.zones.data + zone, dim)
                if not dbm.constrain(bounds, dim, birth, NOW, lower):
                    continue
                if not dbm.constrain(bounds, dim, NOW, birth, upper):
                    continue
            if self.any_stays and self.staying.data[row.place]:
                narrowed = self.within_stay(narrowed, top, demand, self.cut.data[at])
                if narrowed < 0:
                    continue
            self.position.data[at] = demand.position
            self.chosen.data[slot] = self.cut.data[at]
            self.used.data[at] = 1 + row.consumed
            if row.alike == 1:
                self.fill_group(slot + 1, narrowed)
            else:
                self.fill_slot(slot + 1, narrowed, candidate + 1, end)
            self.used.data[at] = 0
        self.zones.size = top
        return 0

    def within_stay(self, zone: int, top: int, demand: Words, condition: int) -> int:
        """The part of the zone in which the stay fits, on top of the stack; -1 if there is none."""
        dim = self.dim
        self.spend(dim * dim)
        if zone != top:
            self.zones.size = top
            self.zones.extend(dim * dim)
            dbm.copy(self.zones.data + top, self.zones.data + zone, dim)
        entry = self.variable.data[self.table.conditions[condition].producer]
        if not dbm.constrain(self.zones.data + top, dim, entry, NOW, demand.lower):
            return -1
        return top if dbm.constrain(self.zones.data + top, dim, NOW, entry, demand.upper) else -1

    def is_at_head(self) -> bool:
        """Whether the arcs written before it use all that is ahead of each token that must head its queue."""
        rule = self.table.rules + self.transition
        for slot in range(rule.slots, rule[1].slots):
            if self.demands[slot].foremost:
                at = self.first.data[self.table.slots[slot].place]
                while self.cut.data[at] != self.chosen.data[slot - rule.slots]:
                    if not self.used.data[at] or self.position.data[at] > self.demands[slot].position:
                        return False
                    at = self.following.data[at]
        return True

    def join_cut(self, size: int, condition: int) -> None:
        """Adds a condition to the `size` that the successor has: to a queue, at its end."""
        after = self.after.data
        queue = self.queues.data[self.table.conditions[condition].place]
        while size > 0:
            other = self.queues.data[self.table.conditions[after[size]].place]
            if other < queue or (other == queue and (queue != 0 or after[size] < condition)):
                break
            after[size + 1] = after[size]
            size -= 1
        after[size + 1] = condition

    def line_up(self, at: int, event: int, zone: int) -> int:
        """Tries each order of entry from this index on. New tokens are all alike, and keep theirs."""
        after = self.after.data
        conditions = self.table.conditions
        while at + 1 < self.after.size and not (
            conditions[after[at]].producer == event
            and self.queues.data[conditions[after[at]].place]
            and conditions[after[at + 1]].place == conditions[after[at]].place
        ):
            at += 1
        if at + 1 >= self.after.size:
            return self.enter(event, zone)
        place = conditions[after[at]].place
        end = at
        tried_new = cython.cast(cython.bint, False)
        # Each swap brings the next one to the front, and leaves the others in order.
        while end < self.after.size and conditions[after[end]].place == place:
            after[at], after[end] = after[end], after[at]
            if conditions[after[at]].source or not tried_new:
                tried_new = tried_new or conditions[after[at]].source == 0
                self.line_up(at + 1, event, zone)
            end += 1
        for index in range(at + 1, end):
            after[index - 1], after[index] = after[index], after[index - 1]
        return 0

    def fire(self, zone: int) -> int:
        table = self.table
        rule = table.rules + self.transition
        event = table.find(self.transition, self.chosen.data)
        if event == 0 and self.closed:
            for slot in range(rule[1].slots - rule.slots):
                table.events[table.conditions[self.chosen.data[slot]].producer].goes_on = True
            return self.spend(50)
        if event == 0:
            event = table.add(self.transition, self.chosen.data)
        row = table.events + event
        row.lower = max(row.lower, self.zones.data[zone + NOW])
        row.upper = max(row.upper, self.zones.data[zone + NOW * self.dim])
        self.after.reserve(self.cut.size + rule[1].outputs - rule.outputs)
        after = self.after.data
        after[0] = self.part
        size = cython.cast(cython.longlong, 0)
        for at in range(1, self.cut.size):
            if self.used.data[at] != 2:
                size += 1
                after[size] = self.cut.data[at]
        for condition in range(row.first_output, row.first_output + rule[1].outputs - rule.outputs):
            if not self.inert.data[table.conditions[condition].place]:
                if self.any_queues:
                    self.join_cut(size, condition)
                else:
                    insert_sorted(after + 1, size, condition)
                size += 1
        self.after.size = size + 1
        return self.line_up(1, event, zone) if self.any_queues else self.enter(event, zone)

    def is_urgent(self) -> bool:
        part = self.parts + self.part
        urgent = False
        if part.urgent < part.end:
            count = self.count_after.data
            for at in range(1, self.after.size):
                count[self.table.conditions[self.after.data[at]].place] += 1
            for at in range(part.urgent, part.end):
                if self.is_unblocked(self.members.data[at], count):
                    urgent = True
                    break
            for at in range(1, self.after.size):
                count[self.table.conditions[self.after.data[at]].place] = 0
        return urgent

    def enter(self, event: int, fired: int) -> int:
        """Lets time pass after a firing, and queues the state unless a known one includes it."""
        if self.after.size - 1 > self.max_tokens:
            raise self.budget.out_of("tokens")
        dim = self.number_births(self.after)
        self.clocks.reserve(dim)
        self.zone.reserve(dim * dim)
        births = self.births.data
        zone = self.zone.data
        self.clocks.data[0] = 0
        self.clocks.data[NOW] = NOW
        for at in range(2, dim):
            self.clocks.data[at] = NOW if births[at] == event else self.variable.data[births[at]]
        dbm.gather(zone, dim, self.zones.data + fired, self.dim, self.clocks.data)
        if not self.is_urgent():
            for at in range(dim):
                zone[NOW * dim + at] = INF
            zone[NOW * dim + NOW] = LE_ZERO
            dbm.constrain(zone, dim, NOW, 0, self.until)
            for at in range(1, self.after.size):
                token = self.table.conditions + self.after.data[at]
                if self.limits.data[token.place] != INF:
                    limit = self.limits.data[token.place] - token.offset
                    dbm.constrain(zone, dim, NOW, rank(births, token.birth), limit)
                if self.any_stays and self.stay_limits.data[token.place] != INF:
                    limit = self.stay_limits.data[token.place]
                    dbm.constrain(zone, dim, NOW, rank(births, token.producer), limit)
        if self.cuts.add(self.after.data, self.after.size, zone, dim):
            part = self.parts + self.part
            part.unfinished += 1
            part.reach = max(part.reach, zone[NOW * dim])
            if self.cuts.size > self.max_states:
                raise self.budget.out_of("states")
        return self.spend(100 + 3 * self.after.size + dim * dim + self.cuts.compared)

    def spend(self, work: int) -> int:
        self.work += work
        if self.work > POLL:
            self.budget.spend(self.work, self.cuts.size)
            self.budget.check(8 * (self.cuts.footprint() + self.table.footprint() + self.zones.capacity))
            self.work = 0
        return 0
