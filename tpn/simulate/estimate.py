"""Estimates a net's measures and statistical checks from as many runs as they need."""

from collections.abc import Callable, Sequence

from tpn.limits import Limits
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.net.trace import Trace
from tpn.simulate.results import DEFAULT_CONFIDENCE, DEFAULT_SEED, OnSimulationProgress, Simulation
from tpn.simulate.workers import Workers

OnTraces = Callable[[int, tuple[Trace, ...]], None]


def estimate(
    net: Net,
    checks: Sequence[Check],
    *,
    runs: int | None = None,
    seed: int = DEFAULT_SEED,
    confidence: float = DEFAULT_CONFIDENCE,
    workers: Workers | None = None,
    limits: Limits | None = None,
    on_progress: OnSimulationProgress | None = None,
    all_measures: bool = False,
    on_traces: OnTraces | None = None,
) -> Simulation:
    """Answers `checks`, which must all be estimated ones.

    It sums up the measures that they name, or with `all_measures` every one. `on_traces` is given the index
    of a run, from 0, and the traces from that run on, in order. Both callbacks run in the calling thread.
    """
    raise NotImplementedError
