import itertools
import time

import pytest

from tests.support.estimating import FLEET, simulate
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
