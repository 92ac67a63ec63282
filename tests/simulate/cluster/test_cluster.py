import shutil
import signal
import socket
import sys
from functools import partial

import pytest

import tpn
from tests.simulate.test_workers import outcome
from tests.support.clusters import OURS, ROOT, Processes, dying, surviving
from tpn.errors import InputError
from tpn.runner.checks.files import check_files
from tpn.simulate.cluster import client
from tpn.simulate.cluster.on_worker import WorkerMemory
from tpn.simulate.sampling import Sampling
from tpn.simulate.workers import open_workers

distributed = pytest.importorskip("distributed")

COUNTERS = """const n = 2
for i in 1..n {
  place a[i] tokens 1 age <= i + 3
  place b[i] age <= 2 * i
  transition go[i] { take a[i] aged [i, i + 3]; put b[i] }
  transition back[i] { take b[i] aged [1, 2 * i]; put a[i] }
}
check: no deadlock
"""


class Signalling:
    """Workers that send a process a signal after a few results."""

    def __init__(self, workers, process, number):
        self.workers, self.send = workers, partial(process.send_signal, number)

    def map(self, tasks, poll):
        for index, result in enumerate(self.workers.map(tasks, poll)):
            if index == 3:
                self.send()
            yield result


def test_a_cluster_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"needs Dask.*pip install"), open_workers(cluster="unused"):
        pass


def test_a_scheduler_that_never_answers_is_tried_once_for_all_files(tmp_path, monkeypatch):
    monkeypatch.setattr(client, "CONNECT_SECONDS", 0.2)
    tries, connect = [], client.connect
    monkeypatch.setattr(client, "connect", lambda *given: tries.append(given) or connect(*given))
    files = [str(shutil.copy(ROOT / "models" / "station.tpn", tmp_path / f"{name}.tpn")) for name in "abc"]
    with socket.create_server(("127.0.0.1", 0)) as mute:
        sampling = Sampling(cluster=f"tcp://127.0.0.1:{mute.getsockname()[1]}")
        outcomes = list(
            check_files(files, constants={}, ask=(), only=(), limits=tpn.Limits(), sampling=sampling)
        )
    assert ["no Dask scheduler answers" in each.errors[0].message for each in outcomes] == [True] * 3
    assert len(tries) == 1


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="needs POSIX signals")
def test_one_result_or_an_error_whatever_befalls_the_cluster(tmp_path, monkeypatch):
    other = tmp_path / "other"
    shutil.copytree(OURS / "tpn", other / "tpn", ignore=shutil.ignore_patterns("*.c", "*.so", "__pycache__"))
    with open(other / "tpn" / "simulate" / "tally.py", "a") as source:
        source.write("# another build of the same version\n")
    with Processes(tmp_path) as cluster:
        victim, _ = cluster.add_worker(), cluster.add_worker()
        expected = outcome()
        address = cluster.address(2)
        with open_workers(cluster=address) as workers:
            assert outcome(Signalling(workers, victim, signal.SIGKILL)) == expected
            assert victim.wait(5) != 0
            late = cluster.add_worker(None)
            cluster.address(2)
            with pytest.raises(InputError, match="has no tpn, but this is tpn"):
                outcome(workers)
        late.kill()
        late.wait()
        foreign = cluster.add_worker(other)
        cluster.address(2)
        with open_workers(cluster=address) as workers, pytest.raises(InputError, match=r"has tpn .*build"):
            next(workers.map([]))
        foreign.kill()
        monkeypatch.setattr(client, "SILENT_SECONDS", 1.5)
        with open_workers(cluster=address) as workers:
            with pytest.raises(InputError, match="stopped answering"):
                outcome(Signalling(workers, cluster.scheduler, signal.SIGSTOP))
            with pytest.raises(InputError, match="stopped answering"):
                next(workers.map([], poll=partial(pytest.fail, "it waited again")))


def test_only_the_point_that_passes_the_workers_memory_is_unknown(tmp_path):
    (tmp_path / "m.tpn").write_text(COUNTERS)
    with Processes(tmp_path) as cluster:
        worker = cluster.add_worker(OURS, "--memory-limit", "150MB", "--nthreads", "2")
        found = tpn.sweep(
            tmp_path / "m.tpn",
            over={"n": [2, 14, 3]},
            limits=tpn.Limits(without="all"),
            cluster=cluster.address(1),
        )
        assert worker.poll() is None
    assert [point.verdict for point in found.points] == ["holds", "unknown", "holds"]
    assert "worker's --memory-limit" in found.points[1].results["no deadlock"].reason


def test_a_worker_gives_no_more_than_it_has_or_was_asked():
    memory = WorkerMemory(limit=1000 << 20, used=150 << 20, threads=4)
    asked = [(4000 << 20, 1), (4000 << 20, 4), (100 << 20, 1), (100 << 20, 4)]
    assert [memory.allowance(*each) >> 20 for each in asked] == [150, 600, 100, 100]
    assert WorkerMemory(limit=None, used=1, threads=4).allowance(5 << 30, 1) == 5 << 30


def test_a_task_that_kills_its_workers_costs_no_other_result(tmp_path):
    tasks = [client.Expendable(task, "lost") for task in (dying, surviving, surviving)]
    with Processes(tmp_path, DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES="0") as cluster:
        for _ in range(3):
            cluster.add_worker()
        with open_workers(cluster=cluster.address(3)) as workers:
            assert list(workers.map(tasks)) == ["lost", "done", "done"]
