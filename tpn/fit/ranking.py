from numpy.typing import ArrayLike

from tpn.fit.findings import StageFit


def fit_durations(minutes: ArrayLike, *, resolution: float = 0.0, from_stamps: bool = True) -> StageFit:
    """`resolution` is the step of the stamps or durations in minutes, 0 if exact. NaN is left out."""
    raise NotImplementedError


def fit_histogram(values: ArrayLike, counts: ArrayLike) -> StageFit:
    """`values` are the labels of the bins, or their edges if there is one more of them than of counts."""
    raise NotImplementedError
