"""A service, and the methods that plan it. Each method is imported when it is first used."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from tpn.plan.service.model import Service
from tpn.runner.plans.service import ServiceSource, service_at, service_of

if TYPE_CHECKING:
    from tpn.plan.methods.allocate.method import Allocations
    from tpn.plan.methods.availability.results import Availability
    from tpn.plan.methods.coverage.results import Coverage
    from tpn.plan.methods.districts.method import DistrictGroups
    from tpn.plan.methods.fleet.method import Fleet
    from tpn.plan.methods.forecast.method import Forecast
    from tpn.plan.methods.net.method import ServiceNet
    from tpn.plan.methods.rank.results import Ranking


def load_service(path: str | os.PathLike[str], /) -> Service:
    """Read a `service.toml` and the tables that it names. One InputError lists every fault."""
    return service_at(path)


def plan_allocate(
    service: ServiceSource, /, *, units: int | None = None, betas: Iterable[float] | None = None
) -> "Allocations":
    """Rider's allocation for each β, in real and whole numbers, with travel times and mutual aid.

    units: how many to share out; by default `settings.units`, or else the stations' present vehicles.
    betas: 0 evens out workload, 1 gives the least mean travel time, and infinity evens out travel times.
    """
    from tpn.plan.methods.allocate.method import allocate

    return allocate(service_of(service), units, None if betas is None else tuple(betas))


def plan_availability(
    service: ServiceSource, /, *, probability: float | None = None, distance: float | None = None
) -> "Availability":
    """The chance of a second call in each area, and the distribution of crews in use at once.

    `probability` sets the quantile of the busy time. `distance` is the km by road to every call, in place of
    those from the nearest station. Both default to the service's. Raises InputError.
    """
    from tpn.plan.methods.availability.method import availability

    return availability(service_of(service), probability=probability, distance=distance)


def plan_coverage(
    service: ServiceSource,
    /,
    *,
    time: float | None = None,
    probability: float | None = None,
    hour: int | None = None,
    speed: float | None = None,
) -> "Coverage":
    """The radius reached in time, and the districts that it covers.

    time: minutes from the call to arrival, in place of both of the service's targets.
    probability: in place of the service's.
    hour: 0 to 23. Without it a call is as likely in each hour.
    speed: km/h, in place of the service's pace and speeds.
    """
    from tpn.plan.methods.coverage.method import coverage

    return coverage(service_of(service), time, probability, hour, speed)


def plan_districts(
    service: ServiceSource, /, *, clusters: int | None = None, seed: int = 1
) -> "DistrictGroups":
    """Group the districts by k-means on their standardised counts of hazardous sites.

    clusters: how many groups; the service's setting, or else 3.
    seed: of the random starts.
    """
    from tpn.plan.methods.districts.method import group_districts

    return group_districts(service_of(service), clusters, seed)


def plan_forecast(
    service: ServiceSource, /, *, factor: str | None = None, survey_error: float | None = None
) -> "Forecast":
    """Which factors go with calls, the trends, each station's calls, and the size of a survey.

    factor: the one that the trends follow; by default the one most correlated with calls.
    survey_error: the error that a survey may have; 0.05 by default.
    """
    from tpn.plan.methods.forecast.method import forecast

    return forecast(service_of(service), factor, survey_error)


def plan_rank(
    service: ServiceSource,
    /,
    *,
    district: str,
    hour: int | None = None,
    group: str | None = None,
    busy: str | Iterable[str] = (),
    from_log: bool = False,
) -> "Ranking":
    """The stations that can answer one call, by their mean response time.

    hour: 0 to 23. Without it the times are means over the day.
    group: the call's group, by name. Without it any vehicle will do.
    busy: stations that cannot go.
    from_log: estimates from the service's log replace its stated speeds and stage times.
    """
    from tpn.plan.methods.rank.method import rank

    stations = (busy,) if isinstance(busy, str) else tuple(busy)
    return rank(service_of(service), district, hour, group, stations, from_log)


def plan_fleet(service: ServiceSource, /, *, threshold: float | None = None) -> "Fleet":
    """Each group's load and fleet, and its allocation to the stations.

    threshold: the probability that is negligible; 1e-9 by default.
    """
    from tpn.runner.plans.fleet import planned_fleet

    return planned_fleet(service_of(service), threshold)


def plan_net(
    service: ServiceSource, /, *, from_fleet: bool = False, depth: int | None = None
) -> "ServiceNet":
    """A model of the service, whose `text` goes to `tpn.parse` or into a `.tpn` file.

    With `from_fleet` it has the vehicles that `plan_fleet` allocates, not the present ones. `depth` is the
    most stations that a call asks. Raises InputError.
    """
    from tpn.plan.methods.net.method import MAX_DEPTH
    from tpn.runner.plans.net import service_net
    from tpn.simulate.sampling import require_whole

    if depth is not None:
        require_whole("depth", depth, 1, MAX_DEPTH)
    return service_net(service_of(service), from_fleet=from_fleet, depth=depth)
