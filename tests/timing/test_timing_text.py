import pytest
from scipy import stats

import tpn
from tpn.timing.registry import LAWS


def read(text):
    net = tpn.parse(f"unit min\nplace p tokens 1\ntransition t after {text} {{ take p }}\n")
    return net.transitions[0].after


@pytest.mark.parametrize(
    "text",
    [
        "constant(1/3)",
        "triangular(1, 90s, 4) + uniform(0, 0.00001)",
        "exponential(mean = 7h)",
        "lognormal(mean = 0.4, sd = 3)",
        "geometric(20%) + discrete_uniform(1, 2h) + erlang(3, 90s)",
        "clamped(normal(-1, 3))",
        "2 * shifted(gamma(2, 3), -90s) + 1",
        "pert(1, 2, 7)",
        "1/3 * (gamma(2, 3) + weibull(2, 3))",
        "empirical(1, 2, 3)",
        "empirical([1, 2], weights = [1/3, 2])",
        "histogram([0, 1, 3], [4, 5])",
        "mixture(70%, constant(1), 30%, 2 * normal(4, 1))",
        f"poisson({list(range(24))})",
        "by_hour([constant(1), uniform(1, 2)], starts = [7, 22])",
    ],
)
def test_the_text_of_a_source_reads_back(text):
    source = read(text)
    assert read(str(source)) == source


def test_a_model_calls_a_registered_law():
    tpn.register_timing("loglogistic", lambda shape, scale: stats.fisk(shape, scale=scale))
    try:
        source = read("loglogistic(3, 240s)")
        assert source.quantile(0.5) == pytest.approx(4)
        assert read(str(source)) == source
    finally:
        del LAWS["loglogistic"]
