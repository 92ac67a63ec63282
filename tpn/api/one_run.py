"""The process of one run, with its critical path."""

from fractions import Fraction

from tpn.errors import input_error
from tpn.language import Constants
from tpn.limits import Limits
from tpn.net.results import Result
from tpn.net.trace import Trace
from tpn.runner.processes.one_run import MAX_EVENTS, chosen_process
from tpn.runner.source import Path, Source, as_net
from tpn.unfold.run.process import RunProcess


def run_process(
    source: Source,
    /,
    *,
    constants: Constants | None = None,
    check: str | Result | None = None,
    trace: Trace | Path | None = None,
    run: int | None = None,
    seed: int | None = None,
    horizon: Fraction | float | str | None = None,
    max_events: int = MAX_EVENTS,
    limits: Limits | None = None,
) -> RunProcess:
    """The events of one run with their times, and the critical path that its end waited for.

    Give one of `check`, a name or a result, for its counterexample or witness; `trace`, a run or its file;
    and `run`, the number of a simulated run, which `seed` and `horizon` govern. Raises InputError.
    """
    if sum(given is not None for given in (check, trace, run)) != 1:
        raise input_error("give exactly one of `check`, `trace` and `run`")
    if run is None and (seed is not None or horizon is not None):
        raise input_error("`seed` and `horizon` apply only to a simulated run", hint="give `run=1`")
    if not isinstance(max_events, int) or max_events < 1:
        raise input_error(f"the limit on events must be a whole number, 1 or more, not {max_events!r}")
    net, limits = as_net(source, constants), limits or Limits()
    return chosen_process(
        net, limits, check=check, trace=trace, run=run, seed=seed, horizon=horizon, max_events=max_events
    )
