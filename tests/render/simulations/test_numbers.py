import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tpn.render.simulations.numbers import estimate_text, share_text


@pytest.mark.parametrize(
    ("value", "interval", "texts"),
    [
        (11.61234, (11.4812, 11.7391), ("11.61", "11.48 to 11.74")),
        (0.63212, (0.62891, 0.63531), ("0.6321", "0.6289 to 0.6354")),
        (5.0, (5.0, 5.0), ("5", "5 to 5")),
        (0.0, (0.0, 0.0), ("0", "0 to 0")),
        (2512.3, (2400.2, math.inf), ("2512", "2400 to inf")),
        (math.inf, (math.inf, math.inf), ("inf", "inf to inf")),
    ],
)
def test_digits_follow_the_interval(value, interval, texts):
    assert estimate_text(value, interval) == texts


@settings(derandomize=True, deadline=None)
@given(st.lists(st.floats(-1e9, 1e9), min_size=3, max_size=3))
def test_rounding_never_narrows_an_interval(numbers):
    low, value, high = sorted(numbers)
    shown = [float(end) for end in estimate_text(value, (low, high))[1].split(" to ")]
    assert shown[0] <= low + 1e-11 * abs(low) and shown[1] >= high - 1e-11 * abs(high)


def test_only_the_whole_is_a_hundred_percent():
    assert [share_text(share) for share in (0.9, 0.999999, 1.0)] == ["90%", "99.9999%", "100%"]
