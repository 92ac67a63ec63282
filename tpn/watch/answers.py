"""Answers a model's checks, the quick ones first."""

import math
from collections.abc import Callable, Iterator, Sequence
from time import monotonic

from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.net.results import Result
from tpn.runner.checks.files import failed
from tpn.runner.checks.jobs import answering
from tpn.runner.checks.outcome import FileOutcome
from tpn.verify.checks import independent_groups
from tpn.watch.job import Job

TURN_SECONDS = (0.3, 3, 30, math.inf)


class _TurnOver(Exception):
    pass


def quickest_first(
    net: Net, checks: Sequence[Check], job: Job, on_wait: Callable[[], None]
) -> Iterator[dict[int, Result]]:
    """Results by index. Work that outlasts its turn is dropped whole, and begun again with a longer one.

    So each answer comes from a search under the user's own limits, as in `tpn check`.
    """
    proved = [index for index, check in enumerate(checks) if not check.estimated]
    groups = [[proved[i] for i in group] for group in independent_groups(net, [checks[i] for i in proved])]
    if estimated := [index for index, check in enumerate(checks) if check.estimated]:
        groups.append(estimated)
    for seconds in TURN_SECONDS:
        for group in list(groups):
            turn = seconds if len(groups) > 1 else math.inf
            try:
                results = _within(turn, net, [checks[index] for index in group], job, on_wait)
            except _TurnOver:
                continue
            groups.remove(group)
            yield dict(zip(group, results, strict=True))


def _within(
    seconds: float, net: Net, checks: Sequence[Check], job: Job, on_wait: Callable[[], None]
) -> list[Result]:
    end = monotonic() + seconds

    def waited(_progress: object) -> None:
        on_wait()
        if monotonic() > end:
            raise _TurnOver

    try:
        with answering([(net, checks)], job.limits, job.sampling, on_progress=waited, on_runs=waited) as [
            one
        ]:
            return one()
    except _TurnOver:
        raise
    except Exception as error:
        reason = "; ".join(fault.message for fault in failed(FileOutcome(job.file), error).errors)
        return [Result(check=check, verdict="unknown", reason=reason) for check in checks]
