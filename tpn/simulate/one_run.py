"""One random run as a trace."""

from dataclasses import replace

from tpn.errors import Location, input_error
from tpn.limits import Limits
from tpn.net.measures import Measure, TimeUntil
from tpn.net.model import Net
from tpn.net.predicates import FALSE
from tpn.net.trace import Trace
from tpn.simulate.estimates.estimate import estimate
from tpn.simulate.firings import Firings
from tpn.simulate.sampling import MAX_SEED, require_whole

LAST_RUN = 100_000
MOST_STEPS = 100_000


class _KeptRun:
    """Takes the batches of a simulation, and keeps the run of this number, the first being 1."""

    def __init__(self, net: Net, number: int, most_steps: int) -> None:
        self._where, self._ahead, self._most_steps = Location(net.file or net.name), number - 1, most_steps
        self.trace: Trace | None = None

    def __call__(self, batch: Firings) -> None:
        if 0 <= self._ahead < len(batch):
            run = batch.run(self._ahead)
            if len(run) > self._most_steps:
                message = f"the run has {len(run):,} steps, and the limit is {self._most_steps:,}"
                raise input_error(
                    message,
                    self._where,
                    "give it an earlier horizon: --until in `tpn unfold`, --horizon in `tpn simulate`",
                )
            self.trace = batch.trace(self._ahead, run)
        self._ahead -= len(batch)


def simulated_run(net: Net, number: int, seed: int, limits: Limits, most_steps: int = MOST_STEPS) -> Trace:
    """The run that `tpn simulate --log` lists under this number. Raises InputError."""
    require_whole("the number of the run", number, 1, LAST_RUN)
    require_whole("the seed", seed, 0, MAX_SEED)
    checks = [check for check in net.checks if check.estimated]
    kept = _KeptRun(net, number, most_steps)
    found = estimate(
        net if checks else _followed_to_rest(net),
        checks,
        runs=number,
        seed=seed,
        limits=limits,
        all_measures=True,
        on_firings=kept,
    )
    if kept.trace is None:
        raise input_error(f"run {number} was not reached: {found.reason}", Location(net.file or net.name))
    return kept.trace


def _followed_to_rest(net: Net) -> Net:
    """With no horizon and nothing to measure, a run is to go on until nothing more can fire."""
    if net.measures or net.horizon is not None:
        return net
    return replace(net, measures=(Measure("the net", TimeUntil(FALSE), Location(net.file or net.name)),))
