"""How often a service's crews are already out."""

from tpn.plan.methods.availability.results import Availability
from tpn.runner.plans.service import ServiceSource, service_of


def plan_availability(
    service: ServiceSource, /, *, probability: float | None = None, distance: float | None = None
) -> Availability:
    """The chance of a second call in each area, and the distribution of crews in use at once.

    `probability` sets the quantile of the busy time. `distance` is the km by road to every call, in place of
    those from the nearest station. Both default to the service's. Raises InputError.
    """
    from tpn.plan.methods.availability.method import availability

    return availability(service_of(service), probability=probability, distance=distance)
