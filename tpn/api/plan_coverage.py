"""How far the stations of a service reach in time."""

from tpn.plan.methods.coverage.results import Coverage
from tpn.runner.plans.service import ServiceSource, service_of


def plan_coverage(
    service: ServiceSource,
    /,
    *,
    time: float | None = None,
    probability: float | None = None,
    hour: int | None = None,
    speed: float | None = None,
) -> Coverage:
    """The radius reached in time, and the districts that it covers.

    time: minutes from the call to arrival, in place of both of the service's targets.
    probability: in place of the service's.
    hour: 0 to 23. Without it a call is as likely in each hour.
    speed: km/h, in place of the service's pace and speeds.
    """
    from tpn.plan.methods.coverage.method import coverage

    return coverage(service_of(service), time, probability, hour, speed)
