"""The net of a service."""

from dataclasses import replace

from tpn.language.formatting.formatter import format_text
from tpn.net.bounds import MAX_STEPS
from tpn.plan.methods.net.method import ServiceNet, lay_out, require_fields
from tpn.plan.methods.net.text import constant_names, net_source
from tpn.plan.service.model import Service


def service_net(service: Service, *, from_fleet: bool, depth: int | None) -> ServiceNet:
    require_fields(service, "stations" if from_fleet else "stations.vehicles")
    if from_fleet:
        service = _with_planned_vehicles(service)
    plan = lay_out(service, depth=depth, from_fleet=from_fleet, max_steps=MAX_STEPS)
    plan = replace(plan, constants=constant_names(plan))
    return replace(plan, text=format_text(net_source(service, plan), file=f"the net of {service.file}"))


def _with_planned_vehicles(service: Service) -> Service:
    """Groups that need the same type share their vehicles."""
    from tpn.runner.plans.fleet import planned_fleet

    types = {group.name: group.vehicle for group in service.groups}
    planned = {station.name: dict.fromkeys(types.values(), 0) for station in service.stations}
    for group in planned_fleet(service, None).groups:
        for station, count in group.allocation.items():
            planned[station][types[group.name]] += count
    stations = (replace(s, vehicles=planned[s.name], free=planned[s.name]) for s in service.stations)
    return replace(service, stations=tuple(stations))
