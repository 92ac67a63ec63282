# cython: infer_types=True, annotation_typing=False
"""The ways in which one transition can choose its tokens, and the state that each of them leads to."""

import cython
from cython.cimports.libc.string import memcpy, memmove, memset
from cython.cimports.tpn.zones._kernel import dbm
from cython.cimports.tpn.zones._kernel.codes import ANY_TOKEN, INF, LE_ZERO, PAIRED, READ, SLOT, WATCH
from cython.cimports.tpn.zones._kernel.memory import Buffer
from cython.cimports.tpn.zones._kernel.state import State

from tpn.zones._kernel import Words


class Firing:
    """After `begin`, each `advance` finds one more choice: its `ranks`, and the `zone` that allows it."""

    def __init__(self, source: State) -> None:
        self.source = source
        self.net = self.source.net
        room = self.net.most_picks + 1
        self.storage = Buffer([0] * (3 * room))
        self.ranks = self.storage.data
        self.picked = self.ranks + room
        self.zone_at = self.picked + room
        self.zones = Buffer()
        self.clocks = Buffer()
        self.gone = Buffer()

    def begin(self, transition: int) -> None:
        """Needs a transition whose places hold enough tokens."""
        self.row = self.net.transitions + transition
        self.picks = self.net.picks + self.row.first_pick
        self.length = self.row.last_pick - self.row.first_pick
        self.depth = 0
        self.ranks[0] = -1
        self.zone_at[0] = -1

    def advance(self) -> int:
        while self.depth >= 0:
            if self.depth == self.length:
                self.depth -= 1
                return 1
            if not self.choose(self.depth):
                self.depth -= 1
                continue
            self.depth += 1
            if self.depth < self.length:
                self.ranks[self.depth] = self.ranks[self.depth - 1] if self.picks[self.depth].same_arc else -1
        return 0

    def choose(self, depth: int) -> int:
        """Moves one pick on to the next token that fits it."""
        pick = self.picks + depth
        if pick.rule == SLOT:
            return self.choose_slot(depth)
        dim = self.source.dim
        shared = self.net.places[pick.place].shared
        tokens = self.source.distinct_ages(pick.place)
        self.net.spend(tokens * (depth + 1))
        lowest = self.ranks[depth] + 1
        if pick.rule != ANY_TOKEN:
            tokens = self.only_rank(depth) + 1
            lowest = max(lowest, tokens - 1)
        for rank in range(lowest, tokens):
            clock = self.source.clock_of(pick.place, rank)
            if not shared and self.is_picked(depth, rank):
                continue
            if rank > 0 and pick.rule == ANY_TOKEN and not self.is_picked(depth, rank - 1):
                if self.is_like_previous(pick.place, rank):
                    continue  # Its like has been tried.
            self.zone_at[depth + 1] = self.zone_at[depth]
            before = self.zone_before(depth)
            if clock == 0:
                if pick.high != INF:
                    continue
            elif pick.low < before[clock] or pick.high < before[clock * dim]:
                self.zone_at[depth + 1] += 1
                self.zones.reserve((self.zone_at[depth + 1] + 1) * dim * dim)
                dbm.copy(self.zone_before(depth + 1), self.zone_before(depth), dim)
                self.net.spend(dim * dim)
                if not dbm.restrict_age(self.zone_before(depth + 1), dim, clock, pick.low, pick.high):
                    continue
            self.ranks[depth] = rank
            self.picked[depth] = clock
            return 1
        return 0

    def only_rank(self, depth: int) -> int:
        if self.picks[depth].rule == PAIRED:
            return self.ranks[depth - 1]
        rank = cython.cast(cython.longlong, 0)
        while self.is_picked(depth, rank):
            rank += 1
        return rank

    def choose_slot(self, depth: int) -> int:
        """Moves a token on to the next free slot among those that enter its queue. Like ones keep order."""
        pick = self.picks + depth
        lowest = self.ranks[depth] + 1
        if self.enters_like_previous(depth):
            lowest = max(lowest, self.ranks[depth - 1] + 1)
        behind = cython.cast(cython.longlong, 0)
        while depth + behind + 1 < self.length and self.enters_like_previous(depth + behind + 1):
            behind += 1
        for slot in range(lowest, pick.high - behind):
            self.net.spend(depth + 1)
            for earlier in range(depth):
                if self.picks[earlier].target == pick.target and self.ranks[earlier] == slot:
                    break
            else:
                self.zone_at[depth + 1] = self.zone_at[depth]
                self.ranks[depth] = slot
                self.picked[depth] = 0
                return 1
        return 0

    def enters_like_previous(self, depth: int) -> bool:
        pick = self.picks + depth
        previous = pick - 1
        if pick.rule != SLOT or previous.rule != SLOT or previous.target != pick.target:
            return False
        return self.are_alike(
            self.picked[depth - 1 - previous.low], self.picked[depth - pick.low], pick.target
        )

    def is_like_previous(self, place: int, rank: int) -> bool:
        if not self.are_alike(
            self.source.clock_of(place, rank - 1), self.source.clock_of(place, rank), place
        ):
            return False
        twin = self.net.places[place].twin
        return not self.net.places[place].paired or self.is_like_previous(twin, rank)

    def are_alike(self, one: int, other: int, place: int) -> bool:
        """Whether two clocks are equal, or both past every bound of the place. Clock 0 stands for that."""
        ages = self.source.zone.data
        dim = self.source.dim
        if one != 0 and other != 0 and ages[one * dim + other] == LE_ZERO == ages[other * dim + one]:
            return True
        past = -2 * max(self.net.places[place].lower, self.net.places[place].upper)
        return (other == 0 or ages[other] <= past) and (one == 0 or ages[one] <= past)

    def is_picked(self, depth: int, rank: int) -> bool:
        for earlier in range(depth):
            if self.ranks[earlier] == rank and self.picks[earlier].place == self.picks[depth].place:
                return True
        return False

    def zone_before(self, depth: int) -> Words:
        if self.zone_at[depth] < 0:
            return self.source.zone.data
        return self.zones.data + self.zone_at[depth] * self.source.dim * self.source.dim

    def zone(self) -> Words:
        return self.zone_before(self.length)

    def count_tokens(self, target: State) -> None:
        memcpy(target.count, self.source.count, self.net.place_count * 8)
        for at in range(self.row.changes, self.row.puts, 2):
            target.count[self.net.pairs[at]] += self.net.pairs[at + 1]

    def list_clocks(self, target: State, restart_watch: bool) -> int:
        """Lays out the clocks of a target whose tokens are counted. `clocks` gets the source of each."""
        self.gone.reserve(self.source.dim)
        memset(self.gone.data, 0, self.source.dim * 8)
        for i in range(self.length):
            if self.picks[i].target != READ and not self.net.places[self.picks[i].place].shared:
                self.gone.data[self.picked[i]] = 1
        self.clocks.size = 1
        self.clocks.data[0] = 0
        put = self.row.puts
        for place in range(self.net.timed_count):
            start = self.clocks.size
            target.first[place] = start
            if target.count[place] == 0:
                continue
            if place == WATCH and restart_watch:
                self.admit(0, place, start)
                continue
            puts = cython.cast(cython.longlong, 0)
            if put < self.row.end and self.net.pairs[put] == place:
                puts = self.net.pairs[put + 1]
                put += 2
            if self.net.places[place].ordered:
                self.line_up(place, puts)
                continue
            for clock in range(self.source.first[place], self.source.first[place + 1]):
                if not self.gone.data[clock]:
                    self.admit(clock, place, start)
            for i in range(self.length):
                if self.picks[i].target == place and self.picked[i] != 0:
                    self.admit(self.picked[i], place, start)
            if puts > 0:
                at = self.clocks.extend(puts)
                memset(self.clocks.data + at, 0, puts * 8)
        target.first[self.net.timed_count] = target.dim = self.clocks.size
        return 0

    def admit(self, clock: int, place: int, start: int) -> int:
        """Sorts a clock in among those of a place, unless its age no longer matters there."""
        row = self.net.places + place
        if self.zone()[clock] <= -2 * max(row.lower, row.upper) and not row.keeps:
            return 0
        if not row.shared or self.clocks.size == start:
            self.sort_in(clock, start, self.clocks.extend(1))
        return 0

    def sort_in(self, clock: int, start: int, at: int) -> None:
        zone = self.zone()
        clocks = self.clocks.data
        while at > start and zone[clock * self.source.dim + clocks[at - 1]] > LE_ZERO:
            clocks[at] = clocks[at - 1]
            at -= 1
        clocks[at] = clock

    def line_up(self, place: int, puts: int) -> int:
        """Lists the clocks of an ordered place. Newcomers come last: by their slots, or else oldest first."""
        start = self.clocks.size
        for clock in range(self.source.first[place], self.source.first[place + 1]):
            if not self.gone.data[clock]:
                self.clocks.push(clock)
        newcomers = puts
        for i in range(self.length):
            if self.picks[i].target == place:
                newcomers += 1
        end = self.clocks.extend(newcomers)
        clocks = self.clocks.data
        memset(clocks + end, 0, newcomers * 8)
        at = end
        for i in range(self.length):
            if self.picks[i].target == place and self.picks[i].rule == SLOT:
                clocks[end + self.ranks[i]] = self.picked[i - self.picks[i].low]
            elif self.picks[i].target == place:
                self.sort_in(self.picked[i], end, at)
                at += 1
        row = self.net.places + place
        at = start
        while at < self.clocks.size and not row.keeps:
            if self.zone()[clocks[at]] > -2 * max(row.lower, row.upper):
                break
            at += 1
        memmove(clocks + start, clocks + at, (self.clocks.size - at) * 8)
        self.clocks.size -= at - start
        return 0

    def fill_zone(self, target: State) -> int:
        target.zone.reserve(target.dim * target.dim)
        dbm.gather(target.zone.data, target.dim, self.zone(), self.source.dim, self.clocks.data)
        return 0
