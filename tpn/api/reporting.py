"""One page about a procedure, for the people who own it."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from tpn.auditing.results import Audit
from tpn.errors import Location, input_error
from tpn.files import write_whole
from tpn.language import Constants
from tpn.limits import Limits, OnProgress, Progress
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.net.results import Result, with_net
from tpn.render.report.saving import require_page
from tpn.runner.checks.outcome import FileOutcome, faultless
from tpn.runner.checks.selection import chosen_checks
from tpn.runner.margins.results import Margins
from tpn.runner.report.content import Gaps
from tpn.runner.report.gathering import gathered
from tpn.runner.report.log import require_same_model, shown_audit
from tpn.runner.source import Path, Source, as_net
from tpn.simulate.results import SimulationProgress
from tpn.simulate.sampling import DEFAULT_CONFIDENCE, DEFAULT_SEED, MAX_JOBS, Sampling, require_whole


def report(
    source: Source,
    /,
    path: Path,
    *,
    constants: Constants | None = None,
    query: Path | None = None,
    ask: str | Iterable[str] = (),
    only: str | Iterable[str] = (),
    runs: int | None = None,
    seed: int = DEFAULT_SEED,
    confidence: float = DEFAULT_CONFIDENCE,
    limits: Limits | None = None,
    jobs: int = 1,
    cluster: str | None = None,
    audit: Audit | None = None,
    margins: Margins | None = None,
    on_progress: OnProgress | None = None,
) -> list[Result]:
    """Writes a self-contained HTML page, and returns what `check` does with the same arguments.

    With `audit`, which `tpn.audit` gave for the same model, the page also shows how real cases went.
    With `margins`, from `tpn.margin`, it shows how far each time can slip.
    A diagram or a plot that cannot be made is named on the page. Raises InputError; where the proofs or the
    simulation refuse the net, only after writing the page, on which their checks are `unknown`.
    """
    require_whole("jobs", jobs, 1, MAX_JOBS)
    sampling = Sampling(runs=runs, seed=seed, confidence=confidence, cluster=cluster)
    require_page(path)
    net = as_net(source, constants, query)
    checks = chosen_checks(net, ask, only)
    if audit is not None:
        require_same_model(audit, net)
    if margins is not None:
        _require_same_checks(margins, net, checks)

    def told(progress: Progress | SimulationProgress) -> None:
        if on_progress and isinstance(progress, Progress):
            on_progress(progress)

    given = {name: str(value) for name, value in (constants or {}).items()}
    outcome = FileOutcome(net.file or net.name, net, constants=given)
    outcome, _ = write_report(
        outcome, checks, path, limits or Limits(), sampling, jobs, told, audit=audit, margins=margins
    )
    return with_net(net, faultless([outcome])[0].results)


def _require_same_checks(margins: Margins, net: Net, checks: Sequence[Check]) -> None:
    """The page says that all its checks hold within the margins."""
    if not isinstance(margins, Margins):
        raise input_error(f"`margins` is what tpn.margin returns, not a {type(margins).__name__}")
    asked = {result.check.text for result in margins.results}
    if margins.net != net or any(c.text not in asked and c.name not in margins.left_out for c in checks):
        hint = "give tpn.margin the same model, constants, `ask` and `only`"
        raise input_error("the margins are of another model, or other checks", Location(margins.file), hint)


def write_report(
    outcome: FileOutcome,
    checks: Sequence[Check],
    path: str | os.PathLike[str],
    limits: Limits,
    sampling: Sampling,
    jobs: int,
    on_progress: Callable[[Progress | SimulationProgress], None] | None,
    command: str | None = None,
    audit: Audit | None = None,
    margins: Margins | None = None,
) -> tuple[FileOutcome, Gaps]:
    """The outcome with its results, and what the page lacks."""
    from tpn.render.report.html import report_html

    content, gaps = gathered(outcome, checks, limits, sampling, jobs, on_progress, command)
    content = replace(content, audit=shown_audit(audit, gaps) if audit else None, margins=margins)
    write_whole(path, report_html(content, gaps))
    return replace(content.outcome, fault="".join([content.outcome.fault or "", *gaps.faults]) or None), gaps
