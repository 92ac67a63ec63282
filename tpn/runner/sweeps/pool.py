"""Answers the checks of many nets, a net to a job, on threads or on a cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from tpn.budget import portion
from tpn.errors import Diagnostic, InputError
from tpn.limits import Limits, default_memory
from tpn.net.model import Net
from tpn.net.questions import Check
from tpn.net.results import Result
from tpn.runner.checks.jobs import answering
from tpn.runner.checks.searches import may_lack_memory
from tpn.simulate.sampling import Sampling
from tpn.simulate.tasks import Poll, Task, Workers, carry_on
from tpn.simulate.workers import open_workers

_Answer = tuple[list[Result], tuple[Diagnostic, ...]]


class Work(NamedTuple):
    """One point on its way from the file to its results. Without a net, it has errors."""

    net: Net | None = None
    checks: Sequence[Check] = ()
    results: Sequence[Result] = ()
    errors: tuple[Diagnostic, ...] = ()


@dataclass(frozen=True)
class Pool:
    workers: Workers
    limits: Limits
    sampling: Sampling
    jobs: int
    is_cluster: bool

    def answered(self, works: Sequence[Work], report: Callable[[int], None]) -> list[Work]:
        """`report` is called often, in this thread, with the number that are done."""
        limits, sampling, jobs = self.limits, self.sampling, min(self.jobs, len(works))
        shares_memory = not self.is_cluster and jobs > 1
        each = portion(limits, jobs=jobs) if shares_memory else limits
        done: list[Work] = []

        def poll() -> None:
            report(len(done))

        task_for = _cluster_task if self.is_cluster else _local_task
        tasks = (task_for(work, each, sampling) for work in works)
        with closing(self.workers.map(tasks, poll)) as answers:
            for work, (results, errors) in zip(works, answers, strict=True):
                done.append(work._replace(results=results, errors=errors))
                poll()
        for index, work in enumerate(done):
            if shares_memory and any(map(may_lack_memory, work.results)):
                # With all the memory to itself, the point ends as it would in a single job.
                spent = max(result.seconds for result in work.results if may_lack_memory(result))
                results, errors = _answer(works[index], portion(limits, spent=spent), sampling, poll)
                done[index] = work._replace(results=results, errors=errors)
        return done


@contextmanager
def open_pool(limits: Limits, sampling: Sampling, jobs: int, cluster: str | None) -> Iterator[Pool]:
    with open_workers(jobs=jobs, cluster=cluster) as workers:
        yield Pool(workers, limits, sampling, jobs, cluster is not None)


def _local_task(work: Work, limits: Limits, sampling: Sampling) -> Task[_Answer]:
    return partial(_answer, work, limits, sampling)


def _cluster_task(work: Work, limits: Limits, sampling: Sampling) -> Task[_Answer]:
    from tpn.simulate.cluster.client import Expendable

    reason = "the Dask workers that tried this point died; they may be short of memory"
    unknown = [Result(check=check, verdict="unknown", reason=reason) for check in work.checks]
    return Expendable(partial(_answer_on_worker, work, limits, sampling), (unknown, work.errors))


def _answer_on_worker(work: Work, limits: Limits, sampling: Sampling, poll: Poll) -> _Answer:
    """With one thread's share of the worker's memory and, if that is too little, alone with all of it."""
    from tpn.simulate.cluster.on_worker import worker_memory

    memory = worker_memory()
    most = memory.allowance(limits.max_memory, memory.threads)
    for shares in (1, memory.threads):
        allowance = memory.allowance(limits.max_memory, shares)
        with memory.holding(shares, poll):
            own = replace(portion(limits), max_memory=allowance, jobs=memory.threads // shares)
            results, errors = _answer(work, own, sampling, poll)
        if allowance == most or not any(map(may_lack_memory, results)):
            break
    if most < (limits.max_memory or default_memory()):
        results = list(map(_blaming_the_worker, results))
    return results, errors


def _blaming_the_worker(result: Result) -> Result:
    """A greater --max-memory would not help."""
    reason = result.reason and result.reason.replace("--max-memory", "the Dask worker's --memory-limit")
    return replace(result, reason=reason)


def _answer(work: Work, limits: Limits, sampling: Sampling, poll: Poll = carry_on) -> _Answer:
    if work.net is None:
        return [], work.errors

    def tick(_progress: object) -> None:
        poll()

    try:
        with answering([(work.net, work.checks)], limits, sampling, on_progress=tick, on_runs=tick) as [
            answer
        ]:
            return answer(), ()
    except InputError as error:
        return [], error.diagnostics
