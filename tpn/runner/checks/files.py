"""Checks many files in one run. What goes wrong in one is part of its outcome, and stops no other."""

import os
from collections.abc import Generator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from tpn.budget import OverBudget, after_building, budgeted
from tpn.errors import Diagnostic, InputError, Location
from tpn.language import canonical_name
from tpn.limits import Limits, OnProgress
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.runner.checks.jobs import answering
from tpn.runner.checks.outcome import FileOutcome
from tpn.runner.checks.parts import included_parts
from tpn.runner.checks.selection import checks_of, selected, unknown_names
from tpn.runner.checks.sizes import with_size
from tpn.runner.paths import model_files
from tpn.runner.source import load
from tpn.simulate.sampling import Sampling

if TYPE_CHECKING:
    from tpn.simulate.results import OnSimulationProgress

COMMAND_LINE = "<command line>"

Plan = tuple[FileOutcome, list[Check]]


def check_files(
    paths: Sequence[str],
    *,
    constants: Mapping[str, str],
    ask: Sequence[str],
    only: Sequence[str],
    limits: Limits,
    sampling: Sampling,
    query: str | None = None,
    jobs: int = 1,
    on_progress: OnProgress | None = None,
    on_runs: "OnSimulationProgress | None" = None,
) -> Generator[FileOutcome, None, None]:
    """The outcome of each file, in order, as it comes. Closing the generator stops the searches."""
    bad_folders: list[InputError] = []
    files = model_files(paths, on_error=bad_folders.append)
    for error in bad_folders:
        where = error.diagnostics[0].location
        yield FileOutcome(where.file if where else COMMAND_LINE, errors=error.diagnostics)
    plans = []
    for file in files:
        with budgeted(limits) as budget:
            plans.append(_plan(file, constants, query, ask, alone=len(files) == 1))
        if len(files) == 1:
            limits = after_building(limits, budget.elapsed)
    plans = _excuse_parts(plans, paths)
    if misnamed := _misnamed(plans, constants, only):
        yield FileOutcome(files[0] if len(files) == 1 else COMMAND_LINE, errors=misnamed)
        return
    plans = [_narrowed(plan, only) for plan in plans]
    tasks = [(outcome.net, checks) for outcome, checks in plans if outcome.net and checks]
    with answering(tasks, limits, sampling, jobs=jobs, on_progress=on_progress, on_runs=on_runs) as answers:
        waiting = iter(answers)
        for outcome, checks in plans:
            if checks:
                try:
                    outcome = with_size(replace(outcome, results=tuple(next(waiting)())))
                except Exception as error:
                    outcome = failed(outcome, error)
            yield outcome


def load_with_known(
    path: str, constants: Mapping[str, str], query: str | None = None
) -> tuple[Net, dict[str, str]]:
    """The net under those of the constants that it declares, and those constants."""
    kept = dict(constants)
    while True:
        try:
            return load(path, constants=kept, query=query), kept
        except InputError as error:
            foreign = [name for name in kept if any(_refuses(fault, name) for fault in error.diagnostics)]
            if not foreign:
                raise
            kept = {name: value for name, value in kept.items() if name not in foreign}


def _refuses(fault: Diagnostic, name: str) -> bool:
    return fault.message == f"cannot set `{canonical_name(name)}`: the model has no such constant"


def _plan(
    file: str, constants: Mapping[str, str], query: str | None, ask: Sequence[str], *, alone: bool
) -> Plan:
    outcome = FileOutcome(file)
    try:
        net, kept = (
            (load(file, constants=constants, query=query), constants)
            if alone
            else load_with_known(file, constants, query)
        )
        outcome = FileOutcome(file, net, constants=kept)
        return outcome, checks_of(net, ask)
    except Exception as error:
        return failed(outcome, error), []


def failed(outcome: FileOutcome, error: Exception) -> FileOutcome:
    where = Location(outcome.file)
    if isinstance(error, InputError):
        errors = tuple(replace(fault, location=fault.location or where) for fault in error.diagnostics)
        return replace(outcome, errors=errors)
    if isinstance(error, OverBudget):
        return replace(outcome, errors=(Diagnostic(str(error), where),), cut=True)
    from traceback import format_exception

    message = f"a fault in tpn, not in your model, stopped this file: {type(error).__name__}: {error}"
    fault = Diagnostic(message, where, "please report it")
    return replace(outcome, errors=(fault,), fault="".join(format_exception(error)))


def _excuse_parts(plans: list[Plan], paths: Sequence[str]) -> list[Plan]:
    """A part that was found in a folder is checked through the models that include it."""
    named = set(map(os.path.realpath, paths))
    idle = {
        os.path.realpath(o.file) for o, checks in plans if not checks and not o.fault and not o.cut
    } - named
    parts = idle & included_parts(outcome.file for outcome, _ in plans) if idle else set()
    return [
        (FileOutcome(outcome.file, skipped="included by another model, with no checks"), [])
        if os.path.realpath(outcome.file) in parts
        else (outcome, checks)
        for outcome, checks in plans
    ]


def _misnamed(plans: list[Plan], constants: Mapping[str, str], only: Sequence[str]) -> tuple[Diagnostic, ...]:
    """The names that no file has. A file with errors might have any, and fails the run by itself."""
    if not plans or any(outcome.errors for outcome, _ in plans):
        return ()
    unset = [name for name in constants if not any(name in outcome.constants for outcome, _ in plans)]
    where = Location(plans[0][0].file) if len(plans) == 1 else None
    return (
        *(Diagnostic(f"cannot set `{name}`: none of the models has such a constant") for name in unset),
        *unknown_names(only, [check for _, checks in plans for check in checks], where),
    )


def _narrowed(plan: Plan, only: Sequence[str]) -> Plan:
    outcome, checks = plan
    kept = selected(checks, only)
    return (replace(outcome, skipped="no check that --only names") if checks and not kept else outcome), kept
