# cython: infer_types=True, annotation_typing=False
"""Sweeps over the markings of a wait, in layers by the number of firings, and forgets each layer behind it.

Times come in rows: that of the next firing, and then one for each token in a stage, in order of entry.
A marking has one row of earliest times, which says when each token can leave at the soonest, and some rows
of latest times, none of which is below another. Each of those ends with its place in the `trail`.
"""

from collections.abc import Sequence

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.tpn.verify.reductions.no_minimums._kernel.rules import FLOWS, ROW, Rules
from cython.cimports.tpn.verify.reductions.no_minimums._kernel.sweep import (
    BLOCK,
    COUNT,
    HEAD,
    LAYERS,
    MOST_STAGED,
    ROOM,
)
from cython.cimports.tpn.zones._kernel.memory import Buffer, Interner, Pool

from tpn.zones._kernel import Words


class Layer:
    def __init__(self) -> None:
        self.markings = Interner()
        self.heads = Buffer()
        self.blocks = Pool()

    def footprint(self) -> int:
        return int(self.markings.footprint() + self.heads.size + self.blocks.words.size)


class Sweep:
    """`longest` is the latest time of any waiting state. It bounds nothing if the sweep has `failed`.

    Rows beyond `most_rows` are `merged`. A `real` sweep drops them, and follows only runs that keep the
    minimum times with every firing at its latest: it bounds nothing, but has a `path`.
    """

    next: int
    depth: int
    size: int
    rows: int
    own_work: int
    waiting: int
    longest: int
    last: int
    failed: bool
    merged: bool
    real: bool
    stubborn: bool
    goal: int
    stuck: int
    most_depth: int

    def __init__(
        self, rules: Rules, marking: Sequence[int], earliest: Sequence[int], latest: Sequence[int]
    ) -> None:
        self.rules = rules
        self.width = len(marking) // 4 + 1
        self.layers = [Layer() for _ in range(LAYERS)]
        self.layer = self.layers[0]
        self.steps = Interner()
        self.marking = Buffer([0] * self.width)
        self.entered = Buffer([0] * self.rules.stages)
        self.unripe = Buffer([0] * self.rules.stages)
        self.firsts = Buffer()
        self.step = Buffer()
        self.sources = Buffer()
        self.trail = Buffer()
        self.earliest = Buffer(earliest)
        self.row = Buffer([*latest, -1])
        self.most_rows = 1
        self.last = -1
        counts = cython.declare(cython.p_short, cython.cast(cython.p_short, self.marking.data))
        for place in range(len(marking)):
            counts[place] = marking[place]
        if not self.rules.is_urgent(counts) and len(latest) > 1:
            self.row.data[0] = min(latest[1:])
        self.insert(self.layer, self.entry(self.layer, len(latest)), len(latest))

    @property
    def work(self) -> int:
        return int(self.own_work + 5 * self.rules.work)

    def memory(self) -> int:
        words = self.trail.size + self.steps.footprint()
        for layer in self.layers:
            words += cython.cast(Layer, layer).footprint()
        return int(8 * words)

    def run(self, work: int) -> bool:
        """Goes on until it has done that much work in all. Is it over?"""
        until = cython.cast(cython.longlong, work)
        while self.waiting > 0 and not self.failed:
            if self.own_work + 5 * self.rules.work > until:
                return False
            if self.next < self.layer.markings.size:
                self.expand(self.next)
                self.next += 1
                self.waiting -= 1
                continue
            self.layers[self.depth % LAYERS] = Layer()
            self.depth += 1
            self.layer = self.layers[self.depth % LAYERS]
            self.next = 0
            self.own_work += 3000
            self.failed = self.depth > self.most_depth
        return True

    def path(self) -> list[int]:
        """The transitions of a real sweep's `longest` wait, up to the goal if that is then met."""
        steps = []
        at = self.last
        while at >= 0:
            steps.append(self.steps.listed(at & 0xFFFFFFF))
            at = self.trail.data[at >> 28]
        return [transition for step in reversed(steps) for transition in step]

    def expand(self, number: int) -> int:
        rules = self.rules
        marking = cython.cast(cython.p_short, self.layer.markings.get(number))
        block = self.layer.blocks.words.data + self.layer.heads.data[number * HEAD + BLOCK]
        count = self.layer.heads.data[number * HEAD + COUNT]
        length = cython.cast(cython.longlong, 1)
        for stage in range(rules.stages):
            length += marking[stage]
        latest = cython.cast(cython.longlong, 0)
        self.rows += count
        for index in range(count):
            row = block + length + index * (length + 1)
            latest = max(latest, row[0])
            if row[0] > self.longest:
                self.longest = row[0]
                self.last = row[length]
            if self.real:
                self.trail.push(row[length])
                row[length] = self.trail.size - 1
        ready = block + 1
        for stage in range(rules.stages):
            self.unripe.data[stage] = 0
            for token in range(marking[stage]):
                self.unripe.data[stage] += ready[token] > latest
            ready += marking[stage]
        rules.choose_stubborn(marking, self.unripe.data)
        if rules.chosen.size == 0 and not self.real and (length == 1 or rules.holds(self.stuck, marking)):
            self.failed = True
        if rules.chosen.size == 0 or not self.stubborn:
            rules.choose_all(marking)
        self.firsts.size = 0
        for index in range(rules.chosen.size):
            if not rules.is_unripe(rules.chosen.data[index], marking, self.unripe.data):
                self.firsts.push(rules.chosen.data[index])
        for index in range(self.firsts.size):
            memcpy(self.marking.data, marking, 8 * self.width)
            memset(self.entered.data, 0, 8 * rules.stages)
            self.step.size = 0
            self.step.push(self.firsts.data[index])
            self.follow(marking, block, count, length)
        return 0

    def follow(self, before: Words, block: Words, count: int, length: int) -> int:
        """Fires the transition in `step`, and each urgent one that is then a stubborn set by itself."""
        rules = self.rules
        marking = cython.cast(cython.p_short, self.marking.data)
        while True:
            if not self.fire(self.step.data[self.step.size - 1]):
                self.failed = True
                return 0
            if rules.holds(self.goal, marking):
                return self.arrive(before, block + length, count, length) if self.real else 0
            for stage in range(rules.stages):
                self.unripe.data[stage] += self.entered.data[stage]
            rules.choose_stubborn(marking, self.unripe.data)
            for stage in range(rules.stages):
                self.unripe.data[stage] -= self.entered.data[stage]
            if rules.chosen.size != 1 or self.step.size == LAYERS - 1 or not self.stubborn:
                break
            self.step.push(rules.chosen.data[0])
        new_length = self.lay_out(before)
        if new_length > MOST_STAGED:
            self.failed = True
            return 0
        sources = self.sources.data
        flows = rules.words.data + rules.rows.data[self.step.data[0] * ROW + FLOWS]
        soonest = block[0]
        for at in range(1, flows[0], 3):
            if flows[at + 1] > 0:
                soonest = max(soonest, block[self.ripe_token(before, flows[at], flows[at + 1])])
        self.earliest.data[0] = soonest
        for at in range(1, new_length):
            source = sources[at]
            self.earliest.data[at] = block[source] if source > 0 else soonest + rules.shortest.data[-source]
        layer = cython.cast(Layer, self.layers[(self.depth + self.step.size) % LAYERS])
        number = cython.cast(cython.longlong, -1)
        step = self.steps.intern(self.step.data, self.step.size) if self.real else 0
        new = self.row.data
        for index in range(count):
            row = block + length + index * (length + 1)
            now = row[0]
            if now < soonest or (self.real and not self.keeps_minimums(before, row)):
                continue
            first = now
            for at in range(1, new_length):
                source = sources[at]
                new[at] = row[source] if source > 0 else now + rules.longest.data[-source]
                first = new[at] if at == 1 else min(first, new[at])
            new[0] = now if rules.chosen.size > 0 else first
            new[new_length] = row[length] << 28 | step if self.real else -1
            if number < 0:
                number = self.entry(layer, new_length)
            self.insert(layer, number, new_length)
        self.own_work += 100 + 4 * rules.stages + 2 * count * new_length
        return 0

    def arrive(self, before: Words, rows: Words, count: int, length: int) -> int:
        """Lets the `path` end with the step that meets the goal, if that comes at the `longest` time."""
        for index in range(count):
            row = rows + index * (length + 1)
            if row[0] == self.longest and self.keeps_minimums(before, row):
                self.last = row[length] << 28 | self.steps.intern(self.step.data, self.step.size)
        return 0

    def keeps_minimums(self, before: Words, row: Words) -> bool:
        """Whether the tokens with which the `step` begins have stayed long enough, at the row's times."""
        rules = self.rules
        flows = rules.words.data + rules.rows.data[self.step.data[0] * ROW + FLOWS]
        for at in range(1, flows[0], 3):
            slack = rules.longest.data[flows[at]] - rules.shortest.data[flows[at]]
            if flows[at + 1] > 0 and row[self.ripe_token(before, flows[at], flows[at + 1])] - slack > row[0]:
                return False
        return True

    def fire(self, transition: int) -> bool:
        flows = self.rules.words.data + self.rules.rows.data[transition * ROW + FLOWS]
        for at in range(1, flows[0], 3):
            self.entered.data[flows[at]] += flows[at + 2]
        return bool(self.rules.fire(transition, cython.cast(cython.p_short, self.marking.data)))

    def lay_out(self, before: Words) -> int:
        """Finds the source of each time in the new rows: its old index, or minus the stage that it enters."""
        marking = cython.cast(cython.p_short, self.marking.data)
        self.sources.size = 1
        end = cython.cast(cython.longlong, 1)
        for stage in range(self.rules.stages):
            end += before[stage]
            staying = marking[stage] - self.entered.data[stage]
            for token in range(marking[stage]):
                self.sources.push(end - staying + token if token < staying else -stage)
        self.earliest.reserve(self.sources.size)
        self.row.reserve(self.sources.size + 1)
        return int(self.sources.size)

    def ripe_token(self, before: Words, stage: int, taken: int) -> int:
        """The index in a row of the last of so many tokens that leave a stage."""
        for earlier in range(stage):
            taken += before[earlier]
        return taken

    def entry(self, layer: Layer, length: int) -> int:
        """The number of `marking` in the layer, whose earliest times now cover `earliest`."""
        number: int = layer.markings.intern(self.marking.data, self.width)
        self.own_work += 100 + 2 * self.width + length
        if number * HEAD == layer.heads.size:
            block = layer.blocks.allocate(2 * length + 1)
            layer.heads.push(block)
            layer.heads.push(0)
            layer.heads.push(1)
            memcpy(layer.blocks.words.data + block, self.earliest.data, 8 * length)
            self.size += 1
            self.waiting += 1
            return number
        known = layer.blocks.words.data + layer.heads.data[number * HEAD + BLOCK]
        for at in range(length):
            known[at] = min(known[at], self.earliest.data[at])
        return number

    def insert(self, layer: Layer, number: int, length: int) -> int:
        """Adds `row` to the marking's rows."""
        head = layer.heads.data + number * HEAD
        rows = layer.blocks.words.data + head[BLOCK] + length
        new = self.row.data
        stride = length + 1
        index = cython.cast(cython.longlong, 0)
        self.own_work += (4 + length // 2) * head[COUNT]
        while index < head[COUNT]:
            old = rows + index * stride
            # The sign bits say whether the old row is anywhere below the new one, and anywhere above it.
            below = cython.cast(cython.longlong, 0)
            above = cython.cast(cython.longlong, 0)
            for at in range(length):
                below |= old[at] - new[at]
                above |= new[at] - old[at]
            if below >= 0:
                return 0
            if above >= 0:
                head[COUNT] -= 1
                if index < head[COUNT]:
                    memcpy(old, rows + head[COUNT] * stride, 8 * stride)
            else:
                index += 1
        if head[COUNT] == self.most_rows:
            self.squeeze(rows, head[COUNT], length)
            return 0
        if head[COUNT] == head[ROOM]:
            size = length + head[ROOM] * stride
            block = layer.blocks.allocate(size + head[ROOM] * stride)
            memcpy(layer.blocks.words.data + block, layer.blocks.words.data + head[BLOCK], 8 * size)
            layer.blocks.release(head[BLOCK], size)
            head[BLOCK] = block
            head[ROOM] *= 2
            rows = layer.blocks.words.data + block + length
        memcpy(rows + head[COUNT] * stride, new, 8 * stride)
        head[COUNT] += 1
        return 0

    def squeeze(self, rows: Words, count: int, length: int) -> None:
        """Merges `row` with the nearest of the rows. A real sweep lets it replace the earliest one."""
        new = self.row.data
        self.merged = True
        self.own_work += count * length
        best = new
        least = cython.cast(cython.longlong, 0)
        for index in range(count):
            old = rows + index * (length + 1)
            gap = cython.cast(cython.longlong, 0)
            for at in range(length):
                gap += old[at] - new[at] if self.real else max(old[at] - new[at], new[at] - old[at])
            if gap < least or (index == 0 and not self.real):
                best = old
                least = gap
        for at in range(length + 1):
            best[at] = new[at] if self.real else max(best[at], new[at])
