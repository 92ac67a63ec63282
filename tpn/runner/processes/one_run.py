"""Finds the run that a check, a trace or a number names, and makes its process."""

import os
from contextlib import suppress
from fractions import Fraction

from tpn.errors import InputError, Location, input_error
from tpn.formats.trace_file import read_saved_run
from tpn.language import parse_question
from tpn.limits import Limits
from tpn.net.game import IllegalStep
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.net.results import Result
from tpn.net.trace import Trace
from tpn.runner.checks.jobs import answered
from tpn.runner.checks.selection import one_check
from tpn.runner.source import Path
from tpn.simulate.sampling import DEFAULT_SEED, Sampling
from tpn.unfold.run.critical import process_of
from tpn.unfold.run.process import RunProcess

MAX_EVENTS = 100_000


def chosen_process(
    net: Net,
    limits: Limits,
    *,
    check: str | Result | None = None,
    trace: Trace | Path | None = None,
    run: int | None = None,
    seed: int | None = None,
    horizon: Fraction | float | str | None = None,
    max_events: int = MAX_EVENTS,
) -> RunProcess:
    where, asked = Location(net.file or net.name), None
    if run is not None:
        from tpn.runner.simulating import with_horizon
        from tpn.simulate.one_run import simulated_run

        seed = DEFAULT_SEED if seed is None else seed
        found = simulated_run(with_horizon(net, horizon), run, seed, limits, max_events)
        name = f"simulated run {run} of seed {seed}"
    elif check is not None:
        result = (
            check
            if isinstance(check, Result)
            else answered(net, one_check(net, check), limits, Sampling())[0]
        )
        found, asked, name = _trace_of(result), result.check, run_name(result.check, result.verdict)
    elif isinstance(trace, Trace):
        found, name = trace, "a run"
    else:
        assert trace is not None
        where = Location(os.fspath(trace))
        found, asked, name = _saved(net, trace, where)
    if len(found.steps) > max_events:
        message = f"the run has {len(found.steps):,} steps, and the limit is {max_events:,}"
        raise input_error(message, where, "raise --max-events")
    try:
        return process_of(net, found, asked, name)
    except IllegalStep as refusal:
        hint = "the model, or a constant given with --set, has changed since the run was made"
        raise input_error(str(refusal), where, hint) from None


def run_name(check: Check, verdict: str | None) -> str:
    kind = {"fails": "the counterexample to", "holds": "the witness of"}.get(verdict or "", "the run of")
    return f'{kind} "{check.name}"'


def _trace_of(result: Result) -> Trace:
    if result.trace is None:
        state = {"unknown": "is unknown", "shown": "is a value"}.get(result.verdict, result.verdict)
        state = "is estimated" if result.estimated else state
        hint = "--run 1 shows a simulated run" if result.estimated else result.reason
        if result.verdict == "holds" and not hint:
            hint = "for the slowest run, add a line such as `show: latest(PLACE)`, and name that"
        raise input_error(
            f'"{result.check.name}" {state}, and has no run to show', result.check.location, hint
        )
    return result.trace


def _saved(net: Net, path: Path, where: Location) -> tuple[Trace, Check | None, str]:
    """The file's run, and the question that it answers, if the net can still be asked that."""
    trace, unit, about = read_saved_run(path)
    if unit and net.unit and unit != net.unit:
        raise input_error(f"the run's times are in {unit}, but the model's are in {net.unit}", where)
    named = (check for check in net.checks if check.name == about.get("name"))
    check = next((check for check in named if check.text == about.get("question", check.text)), None)
    if check is None and "question" in about:
        with suppress(InputError):
            check = parse_question(net, about["question"])
    return trace, check, run_name(check, about.get("verdict")) if check else "the saved run"
