"""A service in the language: its figures as numbered tables, and one loop that makes the net from them."""

import textwrap
import unicodedata
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from tpn.net.wording import printable
from tpn.plan.methods.net.method import ServiceNet
from tpn.plan.service.demand import crew_shares, on_scene
from tpn.plan.service.model import District, Service
from tpn.timing.numerics import words
from tpn.timing.source import Timing

FIRST_LINE = "# Written by `tpn plan net`."
# With more districts than this, they get no measures of their own.
MEASURED_DISTRICTS = 30

_CALLS = """
# The life of a call from district d, of group g, that needs n crews. Its token is moved from A to D, so its
# age there is the response time.
place reached "Call reached"
transition record { take reached }
for k in 0..1 {  # Elsewhere, and in town.
  place reached_in[k]
  transition record_in[k] { move reached_in[k] to reached }
}

for d in 1..districts {
  place on_scene[d] "First crew on scene"
  transition record[d] { move on_scene[d] to reached_in[town[d]] }

  for g in 1..groups {
    for n in 1..most[g] {
      place handled[d, g, n] "Call being handled"
      place queue[d, g, n] "Call waits for a crew"
      if needing[g, n] > 0 {
        transition ring[d, g, n] "A Received" after exponential(rate[d] * share[g] * needing[g, n]) {
          put handled[d, g, n]
        }
      }
      transition accept[d, g, n] "Handled" { move handled[d, g, n] to queue[d, g, n] after dispatch }

      # The station of rank r answers only if no nearer one has a crew.
      for r in 1..asked[d, vehicle[g]] {
        place turning_out[d, g, n, r] "Turning out"
        place driving[d, g, n, r] "On the way"
        place working[d, g, n, r] "On scene"
        place returning[d, g, n, r] "Returning"
        transition assign[d, g, n, r] "B Assigned" {
          move queue[d, g, n] to turning_out[d, g, n, r]
          take n of free[rank[d, vehicle[g], r]]
          for q in 1..r - 1 { unless free[rank[d, vehicle[g], q]] }
        }
        transition leave[d, g, n, r] "C Left" {
          move turning_out[d, g, n, r] to driving[d, g, n, r] after turnout
        }
        transition arrive[d, g, n, r] "D On scene" {
          move driving[d, g, n, r] to on_scene[d] after travel[d, vehicle[g], r]
          put working[d, g, n, r]
        }
        transition finish[d, g, n, r] "E Finished" {
          take working[d, g, n, r] after work[g]
          put returning[d, g, n, r]
        }
        transition ready[d, g, n, r] "F Ready" {
          take returning[d, g, n, r] after travel[d, vehicle[g], r]
          put n of free[rank[d, vehicle[g], r]]
        }
      }
    }

    # A station with one crew left sends it to a call for two. The second is sought in the same order, after
    # the calls that have no crew yet, and works for a time of its own.
    if most[g] == 2 {
      place second[d, g] "Call waits for its second crew"
      for r in 1..asked[d, vehicle[g]] {
        place following[d, g, r] "Second crew on its way"
        transition assign_first[d, g, r] "B Assigned, one of two" {
          move queue[d, g, 2] to turning_out[d, g, 1, r]
          take free[rank[d, vehicle[g], r]]
          unless 2 of free[rank[d, vehicle[g], r]]
          for q in 1..r - 1 { unless free[rank[d, vehicle[g], q]] }
          put second[d, g]
        }
        transition assign_second[d, g, r] "Second crew assigned" weight 0 {
          take second[d, g]
          take free[rank[d, vehicle[g], r]]
          for q in 1..r - 1 { unless free[rank[d, vehicle[g], q]] }
          put following[d, g, r]
        }
        transition join[d, g, r] "Second crew on scene" {
          take following[d, g, r] after turnout + travel[d, vehicle[g], r]
          put working[d, g, 1, r]
        }
      }
    }
  }
}
"""


def constant_names(plan: ServiceNet) -> dict[str, dict[str, str]]:
    """The dot keeps them apart from the net's own names."""
    taken: set[str] = set()
    return {
        station: {vehicle: _claim(f"{station}.{vehicle}", taken) for vehicle in own}
        for station, own in plan.crews.items()
    }


def net_source(service: Service, plan: ServiceNet) -> str:
    return "\n".join(_Writer(service, plan).lines()) + "\n"


class _Writer:
    def __init__(self, service: Service, plan: ServiceNet) -> None:
        self.service, self.plan = service, plan
        self.districts = [district for district in service.districts if district.calls]
        self.groups = [group for group in service.groups if group.share]
        self.vehicles = list(dict.fromkeys(group.vehicle for group in self.groups))
        pools = [(name, v) for v in self.vehicles for name, own in plan.crews.items() if v in own]
        self.pools = {pool: number for number, pool in enumerate(pools, 1)}

    def lines(self) -> Iterator[str]:
        for part in (self._head, self._stations, self._groups, self._districts):
            yield from part()
            yield ""
        yield from _CALLS.splitlines()[1:]
        yield ""
        yield from self._measures()

    def _head(self) -> Iterator[str]:
        service, plan = self.service, self.plan
        source = "that `tpn plan fleet` proposes" if plan.from_fleet else "that the service has now"
        reach = f"at most {plan.depth} of the stations" if plan.bounded else "all stations"
        yield FIRST_LINE
        yield from _comment(
            f"It describes {Path(service.file).name}, with the vehicles {source}. A call asks {reach} that "
            "have its type of vehicle, nearest first, and queues if none has a crew free. The stages are "
            "A received, B assigned, C left the station, D on scene, E finished, F back and ready."
        )
        yield ""
        yield f"net service {_label(service.name)}" if service.name else "net service"
        yield "unit min"
        yield ""
        yield "const extra = 0  # Crews added to each count below. Try `tpn sweep --over extra=0..3`."
        yield "const demand = 1  # Multiplies the calls."
        yield ""
        yield f"timing dispatch = {_timing(service.stages.dispatch)}  # A to B, if a crew is free."
        yield f"timing turnout = {_timing(service.stages.turnout)}  # B to C."
        if service.travel.pace is not None:
            yield f"timing pace = {_timing(service.travel.pace)}  # One kilometre."

    def _stations(self) -> Iterator[str]:
        yield "# The crews of each station, by type of vehicle."
        for station, vehicle in self.pools:
            name = _spelled(self.plan.constants[station][vehicle])
            yield f"const {name} = {self.plan.crews[station][vehicle]}"
        yield ""
        for (station, vehicle), number in self.pools.items():
            yield f"const crews[{number}] = {_spelled(self.plan.constants[station][vehicle])} + extra"
        yield ""
        for (station, vehicle), number in self.pools.items():
            yield f"place free[{number}] {_label(f'{station}: {vehicle} ready')} tokens crews[{number}]"

    def _groups(self) -> Iterator[str]:
        yield from _comment(
            "Groups of calls: the share of all calls, the type of vehicle, the most crews that a call needs, "
            "the shares that need one and two, and the time from D to E."
        )
        yield f"const groups = {len(self.groups)}"
        for g, group in enumerate(self.groups, 1):
            shares = crew_shares(group)
            most = 2 if shares[2] else 1
            yield ""
            yield from _comment(f"Group {g}: {group.name}")
            yield f"const share[{g}] = {_number(group.share or 0)}"
            number = self.vehicles.index(group.vehicle) + 1
            yield f"const vehicle[{g}] = {number}  # {printable(group.vehicle)}"
            yield f"const most[{g}] = {most}"
            yield from (f"const needing[{g}, {n}] = {_number(shares[n])}" for n in range(1, most + 1))
            yield f"timing work[{g}] = {' + '.join(map(_timing, on_scene(group)))}"

    def _districts(self) -> Iterator[str]:
        yield from _comment(
            "Districts: the rate of calls, 1 for a town, and for each type of vehicle the stations that are "
            "asked. `rank` is the number of a place `free`, and `travel` the trip each way."
        )
        yield f"const districts = {len(self.districts)}"
        responders = {(each.district, each.vehicle): each for each in self.plan.responders}
        for d, district in enumerate(self.districts, 1):
            yield ""
            yield from _comment(f"District {d}: {district.name}")
            yield f"const rate[{d}] = demand * {_number(district.calls or 0)} / 365d"
            yield f"const town[{d}] = {int(district.town)}"
            if self.service.travel.pace is None:
                yield f"timing kilometre[{d}] = {_kilometre(district)}"
            pace = f"kilometre[{d}]" if self.service.travel.pace is None else "pace"
            for v, vehicle in enumerate(self.vehicles, 1):
                own = responders[district.name, vehicle]
                yield f"const asked[{d}, {v}] = {len(own.stations)}"
                for r, station in enumerate(own.stations, 1):
                    note = printable(f"{station}: {vehicle}")
                    yield f"const rank[{d}, {v}, {r}] = {self.pools[station, vehicle]}  # {note}"
                for r, length in enumerate(own.distances, 1):
                    yield f"timing travel[{d}, {v}, {r}] = trip({words(round(length, 3))}, {pace})"

    def _measures(self) -> Iterator[str]:
        targets = self.service.targets
        kinds = [(1, "town", "in town", targets.town), (0, "elsewhere", "outside town", targets.elsewhere)]
        kinds = [kind for kind in kinds if any(district.town == kind[0] for district in self.districts)]
        taken: set[str] = set()
        yield "measure response = age of reached at record"
        for k, name, _, _ in kinds:
            yield f"measure response.{name} = age of reached_in[{k}] at record_in[{k}]"
        for d, district in enumerate(
            self.districts if 1 < len(self.districts) <= MEASURED_DISTRICTS else (), 1
        ):
            name = _claim(f"response.in.{district.name}", taken)
            yield f"measure {_spelled(name)} = age of on_scene[{d}] at record[{d}]"
        yield ""
        yield "# Crews in use, from B to F, and calls that have no crew yet."
        yield f"measure in_use = level of sum(i in 1..{len(self.pools)}: crews[i] - free[i])"
        for vehicle in self.vehicles if len(self.vehicles) > 1 else ():
            own = [number for (_, kind), number in self.pools.items() if kind == vehicle]
            name = _claim(f"in_use.{vehicle}", taken)
            yield f"measure {_spelled(name)} = level of sum(i in {own[0]}..{own[-1]}: crews[i] - free[i])"
        yield "measure waiting = level of sum(d in 1..districts: sum(g in 1..groups:"
        yield "  sum(n in 1..most[g]: queue[d, g, n])))"
        yield from ("", "horizon 31d", "warmup 1d", "")
        yield 'show "mean response": mean(response)'
        yield 'show "crews in use": mean(in_use)'
        yield 'show "share of time with a call waiting": share(waiting >= 1)'
        wanted = f"{_number(100 * targets.probability)}%"
        for _, name, where, limit in kinds:
            minutes = _number(limit)
            claim = f"share(response.{name} <= {minutes}) >= {wanted}"
            yield f'check "{wanted} within {minutes} minutes {where}": {claim}'


def _kilometre(district: District) -> str:
    """The time for one kilometre, at a speed that is named once for each run of hours."""
    runs = [
        (next(hours)[0], speed) for speed, hours in groupby(enumerate(district.speed or ()), lambda h: h[1])
    ]
    speeds = ", ".join(_number(speed) for _, speed in runs)
    if len(runs) == 1:
        return f"at_speed(1, {speeds})"
    starts = f", starts = {[hour for hour, _ in runs]}" if len(runs) < 24 else ""
    return f"at_speed(1, [{speeds}]{starts})"


def _claim(wanted: str, taken: set[str]) -> str:
    name = base = unicodedata.normalize("NFC", printable(wanted))
    number = 1
    while name in taken:
        number += 1
        name = f"{base}_{number}"
    taken.add(name)
    return name


def _spelled(name: str) -> str:
    return name if all(part.isidentifier() for part in name.split(".")) else f"`{name.replace('`', '``')}`"


def _label(text: str) -> str:
    return '"' + printable(text).replace("\\", "\\\\").replace('"', '\\"') + '"'


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(printable(text), 108, break_on_hyphens=False)]


def _number(value: float) -> str:
    return f"{value:.10g}"


def _timing(timing: Timing | None) -> str:
    """The formatter breaks long lines."""
    assert timing is not None
    return str(timing)
