from numpy.typing import ArrayLike

from tpn.fit.findings import CallRates


def call_rates(times: ArrayLike) -> CallRates:
    """`times` are local wall-clock times: datetime64, or minutes since 1970-01-01 00:00."""
    raise NotImplementedError
