import itertools
import json
import socket
import subprocess
import sys
import time

import pytest

from tests.support.estimating import FLEET, simulate
from tpn.errors import InputError
from tpn.simulate.workers import open_workers

QUESTIONS = ("quantile(response, 75%) <= 12", "mean(response)", "probability(waiting >= 3 within 1d)")


def outcome(workers=None):
    return simulate(FLEET, *QUESTIONS, seed=7, runs=800, workers=workers)


def test_threads_give_the_same_result_and_another_seed_does_not():
    with open_workers(jobs=2) as workers:
        assert outcome(workers) == outcome()
    assert simulate(FLEET, *QUESTIONS, seed=8, runs=800).firings != outcome().firings


@pytest.mark.parametrize("jobs", [1, 3])
def test_tasks_are_taken_only_as_needed(jobs):
    numbers = itertools.count()
    with open_workers(jobs=jobs) as workers:
        results = workers.map(lambda poll, n=n: n for n in numbers)
        assert list(itertools.islice(results, 10)) == list(range(10))
        results.close()
    assert next(numbers) <= 16


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_interrupt_abandons_running_tasks(jobs):
    calls = itertools.count()

    def endless(poll):
        while True:
            poll()
            time.sleep(0.001)

    def interrupt():
        if next(calls) == 2:
            raise KeyboardInterrupt

    with open_workers(jobs=jobs) as workers, pytest.raises(KeyboardInterrupt):
        list(workers.map([endless] * 5, interrupt))


def test_a_cluster_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"needs Dask.*pip install"), open_workers(cluster="unused"):
        pass


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("tpn.simulate.cluster.client.CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"), open_workers(cluster=address):
            pass


@pytest.fixture
def cluster(tmp_path):
    """The address of a real scheduler, and its process followed by those of two workers."""
    distributed = pytest.importorskip("distributed")
    processes, file = [], tmp_path / "scheduler.json"

    def start(*arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *local, "--scheduler-file", file]
        processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path)
        deadline = time.monotonic() + 60
        while not (file.exists() and file.read_text().endswith("}")):
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.05)
        address = json.loads(file.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_dask_gives_the_same_result_even_if_a_worker_is_killed(cluster):
    address, (scheduler, victim, _) = cluster

    class Killing:
        def __init__(self, process):
            self.process = process

        def map(self, tasks, poll):
            for index, result in enumerate(workers.map(tasks, poll)):
                if index == 3:
                    self.process.kill()
                yield result

    expected = outcome()
    with open_workers(cluster=address) as workers:
        assert outcome(workers) == expected
        assert outcome(Killing(victim)) == expected
        assert victim.wait(5) != 0
        with pytest.raises(InputError, match="stopped answering"):
            outcome(Killing(scheduler))
