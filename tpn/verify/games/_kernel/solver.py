# cython: infer_types=True, annotation_typing=False
"""Solves a game on the fly, depth first, and passes each win or loss back to those that depend on it.

A node depends on all of the environment's edges, but on one of the controller's at a time, unless it is
`wide`. It is `answered` once the controller has an edge that is won, or has none at all. When no node is left
to open, `close` decides the loops: those are won in which the controller can force an edge that pays.
"""

import cython
from cython.cimports.libc.string import memset
from cython.cimports.tpn.verify.games._kernel.arena import Arena
from cython.cimports.tpn.verify.games._kernel.rows import (
    CONTROLLED,
    EDGE_BITS,
    FACT_BITS,
    LOST,
    OPEN,
    PAYS,
    PENDING,
    WAITS,
    WON,
    Link,
    Node,
)
from cython.cimports.tpn.zones._kernel.memory import Buffer

from tpn.zones._kernel import Words


class Solver:
    """What a limit cuts off counts as won if `hopeful`, and else as lost.

    With `diverging`, the controller must also keep time going. `widens` suits goals with no deadline.
    """

    known: int
    rounds: int

    def __init__(
        self, arena: Arena, max_tokens: int, max_states: int, hopeful: bool, widens: bool, diverging: bool
    ) -> None:
        self.arena = arena
        self.max_tokens = max_tokens
        self.max_states = max_states
        self.cut_status = WON if hopeful else LOST
        self.widens = widens
        self.diverging = diverging
        self.paying = PAYS | WAITS if diverging else PAYS
        self.node_store = Buffer()
        self.link_store = Buffer([0, 0])
        self.stack = Buffer()
        self.settled = Buffer()
        self.undecided = Buffer()
        self.found = Buffer()

    def memory(self) -> int:
        return 8 * (self.node_store.size + self.link_store.size + self.stack.size + self.undecided.size)

    def begin(self, root: int) -> None:
        self.catch_up()
        if self.nodes[root].status == OPEN:
            self.stack.push(root)

    def run(self, root: int, nodes: int) -> bool | None:
        """Whether the root is won; None if that takes more than so many nodes. Needs `begin`."""
        start = cython.cast(cython.longlong, root)
        most = cython.cast(cython.longlong, nodes)
        with cython.nogil:
            self.explore(start, most)
        return None if self.nodes[start].status == OPEN else self.nodes[start].status == WON

    def choice(self, node: int) -> int:
        return self.nodes[node].choice

    def endurance(self, node: int) -> int:
        return self.nodes[node].measure

    def explore(self, root: int, nodes: int) -> int:
        while self.nodes[root].status == OPEN and nodes > 0:
            if self.stack.size == 0:
                nodes -= 1 + self.undecided.size // 8
                self.close()
            else:
                self.stack.size -= 1
                node = self.stack.data[self.stack.size]
                if self.nodes[node].status == OPEN and not self.nodes[node].opened:
                    if node == root or self.is_needed(node):
                        self.open(node)
                        nodes -= 1 + self.arena.tries // 64
            self.propagate()
        return 0

    def catch_up(self) -> int:
        """Makes room for the arena's new nodes."""
        size = self.arena.facts.size
        self.node_store.extend(3 * (size - self.known))
        self.nodes = cython.cast(cython.pointer(Node), self.node_store.data)
        memset(self.nodes + self.known, 0, 24 * (size - self.known))
        for node in range(self.known, size):
            self.nodes[node].choice = -1
            self.nodes[node].status = self.arena.facts.data[node] & (LOST | WON)
        self.known = size
        return 0

    def link(self, number: int) -> Words:
        return cython.cast(cython.pointer(Link), self.link_store.data) + number

    def edges(self, node: int) -> Words:
        """Their number is at index -1."""
        return self.arena.edges.data + self.arena.edge_starts.data[node] + 1

    def pays(self, edge: int) -> bool:
        return edge & self.paying == self.paying

    def outcome(self, node: int, edge: int) -> int:
        if edge >> EDGE_BITS == node:
            return WON if self.pays(edge) else LOST
        return self.nodes[edge >> EDGE_BITS].status

    def is_watched(self, link: Words) -> bool:
        source = self.nodes + link.source
        if source.status != OPEN:
            return False
        if not self.edges(link.source)[link.edge] & CONTROLLED:
            return True
        return not source.answered and (source.wide or source.choice == link.edge)

    def is_needed(self, node: int) -> bool:
        number = self.nodes[node].links
        while number:
            if self.is_watched(self.link(number)):
                return True
            number = self.link(number).next
        self.nodes[node].links = 0
        return False

    def open(self, node: int) -> int:
        facts = self.arena.facts.data[node]
        if facts >> FACT_BITS > self.max_tokens:
            self.cut_by_tokens = True
            return self.settle(node, self.cut_status)
        if self.known >= self.max_states and self.arena.edge_starts.data[node] == 0:
            self.cut_by_states = True
            return self.settle(node, self.cut_status)
        edges = self.arena.edges_of(node) + 1
        self.catch_up()
        it = self.nodes + node
        it.opened = it.answered = True
        if edges[-1] == 0:
            return self.settle(node, LOST if facts & PENDING or self.diverging else WON)
        for at in range(edges[-1]):
            if edges[at] & CONTROLLED:
                it.answered = False
            elif self.outcome(node, edges[at]) == LOST:
                return self.lose(node, at)
        for at in range(edges[-1] - 1, -1, -1):
            if not edges[at] & CONTROLLED and self.outcome(node, edges[at]) == OPEN:
                it.unsettled += 1
                self.depend(node, at)
        it.wide = self.widens and (facts & PENDING or self.diverging)
        self.choose(node)
        if it.status == OPEN:
            self.undecided.push(node)
            if it.wide and not it.answered:
                self.widen(node)
        return 0

    def depend(self, node: int, edge: int) -> int:
        target = self.edges(node)[edge] >> EDGE_BITS
        number = self.link_store.extend(2) >> 1
        if number >= 0x7FFFFFFF:
            raise MemoryError
        link = self.link(number)
        link.source = node
        link.edge = edge
        link.next = self.nodes[target].links
        self.nodes[target].links = number
        if not self.nodes[target].opened:
            self.stack.push(target)
        return 0

    def choose(self, node: int) -> int:
        """Finds the controller's next hope: an edge that is won, or else one that needs no new node."""
        it = self.nodes + node
        edges = self.edges(node)
        if not it.answered:
            best = 0
            for at in range(edges[-1]):
                if edges[at] & CONTROLLED and (outcome := self.outcome(node, edges[at])) != LOST:
                    merit = 1
                    if outcome == WON:
                        merit = 4 if edges[at] >> EDGE_BITS != node else 3 + (edges[at] & WAITS)
                    elif self.nodes[edges[at] >> EDGE_BITS].opened and self.pays(edges[at]):
                        merit = 2
                    if merit > best:
                        best = merit
                        it.choice = at
            if best == 0:
                return self.lose(node, -1)
            it.answered = best > 2
            if not it.answered and not it.wide:
                self.depend(node, it.choice)
        if it.answered and it.unsettled == 0:
            self.settle(node, WON)
        return 0

    def widen(self, node: int) -> int:
        edges = self.edges(node)
        self.nodes[node].wide = True
        for at in range(edges[-1] - 1, -1, -1):
            if edges[at] & CONTROLLED and self.outcome(node, edges[at]) == OPEN:
                self.depend(node, at)
        return 0

    def settle(self, node: int, status: int) -> int:
        self.nodes[node].status = status
        return self.settled.push(node)

    def lose(self, node: int, edge: int) -> int:
        """By that edge of the environment's, or with -1 by all of the controller's."""
        edges = self.edges(node)
        longest = 0
        for at in range(edges[-1]):
            if (at == edge or (edge < 0 and edges[at] & CONTROLLED)) and edges[at] >> EDGE_BITS != node:
                longest = max(longest, self.nodes[edges[at] >> EDGE_BITS].measure + (not edges[at] & WAITS))
        self.nodes[node].choice = edge
        self.nodes[node].measure = longest
        return self.settle(node, LOST)

    def propagate(self) -> int:
        """Breadth first, which keeps the winner's way short."""
        done = cython.cast(cython.longlong, 0)
        while done < self.settled.size:
            node = self.settled.data[done]
            done += 1
            number = self.nodes[node].links
            while number:
                link = self.link(number)
                number = link.next
                if not self.is_watched(link):
                    continue
                source = self.nodes + link.source
                if self.edges(link.source)[link.edge] & CONTROLLED:
                    self.choose(link.source)
                elif self.nodes[node].status == LOST:
                    self.lose(link.source, link.edge)
                else:
                    source.unsettled -= 1
                    if source.answered and source.unsettled == 0:
                        self.settle(link.source, WON)
        self.settled.size = 0
        return 0

    def attract(self) -> int:
        """Leaves in `found` the undecided nodes from which the controller can force an edge that pays."""
        self.found.size = 0
        for index in range(self.undecided.size):
            node = self.undecided.data[index]
            it = self.nodes + node
            edges = self.edges(node)
            it.measure = 0
            it.escapes = it.answered
            for at in range(edges[-1]):
                if self.outcome(node, edges[at]) != OPEN:
                    continue
                if not edges[at] & CONTROLLED:
                    it.measure += not self.pays(edges[at])
                elif not it.escapes and self.pays(edges[at]) and (it.wide or it.choice == at):
                    it.escapes = True
                    it.choice = at
            if it.escapes and it.measure == 0:
                self.found.push(node)
        done = cython.cast(cython.longlong, 0)
        while done < self.found.size < self.undecided.size:
            number = self.nodes[self.found.data[done]].links
            done += 1
            while number:
                link = self.link(number)
                number = link.next
                it = self.nodes + link.source
                edge = self.edges(link.source)[link.edge]
                if not self.is_watched(link) or self.pays(edge) or (it.escapes and edge & CONTROLLED):
                    continue
                if edge & CONTROLLED:
                    it.escapes = True
                    it.choice = link.edge
                else:
                    it.measure -= 1
                if it.escapes and it.measure == 0:
                    self.found.push(link.source)
        return 0

    def close(self) -> int:
        """All are won if all are attracted. The others try their other edges, and if they have, are lost."""
        nodes = self.undecided.data
        kept = cython.cast(cython.longlong, 0)
        for index in range(self.undecided.size):
            if self.nodes[nodes[index]].status == OPEN:
                nodes[kept] = nodes[index]
                kept += 1
        self.undecided.size = kept
        self.attract()
        if self.found.size == kept:
            for index in range(kept):
                self.nodes[nodes[index]].status = WON
            self.undecided.size = 0
            return 0
        has_hope = False
        for index in range(kept):
            if not self.nodes[nodes[index]].escapes and not self.nodes[nodes[index]].wide:
                has_hope = True
                self.widen(nodes[index])
        if has_hope:
            self.rounds += 1
            self.widens |= self.rounds > 3  # Each round reads all undecided nodes.
            return 0
        for index in range(kept):
            if not self.nodes[nodes[index]].escapes or self.nodes[nodes[index]].measure:
                self.settle(nodes[index], LOST)
        for index in range(self.settled.size):
            node = self.settled.data[index]
            edges = self.edges(node)
            self.nodes[node].choice = -1
            self.nodes[node].measure = 0
            for at in range(edges[-1] if self.nodes[node].escapes else 0):
                if not edges[at] & CONTROLLED and not self.pays(edges[at]):
                    if self.nodes[edges[at] >> EDGE_BITS].status == LOST:
                        self.nodes[node].choice = at
        return 0

    def is_played(self, node: int, edge: int) -> bool:
        return edge == self.nodes[node].choice or not self.edges(node)[edge] & CONTROLLED

    def stops_time(self, root: int) -> bool:
        """Whether the winning strategy can come to a node from which it lets no step of time pass."""
        self.found.size = 0
        self.found.push(root)
        self.nodes[root].seen = True
        done = cython.cast(cython.longlong, 0)
        while done < self.found.size:
            node = self.found.data[done]
            done += 1
            edges = self.edges(node)
            it = self.nodes + node
            it.is_live = not it.opened or (it.choice >= 0 and edges[it.choice] & WAITS != 0)
            for at in range(edges[-1] if it.opened else 0):
                if self.is_played(node, at) and not self.nodes[edges[at] >> EDGE_BITS].seen:
                    self.nodes[edges[at] >> EDGE_BITS].seen = True
                    self.found.push(edges[at] >> EDGE_BITS)
        for index in range(done):
            self.nodes[self.found.data[index]].seen = False
        while True:
            # Each pass turns the list round, as chains of firings run either way through it.
            self.settled.size = 0
            for index in range(self.found.size - 1, -1, -1):
                node = self.found.data[index]
                edges = self.edges(node)
                it = self.nodes + node
                for at in range(0 if it.is_live else edges[-1]):
                    if it.choice < 0 or at == it.choice:
                        it.is_live |= self.nodes[edges[at] >> EDGE_BITS].is_live
                if not it.is_live:
                    self.settled.push(node)
            self.found, self.settled = self.settled, self.found
            is_stable = self.found.size == self.settled.size
            self.settled.size = 0
            if is_stable:
                return self.found.size > 0
