"""What a call asks of a service: its crews, and the time that they drive and work."""

from tpn.errors import Diagnostic, Location
from tpn.plan.service.model import HOURS_A_YEAR, Group, Service
from tpn.timing.source import Timing

MINUTES_A_YEAR = 60 * HOURS_A_YEAR
STAGE_KEYS = ("groups.share", "stages.dispatch", "stages.turnout", "groups.work")


def crew_shares(group: Group) -> dict[int, float]:
    """The shares of the group's calls that need one crew and two."""
    two = min(max(group.two_crews, 0.0), 1.0)
    return {1: 1 - two, 2: two}


def on_scene(group: Group) -> tuple[Timing, ...]:
    """The stages from arrival to the end of work."""
    return tuple(stage for stage in (group.deployment, group.work) if stage is not None)


def crew_warnings(service: Service) -> tuple[Diagnostic, ...]:
    return tuple(
        Diagnostic(
            f"`{group.name}` has {group.vehicles_per_call:g} vehicles a call, but here a call takes one crew "
            f"or two, {1 + crew_shares(group)[2]:g} on average",
            group.location or Location(service.file),
            "make `vehicles_per_call` 1 + `two_crews`",
        )
        for group in service.groups
        if abs(group.vehicles_per_call - 1 - crew_shares(group)[2]) > 0.005
    )
