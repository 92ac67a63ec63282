"""Which station to send to a call."""

from collections.abc import Iterable

from tpn.plan.methods.rank.method import rank
from tpn.plan.methods.rank.results import Ranking
from tpn.runner.plans.service import ServiceSource, service_of


def plan_rank(
    service: ServiceSource,
    /,
    *,
    district: str,
    hour: int | None = None,
    group: str | None = None,
    busy: str | Iterable[str] = (),
    from_log: bool = False,
) -> Ranking:
    """The stations that can answer one call, by their mean response time.

    hour: 0 to 23. Without it the times are means over the day.
    group: the call's group, by name. Without it any vehicle will do.
    busy: stations that cannot go.
    from_log: estimates from the service's log replace its stated speeds and stage times.
    """
    stations = (busy,) if isinstance(busy, str) else tuple(busy)
    return rank(service_of(service), district, hour, group, stations, from_log)
