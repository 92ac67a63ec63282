from numpy.typing import ArrayLike

from tpn.fit.findings import TurnoutAndPace


def turnout_and_pace(minutes: ArrayLike, kilometres: ArrayLike) -> TurnoutAndPace:
    """Rows with NaN are left out. Raises InputError without two groups of 50 trips."""
    raise NotImplementedError
