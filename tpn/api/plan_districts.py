"""Which districts of a service are alike in their hazards."""

from tpn.plan.methods.districts.method import DistrictGroups, group_districts
from tpn.runner.plans.service import ServiceSource, service_of


def plan_districts(
    service: ServiceSource, /, *, clusters: int | None = None, seed: int = 1
) -> DistrictGroups:
    """Group the districts by k-means on their standardised counts of hazardous sites.

    clusters: how many groups; the service's setting, or else 3.
    seed: of the random starts.
    """
    return group_districts(service_of(service), clusters, seed)
