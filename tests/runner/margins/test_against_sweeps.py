"""Trends and margins on random models, against a check of every value."""

from tests.support.varied_nets import compare


def test_trends_and_margins_agree_with_a_full_sweep(tmp_path):
    tally = compare(range(14), tmp_path)
    assert tally["monotone, and the verdict turns"] >= 5
    assert tally["stepped, and turns twice"] >= 1
    assert 10 <= tally["margins that were bisected"] < tally["margins"]
