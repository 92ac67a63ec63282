"""Units among districts."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from tpn.runner.plans.service import ServiceSource, service_of

if TYPE_CHECKING:
    from tpn.plan.methods.allocate.method import Allocations


def plan_allocate(
    service: ServiceSource, /, *, units: int | None = None, betas: Iterable[float] | None = None
) -> "Allocations":
    """Rider's allocation for each β, in real and whole numbers, with travel times and mutual aid.

    units: how many to share out; by default `settings.units`, or else the stations' present vehicles.
    betas: 0 evens out workload, 1 gives the least mean travel time, and infinity evens out travel times.
    """
    from tpn.plan.methods.allocate.method import allocate

    return allocate(service_of(service), units, None if betas is None else tuple(betas))
