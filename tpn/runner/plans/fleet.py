"""How many vehicles, and at which stations."""

from dataclasses import replace
from typing import TYPE_CHECKING

from tpn.api.fitting import fit_log
from tpn.runner.plans.service import ServiceSource, service_of

if TYPE_CHECKING:
    from tpn.plan.methods.fleet.method import Fleet

_READING = ("date", "date_order", "time_format", "timezone", "decimal", "encoding", "separator", "sheet")


def plan_fleet(service: ServiceSource, /, *, threshold: float | None = None) -> "Fleet":
    """Each group's load and fleet, and its allocation to the stations.

    threshold: the probability that is negligible; 1e-9 by default.
    """
    from tpn.plan.methods.fleet.method import fleet

    read = service_of(service)
    log = read.log
    if log is None or log.received is None:
        return fleet(read, threshold, None)
    fitted = fit_log(log.file, calls=log.received, **{name: getattr(log, name) for name in _READING})
    plan = fleet(read, threshold, fitted.calls.test if fitted.calls else None)
    return replace(plan, warnings=(*fitted.warnings, *plan.warnings))
