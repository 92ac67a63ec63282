# cython: infer_types=True, annotation_typing=False
"""The graph of a game, built as far as it is asked for. Node 0 is the start.

Each wait for a goal, and each token's passage, has a timer. It is 0 if nothing is under way, and else
2 * (1 + the steps so far), plus 1 while it is *owed*. When nothing is owed, the edge `PAYS`, and all that is
under way becomes owed (Miyano and Hayashi's breakpoint). So all comes to an end just if edges pay for ever.
A step of time also pays for what has a deadline.
"""

from typing import Any

import cython
from cython.cimports.tpn.verify.games._kernel.copies import Copies
from cython.cimports.tpn.verify.games._kernel.rows import (
    CLAIMS,
    CONTROLLED,
    EACH,
    EDGE_BITS,
    FACT_BITS,
    FAULT,
    LAST_FIRED,
    LEADS_TO,
    LOST,
    MOVE,
    NEVER,
    OFF_ROUTE,
    PAYS,
    PENDING,
    PUT,
    READ,
    SOURCE,
    TAKE,
    WAITS,
    WON,
    ClaimRow,
    Group,
)
from cython.cimports.tpn.verify.games._kernel.rules import Board, Rules
from cython.cimports.tpn.zones._kernel.codes import INF, prefetch
from cython.cimports.tpn.zones._kernel.memory import Buffer, Interner, hash_words

from tpn.zones._kernel import Words


class Arena(Rules):  # type: ignore[misc]  # To mypy, what Cython imports has no type.
    described: list[Any]

    def __init__(self, tables: Any, families: Any) -> None:
        Rules.__init__(self, tables)
        self.claim_rows = Buffer(tables.claim_rows)
        self.claims = cython.cast(cython.pointer(ClaimRow), self.claim_rows.data)
        self.claim_count = tables.head_size - CLAIMS
        self.now = Board(self, tables)
        self.after = Board(self, tables)
        self.copies = Copies(self.place_count, families)
        self.folds = len(families) > 0
        self.positions = Interner()
        self.facts = Buffer()
        self.edge_starts = Buffer()
        self.edges = Buffer()
        self.packed = Buffer()
        self.batch = Buffer()
        self.entering = Buffer()
        self.order = Buffer()
        for number in range(self.claim_count):
            self.follows_tokens |= self.claims[number].kind == EACH
            self.has_goals |= self.claims[number].kind == LEADS_TO
            if self.claims[number].kind == LEADS_TO and self.claims[number].trigger < 0:
                self.after.head[CLAIMS + number] = 2
        self.after.make_room(len(tables.initial))
        for place, age, count in tables.initial:
            self.after.add(place, self.entered(age, -1, -1, place), count)
        self.arrive(-1, 0, 0)
        self.add_edges()

    @property
    def size(self) -> int:
        return self.positions.size

    def memory(self) -> int:
        return 8 * (self.positions.footprint() + 2 * self.facts.size + self.edges.size)

    def contents(self, node: int) -> tuple[int, list[tuple[int, int, int]]]:
        """The transition that has just fired, or -1, and each group's place, clocks and count."""
        self.now.unpack(self.positions.get(node))
        groups = self.now.groups
        listed = [(groups[at].place, groups[at].clocks, groups[at].count) for at in range(self.now.size)]
        return self.now.head[LAST_FIRED] - 1, listed

    def broken(self, node: int) -> int:
        """The claim that the position breaks as it stands, or -1."""
        self.now.unpack(self.positions.get(node))
        return self.broken_claim(self.now) - 1

    def awaited(self, node: int) -> list[int]:
        """The claims with a timer that runs."""
        self.now.unpack(self.positions.get(node))
        return [number for number in range(self.claim_count) if self.longest_timer(self.now, number)]

    def is_over(self, node: int) -> bool:
        return self.facts.data[node] & WON != 0

    def describe(self, node: int, leaping: bool) -> list[Any]:
        """For each edge in its order, its target and what `note` says of it."""
        size = self.edges.size
        self.described = []
        self.describing = True
        try:
            self.expand(node, leaping)
            return [(self.edges.data[size + at] >> EDGE_BITS, *it) for at, it in enumerate(self.described)]
        finally:
            self.describing = False
            self.edges.size = size

    def note(self, step: int, delay: int) -> int:
        picks = self.now.picks
        used = [(picks[at].group, picks[at].count) for at in range(self.now.picked if step >= 0 else 0)]
        order = [(self.order.data[at], self.order.data[at + 1]) for at in range(0, self.order.size, 2)]
        self.described.append((step, delay, used, order))
        return 0

    def edges_of(self, node: int) -> Words:
        """Their number, and then the edges."""
        if self.edge_starts.data[node] == 0:
            start = self.edges.extend(1)
            self.expand(node, True)
            self.edges.data[start] = self.edges.size - start - 1
            self.edge_starts.data[node] = start
        return self.edges.data + self.edge_starts.data[node]

    def expand(self, node: int, leaping: bool) -> int:
        """With `leaping`, a wait goes on for as long as there is nothing else to do or to see."""
        self.now.unpack(self.positions.get(node))
        self.is_urgent = False
        self.tries = self.order.size = self.batch.size = self.packed.size = 0
        can_fire = self.bind_all(self.now, True)
        if not self.is_urgent and not self.is_at_limit(self.now):
            steps = cython.cast(cython.longlong, INF)
            if leaping and not can_fire and not self.now.head[LAST_FIRED]:
                steps = min(self.quiet_steps(self.now), self.steps_to_deadline())
            self.wait(1 if steps == INF else steps)
        return self.add_edges()

    def fire(self, step: int) -> int:
        """Lists the tokens that enter a place, as groups in the order of the arcs."""
        row = self.steps + step
        self.is_urgent |= row.urgent
        self.entering.reserve(3 * (self.now.picked + row.last_arc - row.first_arc))
        group = cython.cast(cython.pointer(Group), self.entering.data)
        pick = self.now.picks
        for at in range(row.first_arc, row.last_arc):
            arc = self.arcs + at
            if arc.kind == PUT:
                group.place = arc.place
                group.clocks = self.entered(0, -1, at, arc.place)
                group.count = arc.count
                group += 1
            while pick < self.now.picks + self.now.picked and pick.arc == at:
                if arc.kind == MOVE:
                    group.place = arc.target
                    group.clocks = self.entered(self.now.groups[pick.group].clocks, arc.place, at, arc.target)
                    group.count = pick.count
                    group += 1
                pick += 1
        self.entering.size = group - cython.cast(cython.pointer(Group), self.entering.data)
        return self.enter(step, 0)

    def entered(self, clocks: int, source: int, arc: int, place: int) -> int:
        """The clocks of a token that enters the place. A new one has no `source`."""
        result = min(clocks & self.age_mask, self.places[place].age_cap)
        for number in range(self.claim_count if self.follows_tokens else 0):
            claim = self.claims + number
            if claim.kind == EACH:
                timer = cython.cast(cython.longlong, 0)
                if source >= 0 and self.pool[claim.roles + source] and not self.pool[claim.arrivals + arc]:
                    timer = clocks >> claim.shift & claim.mask
                if timer == 0 and self.pool[claim.roles + place] == SOURCE:
                    timer = 2
                result |= timer << claim.shift
        return result

    def enter(self, step: int, start: int) -> int:
        """Tries each `order` in which unlike tokens can enter the queues. It has pairs of group and count."""
        groups = cython.cast(cython.pointer(Group), self.entering.data)
        size = self.entering.size
        while start < size and not (groups[start].count and self.places[groups[start].place].queue):
            start += 1
        if start == size:
            return self.finish_firing(step)
        self.tries += 10
        if self.tries > 20_000_000:
            raise OverflowError
        is_mixed = False
        for at in range(start + 1, size):
            if groups[at].count and groups[at].place == groups[start].place:
                if groups[at].clocks != groups[start].clocks:
                    is_mixed = True
        if is_mixed and self.order.size > 2000:
            raise OverflowError
        for at in range(start, size if is_mixed else start + 1):
            if groups[at].count and groups[at].place == groups[start].place:
                count = 1 if is_mixed else groups[at].count
                self.order.push(at)
                self.order.push(count)
                groups[at].count -= count
                self.enter(step, start)
                groups[at].count += count
                self.order.size -= 2
        return 0

    def finish_firing(self, step: int) -> int:
        self.after.copy(self.now, self.entering.size + self.order.size)
        for at in range(self.now.picked):
            pick = self.now.picks + at
            group = self.after.groups + pick.group
            if self.arcs[pick.arc].kind == READ:
                group.count += pick.count
            elif self.arcs[pick.arc].kind == TAKE and self.follows_tokens:
                for number in range(self.claim_count):
                    claim = self.claims + number
                    if self.timer(claim, group) and not self.pool[claim.arrivals + pick.arc]:
                        self.after.head[FAULT] = number + 1
        groups = cython.cast(cython.pointer(Group), self.entering.data)
        for at in range(self.entering.size):
            self.after.add(groups[at].place, groups[at].clocks, groups[at].count)
        for at in range(0, self.order.size, 2):
            group = groups + self.order.data[at]
            self.after.add(group.place, group.clocks, self.order.data[at + 1])
        self.after.head[LAST_FIRED] = step + 1 if self.steps[step].asked_about else 0
        return self.arrive(step, 0, CONTROLLED if self.steps[step].controlled else 0)

    def timer(self, claim: Words, group: Words) -> int:
        if claim.kind != EACH or self.pool[claim.roles + group.place] == OFF_ROUTE:
            return 0
        return group.clocks >> claim.shift & claim.mask

    def longest_timer(self, board: Board, number: int) -> int:
        claim = self.claims + number
        timer = board.head[CLAIMS + number] if claim.kind == LEADS_TO else 0
        for at in range(board.size if claim.kind == EACH else 0):
            timer = max(timer, self.timer(claim, board.groups + at))
        return timer

    def steps_to_deadline(self) -> int:
        """Until the first timer runs out, or the window of a `never` opens or closes."""
        least = cython.cast(cython.longlong, INF)
        for number in range(self.claim_count):
            claim = self.claims + number
            timer = self.now.head[CLAIMS + number]
            if claim.kind == NEVER:
                if timer < claim.earliest:
                    least = min(least, claim.earliest - timer)
                elif timer <= claim.deadline < INF:
                    least = min(least, claim.deadline + 1 - timer)
            elif claim.deadline < INF and not claim.by_age:
                timer = self.longest_timer(self.now, number)
                if timer:
                    least = min(least, max(claim.deadline + 2 - (timer >> 1), 1))
        return least

    def wait(self, steps: int) -> int:
        self.after.copy(self.now, 0)
        self.grow_older(self.after, steps)
        head = self.after.head
        head[LAST_FIRED] = 0
        for number in range(self.claim_count):
            claim = self.claims + number
            if claim.kind == NEVER:
                cap = claim.earliest if claim.deadline == INF else claim.deadline + 1
                head[CLAIMS + number] = min(head[CLAIMS + number] + steps, cap)
            elif claim.kind == LEADS_TO:
                head[CLAIMS + number] = self.ticked(number, head[CLAIMS + number], steps)
            else:
                for at in range(self.after.size):
                    group = self.after.groups + at
                    timer = self.timer(claim, group)
                    group.clocks ^= (timer ^ self.ticked(number, timer, steps)) << claim.shift
        return self.arrive(-1, steps, CONTROLLED | WAITS)

    def ticked(self, number: int, timer: int, steps: int) -> int:
        claim = self.claims + number
        if timer == 0 or claim.deadline == INF:
            return timer
        if claim.by_age:
            return 2
        if (timer >> 1) + steps > claim.deadline + 1:
            self.after.head[FAULT] = number + 1
        return 2 * min((timer >> 1) + steps, claim.deadline + 2)

    def observe(self) -> int:
        """Ends and begins the waits for goals."""
        self.after.index()
        timers = self.after.head + CLAIMS
        for number in range(self.claim_count):
            claim = self.claims + number
            if claim.kind == LEADS_TO:
                if timers[number] == 0 and claim.trigger >= 0 and self.holds(self.after, claim.trigger):
                    timers[number] = 2
                if timers[number] and self.holds(self.after, claim.goal):
                    timers[number] = 0
        return 0

    def settle_debts(self) -> bool:
        """Whether nothing is owed. Then all that is under way becomes so."""
        timers = self.after.head + CLAIMS
        for number in range(self.claim_count):
            claim = self.claims + number
            if claim.kind == LEADS_TO and timers[number] & 1:
                return False
            for at in range(self.after.size if claim.kind == EACH else 0):
                if self.timer(claim, self.after.groups + at) & 1:
                    return False
        for number in range(self.claim_count):
            claim = self.claims + number
            if claim.kind == LEADS_TO and timers[number]:
                timers[number] |= 1
            for at in range(self.after.size if claim.kind == EACH else 0):
                group = self.after.groups + at
                if self.timer(claim, group):
                    group.clocks |= cython.cast(cython.longlong, 1) << claim.shift
        return True

    def arrive(self, step: int, delay: int, flags: int) -> int:
        """Adds the position `after` to the batch: its hash, its length in `packed`, and the edge's bits."""
        self.after.tidy()
        if self.has_goals:
            self.observe()
        # Where no timer was odd, making all of them so keeps the groups in order.
        if not (self.has_goals or self.follows_tokens) or self.settle_debts():
            flags |= PAYS
        if self.folds:
            self.copies.sort(self.after)
        length = self.after.pack(self.packed)
        hashed = hash_words(self.packed.data + self.packed.size - length, length)
        prefetch(self.positions.slots.data + (hashed & self.positions.slots.size - 1))
        at = self.batch.extend(3)
        self.batch.data[at] = hashed
        self.batch.data[at + 1] = length
        self.batch.data[at + 2] = flags
        if self.describing:
            with cython.gil:
                self.note(step, delay)
        return 0

    def add_edges(self) -> int:
        """Looks the batch's positions up together, so that they share their cache misses."""
        batch = self.batch.data
        slots = self.positions.slots.data
        mask = self.positions.slots.size - 1
        starts = self.positions.starts.data
        for at in range(0, self.batch.size, 3):
            slot = batch[at] & mask
            while slots[slot] != 0 and slots[slot] >> 32 != batch[at]:
                slot = (slot + 1) & mask
            batch[at] = (slots[slot] & 0x7FFFFFFF) - 1  # The node that it is likely to be.
            prefetch(starts + batch[at])
        for at in range(0, self.batch.size, 3):
            if batch[at] >= 0:
                prefetch(self.positions.words.data + starts[batch[at]])
        key = self.packed.data
        first = self.edges.extend(self.batch.size // 3)
        for at in range(0, self.batch.size, 3):
            node = batch[at]
            if node < 0 or not self.is_stored(node, key, batch[at + 1]):
                node = self.positions.intern(key, batch[at + 1])
            if node == self.facts.size:
                self.after.unpack(key)
                self.facts.push(self.judge())
                self.edge_starts.push(0)
            self.edges.data[first + at // 3] = node << EDGE_BITS | batch[at + 2]
            key += batch[at + 1]
        return 0

    def is_stored(self, node: int, key: Words, length: int) -> bool:
        starts = self.positions.starts.data + node
        if starts[1] - starts[0] != length:
            return False
        for at in range(length):
            if self.positions.words.data[starts[0] + at] != key[at]:
                return False
        return True

    def judge(self) -> int:
        """The facts of the position `after`."""
        tokens = cython.cast(cython.longlong, 0)
        for at in range(self.after.size):
            tokens += self.after.groups[at].count
        if self.broken_claim(self.after):
            return tokens << FACT_BITS | LOST
        is_pending = False
        is_over = True
        for number in range(self.claim_count):
            claim = self.claims + number
            if claim.kind == NEVER:
                if self.after.head[CLAIMS + number] <= claim.deadline:
                    is_over = False
            elif self.longest_timer(self.after, number):
                is_pending = True
                is_over = False
            elif claim.kind == EACH or claim.trigger >= 0:
                is_over = False
        return tokens << FACT_BITS | (PENDING if is_pending else 0) | (WON if is_over else 0)

    def broken_claim(self, board: Board) -> int:
        """Its number plus one, or 0."""
        if board.head[FAULT]:
            return board.head[FAULT]
        for number in range(self.claim_count):
            claim = self.claims + number
            if claim.kind == NEVER and claim.earliest <= board.head[CLAIMS + number] <= claim.deadline:
                if self.holds(board, claim.goal):
                    return number + 1
            for at in range(board.size if claim.by_age else 0):
                group = board.groups + at
                if group.clocks & self.age_mask > claim.deadline and self.timer(claim, group):
                    return number + 1
        return 0
