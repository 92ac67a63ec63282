# cython: infer_types=True, annotation_typing=False
"""One firing and the delay after it, within a horizon and the limits on tokens."""

from cython.cimports.tpn.zones._kernel import dbm
from cython.cimports.tpn.zones._kernel.codes import INF, WATCH
from cython.cimports.tpn.zones._kernel.firing import Firing
from cython.cimports.tpn.zones._kernel.state import State
from cython.cimports.tpn.zones._kernel.tables import Tables


class Steps:
    """Where the net has a stopwatch it is clock 1. `horizon` is the bound on it, or INF."""

    cut_by_tokens: bool
    cut_by_clocks: bool

    def __init__(self, net: Tables, horizon: int, max_tokens: int, max_clocks: int) -> None:
        self.net = net
        self.current = State(net)
        self.successor = State(net)
        self.firing = Firing(self.current)
        self.horizon = horizon
        self.max_tokens = max_tokens
        self.max_clocks = max_clocks

    def start(self) -> int:
        self.successor.start(max(self.net.places[WATCH].lower, self.net.places[WATCH].upper) >= 0)
        self.successor.let_time_pass()
        return 0

    def arrive(self, uncounted: int) -> int:
        """Makes the successor by the firing's present choice. Past a limit it has only its counts: 0."""
        self.firing.count_tokens(self.successor)
        if self.successor.tokens() - uncounted > self.max_tokens:
            self.cut_by_tokens = True
            return 0
        self.firing.list_clocks(self.successor, False)
        if self.successor.dim > self.max_clocks:
            self.cut_by_clocks = True
            return 0
        self.firing.fill_zone(self.successor)
        self.net.spend(40 + self.net.place_count + 4 * self.successor.dim * self.successor.dim)
        self.successor.let_time_pass()
        return 1

    def cut_at_horizon(self) -> bool:
        """Whether time could go on past it."""
        dim = self.successor.dim
        if self.horizon == INF or self.successor.zone.data[dim] <= self.horizon:
            return False
        dbm.constrain(self.successor.zone.data, dim, 1, 0, self.horizon)
        return True
