"""What the portfolio keeps at a limit, and which method it tries first."""

import pytest

import tpn
from tpn.budget import OverBudget
from tpn.limits import Limits
from tpn.net.results import Result
from tpn.runner.checks import searches
from tpn.verify.checks import verify
from tpn.verify.searches import portfolio


def crews(interval):
    """Twenty crews that differ, so that the zones alone have a million markings to visit."""
    lines = []
    for n in range(20):
        lines += [f"place out{n} tokens {1 + n % 2} age <= 5", f"place back{n}"]
        lines += [f"transition return{n} {{ take out{n} aged {interval}; put back{n} }}"]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("limit", ["the time limit of 5 s (--timeout)", "a memory limit (--max-memory)"])
def test_a_limit_in_the_set_up_of_a_method_loses_no_proof(monkeypatch, limit):
    def cut_short(turns):
        raise OverBudget("the search", limit)
        yield

    monkeypatch.setattr(portfolio, "METHODS", {"invariants": portfolio.by_invariants, "untimed": cut_short})
    net = tpn.parse(
        crews("[1, 5]") + "check: always back0 <= 1\ncheck: never back19 == 2 and back18 and back17\n"
    )
    easy, other = verify(net, net.checks, Limits())
    assert (easy.verdict, easy.settled_by) == ("holds", "invariants")
    assert (other.verdict, other.reason) == ("unknown", f"the search reached {limit}")
    assert other.states


def test_stubborn_sets_are_tried_before_any_other_method(monkeypatch):
    def too_early(turns):
        pytest.fail("another method had its turn")
        yield

    methods = {
        name: method if name == "stubborn" else too_early for name, method in portfolio.METHODS.items()
    }
    monkeypatch.setattr(portfolio, "METHODS", methods)
    net = tpn.parse(crews("[5, 5]") + "check: always back0 <= 1\n")
    assert verify(net, net.checks, Limits())[0].verdict == "holds"


def test_a_second_try_with_all_the_memory_loses_no_proof(monkeypatch):
    def out_of_time(net, checks, limits, *others):
        results = verify(net, checks, limits, *others)
        lost = [Result(check=check, verdict="unknown", reason="(--timeout)") for check in checks]
        return results if limits.jobs > 1 else lost

    monkeypatch.setattr(searches, "verify", out_of_time)
    monkeypatch.setattr(searches, "may_lack_memory", lambda result: True)
    net = tpn.parse("place a tokens 1\ncheck: always a\ncheck: eventually a within 1\n")
    with searches.searching([(net, net.checks)], Limits(), 2, None) as [answer]:
        assert [result.verdict for result in answer()] == ["holds", "holds"]
