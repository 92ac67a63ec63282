"""The branching timed process of a net, and its runs."""

from fractions import Fraction

from tpn.budget import budgeted
from tpn.errors import input_error
from tpn.language import Constants, parse_time
from tpn.limits import Limits
from tpn.runner.source import Source, as_net
from tpn.unfold.full.process import MAX_RUNS, BranchingProcess, Runs
from tpn.unfold.full.unfolder import MAX_EVENTS, unfold


def branching_process(
    source: Source,
    /,
    *,
    constants: Constants | None = None,
    until: Fraction | float | str | None = None,
    depth: int | None = None,
    complete: bool = False,
    max_events: int = MAX_EVENTS,
    limits: Limits | None = None,
) -> BranchingProcess:
    """The prefix up to the cut-offs; or the events of runs up to the time `until`; or those up to `depth`.

    `until` is a number in the net's unit, or text such as "90s". With `complete`, the prefix goes on until
    its runs reach every reachable marking and fire every transition that can fire. Where a limit stops the
    unfolding, the result holds what was built, and `incomplete` says why. Raises InputError.
    """
    if until is not None and depth is not None:
        raise input_error("`until` and `depth` cannot be used together", hint="give one of them")
    if depth is not None and (not isinstance(depth, int) or depth < 0):
        raise input_error(f"the depth must be a whole number, 0 or more, not {depth!r}")
    if not isinstance(max_events, int) or max_events < 1:
        raise input_error(f"the limit on events must be a whole number, 1 or more, not {max_events!r}")
    net = as_net(source, constants)
    horizon = None if until is None else parse_time(net, str(until))
    return unfold(
        net, until=horizon, depth=depth, complete=complete, max_events=max_events, limits=limits or Limits()
    )


def runs(
    source: Source,
    /,
    *,
    constants: Constants | None = None,
    until: Fraction | float | str,
    since: Fraction | float | str | None = None,
    max_runs: int = MAX_RUNS,
    max_events: int = MAX_EVENTS,
    limits: Limits | None = None,
) -> Runs:
    """Up to `max_runs` longest runs by the time `until`; with `since`, of those with an event from then on.

    The limits on time and memory cover the unfolding and the search for runs together. Raises InputError.
    """
    from tpn.unfold.full.runs.runs import checked_request

    net = as_net(source, constants)
    start = None if since is None else parse_time(net, str(since))
    checked_request(start, parse_time(net, str(until)), max_runs)
    with budgeted(limits or Limits()):
        process = branching_process(net, until=until, max_events=max_events, limits=limits)
        return process.runs(since=start, max_runs=max_runs, limits=limits)
