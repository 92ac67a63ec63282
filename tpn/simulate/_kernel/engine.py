# cython: infer_types=True, annotation_typing=False
"""The event loop. A firing costs what it touches: its arcs, and the needs that count their places.

A cell counts the tokens of a place, the ready tokens of a lane, or a sum that a guard tests. Only places with
lanes keep their tokens one by one, in `tokens`, whose first words hold the timers' positions in the events.
"""

from typing import Any

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.tpn.simulate._kernel.draws import Draws, address
from cython.cimports.tpn.simulate._kernel.engine import Status
from cython.cimports.tpn.simulate._kernel.matching import Matching
from cython.cimports.tpn.simulate._kernel.passages import Passages
from cython.cimports.tpn.simulate._kernel.recorder import Recorder
from cython.cimports.tpn.simulate._kernel.rows import (
    ACCEPT,
    AS_BEFORE,
    AT_REST,
    BIRTH,
    BY_AGE,
    BY_TICKET,
    CENSORED,
    CONDITIONED,
    DONE,
    ENDLESS_INSTANT,
    ENDLESS_RUN,
    ENTERED,
    FIRST_LANE,
    LIMIT,
    NEVER,
    OLDEST,
    PLACE,
    RANDOM,
    READ,
    REDRAWN,
    TAKEN,
    TICKET,
    TIMELOCK,
    TOKEN_LIMIT,
    UNIFORMLY,
    ArcRow,
    Heap,
    LaneRow,
    Need,
    PlaceRow,
    Span,
    Test,
    TransitionRow,
    extend,
    in_ticks,
    push,
    remove,
    word,
)

from tpn.simulate._kernel import Pointer


class Engine:
    events: Pointer
    tokens: Pointer
    log: Pointer
    firings: int
    now: int
    total: int
    followed: int
    free_token: int
    stale_count: int
    due_count: int
    first_firing: int

    def __init__(self, tables: Any, draws: Draws, recorder: Recorder, traced: bool, poll: Any) -> None:
        self.tables = tables
        self.draws = draws
        self.recorder = recorder
        self.passages = Passages(tables, recorder)
        self.traced = traced
        self.poll = poll
        self.places = cython.cast(cython.pointer[PlaceRow], address(tables.places))
        self.lanes = cython.cast(cython.pointer[LaneRow], address(tables.lanes))
        self.arcs = cython.cast(cython.pointer[ArcRow], address(tables.arcs))
        self.transitions = cython.cast(cython.pointer[TransitionRow], address(tables.transitions))
        self.watchers = cython.cast(cython.pointer[Span], address(tables.watchers))
        self.needs = cython.cast(cython.pointer[Need], address(tables.needs))
        self.guards = cython.cast(cython.pointer[Test], address(tables.guards))
        self.weights = cython.cast(cython.p_double, address(tables.weights))
        self.pairs = address(tables.pairs)
        self.births = address(tables.births)
        self.initial_cells = address(tables.cells)
        self.initial_status = cython.cast(cython.pointer[Status], address(tables.status))
        self.arrays = tables.scratch()
        self.cells = address(self.arrays["cells"])
        self.stale = address(self.arrays["stale"])
        self.due = address(self.arrays["due"])
        self.chosen = address(self.arrays["chosen"])
        self.status = cython.cast(cython.pointer[Status], address(self.arrays["status"]))
        self.queues = cython.cast(cython.pointer[Heap], address(self.arrays["queues"]))
        self.matching = Matching(tables, draws, self.arrays["queues"])
        self.cell_count = len(tables.cells)
        self.place_count = len(tables.places)
        self.lane_count = len(tables.lanes)
        self.transition_count = len(tables.transitions)
        self.birth_count = len(tables.births)
        self.stride = tables.stride
        self.details = tables.details
        self.tickets_a_firing = tables.tickets_a_firing
        self.first_token = (self.transition_count // self.stride + 1) * self.stride
        self.initial_total = tables.initial_total
        self.max_tokens = tables.max_tokens
        self.warmup = tables.warmup
        self.horizon = tables.horizon
        self.last_call = min(2 * self.horizon, NEVER)

    def run(self, stops: Any, ends: Any) -> None:
        """Fills in why and when each run ended. After an endless run, the rest are not played."""
        stop = address(stops)
        end = address(ends)
        runs = cython.cast(word, len(stops))
        try:
            with cython.nogil:
                for run in range(runs):
                    self.recorder.begin(run)
                    self.start()
                    stop[run] = self.play()
                    end[run] = self.now
                    if stop[run] == ENDLESS_RUN:
                        break
                    if self.traced:
                        extend(cython.address(self.log), 1)[0] = -1
        finally:
            for lane in range(self.lane_count):
                free(self.queues[lane].entries)
            memset(self.queues, 0, self.lane_count * cython.sizeof(Heap))

    def __dealloc__(self) -> None:
        free(self.events.entries)
        free(self.tokens.data)
        free(self.log.data)

    def memory(self) -> int:
        return (self.log.size + self.tokens.size) * 8

    def logged(self) -> bytes:
        """For each firing its transition, its time and its tokens' births or tickets; -1 ends a run."""
        return cython.cast(cython.p_char, self.log.data)[: self.log.size * 8]

    def start(self) -> int:
        self.now = self.followed = self.due_count = self.stale_count = self.events.size = self.tokens.size = 0
        self.free_token = -1
        self.first_firing = self.firings
        self.total = self.initial_total
        memset(extend(cython.address(self.tokens), self.first_token), 0xFF, self.first_token * 8)
        memcpy(self.cells, self.initial_cells, self.cell_count * 8)
        memcpy(self.status, self.initial_status, self.transition_count * cython.sizeof(Status))
        for lane in range(self.lane_count):
            self.queues[lane].size = 0
        for transition in range(self.transition_count):
            if self.status[transition].missing == 0:
                self.mark(transition)
        for i in range(self.birth_count):
            self.create(self.births[3 * i], self.births[3 * i + 1], self.births[3 * i + 2])
        return 0

    def play(self) -> int:
        instant = self.now
        instant_firing = self.firings
        while True:
            end = (
                self.last_call
                if self.followed > 0 and self.last_call > self.recorder.end
                else self.recorder.end
            )
            if self.now > end:
                return self.finish(self.now, False)
            self.refresh()
            if self.due_count > 0:
                tied = self.due_count
                self.fire(self.due[0] if tied == 1 else self.draws.by_weight(self.due, tied, self.weights))
                self.firings += 1
                if self.total > self.max_tokens:
                    return ENDLESS_RUN if end == NEVER else self.finish(self.now, False) + TOKEN_LIMIT
                if self.firings & 1023 != 0:
                    continue
                # An open bound costs a tick, so an instant is a little wider than one.
                if self.now - instant > 16 * (self.firings - instant_firing):
                    instant = self.now
                    instant_firing = self.firings
                elif self.firings - instant_firing > 50_000 + 20 * max(self.total, self.initial_total):
                    return self.finish(self.now, False) + ENDLESS_INSTANT
                if end == NEVER and self.firings - self.first_firing > 10_000_000:
                    return ENDLESS_RUN
                if self.firings & 65535 == 0:
                    with cython.gil:
                        PyErr_CheckSignals()
                        self.poll()
                continue
            if self.events.size == 0:
                self.recorder.lapse(self.now)
                return self.finish(self.now if end == NEVER else end, True)
            if self.recorder.any_lapses:
                self.recorder.lapse(self.now)
            if self.events.entries[0].key > end:
                return self.finish(end, False)
            if not self.pass_time():
                return self.finish(self.now - 1, False) + TIMELOCK

    def finish(self, end: int, at_rest: bool) -> int:
        self.now = end
        self.recorder.finish(end, at_rest)
        at = self.first_token
        while self.followed > 0 and at < self.tokens.size:
            token = self.tokens.data + at
            if token[PLACE] >= 0 and self.is_followed(token):
                followers = self.places[token[PLACE]].followers
                for i in range(followers.start, followers.end):
                    self.recorder.add(self.pairs[i], AT_REST if at_rest else CENSORED, end - token[BIRTH], 1)
            if token[PLACE] >= 0:
                self.passages.finish(
                    token + self.details, token[PLACE], AT_REST if at_rest else CENSORED, end
                )
            at += self.stride
        return DONE

    def pass_time(self) -> bool:
        """Goes on to the next events and handles them all, so that they can tie. False at a limit."""
        self.now = self.events.entries[0].key
        while self.events.size > 0 and self.events.entries[0].key == self.now:
            slot = self.events.entries[0].slot
            words = self.tokens.data
            remove(cython.address(self.events), words, slot)
            if slot < self.first_token:
                self.make_due(slot)
                continue
            token = words + (slot & -self.stride)
            lane = self.places[token[PLACE]].lanes.start + (((slot & (self.stride - 1)) - FIRST_LANE) >> 1)
            if self.lanes[lane].kind == LIMIT:
                return False
            if words[slot - 1] < 0:
                self.make_ready(lane, slot - 1, token[BIRTH])
            else:
                remove(self.queues + lane, words, slot - 1)
                self.change(self.place_count + lane, -1)
        return True

    def change(self, cell: int, amount: int) -> None:
        before = self.cells[cell]
        after = before + amount
        self.cells[cell] = after
        need = self.needs + self.watchers[cell].start
        last = self.needs + self.watchers[cell].end
        while need < last:
            gained = cython.cast(word, after >= need.tokens) - cython.cast(word, before >= need.tokens)
            if gained != 0 or need.sign == 0:
                status = self.status + need.transition
                status.missing -= gained * need.sign
                if status.missing == 0 or status.enabled:
                    self.mark(need.transition)
            need += 1

    def mark(self, transition: int) -> None:
        status = self.status + transition
        if not status.stale:
            status.stale = 1
            self.stale[self.stale_count] = transition
            self.stale_count += 1

    def refresh(self) -> int:
        """Starts and drops timers. It runs between firings, so a timer survives a token's round trip."""
        for i in range(self.stale_count):
            transition = self.stale[i]
            status = self.status + transition
            row = self.transitions + transition
            status.stale = 0
            if (
                status.missing != 0
                or (row.guard != ACCEPT and not self.guard_holds(row.guard))
                or (row.matched and not self.matching.choose(row, self.tokens.data, False))
            ):
                self.disable(transition)
            elif not status.enabled:
                status.enabled = 1
                wait = 0 if row.timer < 0 else self.wait(row.timer)
                if wait == 0:
                    self.make_due(transition)
                elif self.now + wait < NEVER:
                    push(cython.address(self.events), self.tokens.data, self.now + wait, transition)
        self.stale_count = 0
        return 0

    def wait(self, source: int) -> int:
        stream = self.draws.sources[source].plain + self.draws.streams
        if stream.next == stream.end:
            return self.draws.wait(source, self.now)
        stream.next += 1
        return in_ticks((stream.next - 1)[0], self.draws.ticks)

    def make_due(self, transition: int) -> None:
        self.status[transition].due = self.due_count
        self.due[self.due_count] = transition
        self.due_count += 1

    def disable(self, transition: int) -> None:
        status = self.status + transition
        status.enabled = 0
        if status.due >= 0:
            self.due_count -= 1
            self.due[status.due] = self.due[self.due_count]
            self.status[self.due[status.due]].due = status.due
            status.due = -1
        elif self.tokens.data[transition] >= 0:
            remove(cython.address(self.events), self.tokens.data, transition)

    def guard_holds(self, step: int) -> bool:
        while step >= 0:
            test = self.guards + step
            step = test.inside if test.low <= self.cells[test.sum] <= test.high else test.outside
        return step == ACCEPT

    def fire(self, transition: int) -> int:
        row = self.transitions + transition
        self.disable(transition)
        if self.traced:
            logged = extend(cython.address(self.log), 2)
            logged[0] = transition
            logged[1] = self.now
        if row.arcs.start < row.arcs.end:
            self.use_tokens(row)
        for at in range(row.changes.start, row.changes.end, 2):
            self.change(self.pairs[at], self.pairs[at + 1])
        self.total += row.growth
        for at in range(row.births.start, row.births.end, 3):
            for i in range(self.pairs[at + 1]):
                self.create(self.pairs[at], self.now, self.pairs[at + 2] + i)
        if self.status[transition].missing == 0:
            self.mark(transition)
        if row.sums.start < row.goals.end:
            self.recorder.fired(row, transition, self.now)
        return 0

    def use_tokens(self, row: Pointer) -> int:
        """All tokens leave before any moves in, so that none is used twice."""
        if row.matched:
            self.matching.choose(row, self.tokens.data, True)
        used = cython.cast(word, 0)
        moved = self.chosen
        for number in range(row.arcs.start, row.arcs.end):
            arc = self.arcs + number
            queue = self.queues + arc.lane
            for i in range(arc.count):
                if row.matched:
                    token = self.matching.chosen[used]
                    used += 1
                elif arc.target == READ:
                    token = queue.entries[i].slot & -self.stride
                else:
                    at = self.draws.below(queue.size) if self.lanes[arc.lane].order == RANDOM else 0
                    token = queue.entries[at].slot & -self.stride
                words = self.tokens.data + token
                if self.traced:
                    name = words[self.details + TICKET] if self.details else words[BIRTH]
                    extend(cython.address(self.log), 1)[0] = name
                if arc.target == READ:
                    continue
                if arc.samples.start < arc.samples.end and self.is_followed(words):
                    for at in range(arc.samples.start, arc.samples.end, 2):
                        self.recorder.add(self.pairs[at], self.pairs[at + 1], self.now - words[BIRTH], 1)
                if arc.passages.start < arc.passages.end:
                    self.followed += self.passages.step(words + self.details, arc.passages, self.now)
                self.leave(token)
                if arc.target == TAKEN:
                    words[BIRTH] = self.free_token
                    self.free_token = token
                else:
                    moved[0] = token
                    moved[1] = arc.target
                    moved[2] = arc.rank + i
                    moved += 3
        while moved > self.chosen:
            moved -= 3
            self.enter(moved[0], moved[1], moved[2])
        return 0

    def create(self, place: int, birth: int, rank: int) -> int:
        token = self.free_token
        if token < 0:
            token = self.tokens.size
            extend(cython.address(self.tokens), self.stride)
        else:
            self.free_token = self.tokens.data[token + BIRTH]
        self.tokens.data[token + BIRTH] = birth
        if self.details and self.passages.count:
            details = self.tokens.data + token + self.details
            self.followed += self.passages.born(details, self.places[place].passages, self.now)
        return self.enter(token, place, rank)

    def enter(self, token: int, place: int, rank: int) -> int:
        words = self.tokens.data
        if self.details:
            words[token + self.details + ENTERED] = self.now
            ticket = (self.firings - self.first_firing) * self.tickets_a_firing + rank
            words[token + self.details + TICKET] = ticket
        words[token + PLACE] = place
        self.followed += self.is_followed(words + token)
        birth = words[token + BIRTH]
        slot = token + FIRST_LANE
        ready = self.now
        for number in range(self.places[place].lanes.start, self.places[place].lanes.end):
            lane = self.lanes + number
            words[slot] = words[slot + 1] = -1
            latest = min(birth + lane.high, self.now + lane.stay_high)
            if lane.kind != AS_BEFORE:
                ready = self.ready_time(lane, max(birth + lane.low, self.now + lane.stay_low), latest)
            if ready <= latest and ready < NEVER:
                if ready == self.now:
                    self.make_ready(number, slot, birth)
                else:
                    push(cython.address(self.events), words, ready, slot + 1)
            slot += 2
        return 0

    def ready_time(self, lane: Pointer, earliest: int, latest: int) -> int:
        if lane.kind == BY_AGE or lane.kind == LIMIT:
            return earliest
        if lane.kind == UNIFORMLY:
            return earliest + self.draws.below(latest - earliest + 1) if earliest < latest else earliest
        if lane.kind == REDRAWN:
            return self.now + self.draws.wait_between(lane, self.now, earliest - self.now, latest - self.now)
        ready = self.now + self.wait(lane.source)
        # A conditioned draw can miss its interval only by rounding, or at an open end.
        return max(earliest, min(ready, latest) if lane.kind == CONDITIONED else ready)

    def make_ready(self, number: int, slot: int, birth: int) -> int:
        lane = self.lanes + number
        words = self.tokens.data
        key = birth if lane.order == OLDEST else -birth
        if lane.order == BY_TICKET:
            key = words[(slot & -self.stride) + self.details + TICKET]
        push(self.queues + number, words, key, slot)
        if lane.expires:
            latest = birth + lane.high
            if lane.stay_high < NEVER:
                latest = min(latest, words[(slot & -self.stride) + self.details + ENTERED] + lane.stay_high)
            push(cython.address(self.events), words, latest + 1, slot + 1)
        self.change(self.place_count + number, 1)
        return 0

    def leave(self, token: int) -> None:
        words = self.tokens.data
        lanes = self.places[words[token + PLACE]].lanes
        self.followed -= self.is_followed(words + token)
        words[token + PLACE] = -1
        slot = token + FIRST_LANE
        for lane in range(lanes.start, lanes.end):
            if words[slot] >= 0:
                remove(self.queues + lane, words, slot)
                self.change(self.place_count + lane, -1)
            if words[slot + 1] >= 0:
                remove(cython.address(self.events), words, slot + 1)
            slot += 2

    def is_followed(self, token: Pointer) -> bool:
        followers = self.places[token[PLACE]].followers
        # A token that is there from the start counts as born at time 0.
        return followers.start < followers.end and self.warmup <= max(token[BIRTH], 0) <= self.horizon
