"""What `rank` finds. Times are mean minutes, lengths km by road, and speeds km/h."""

from dataclasses import dataclass

from tpn.errors import Diagnostic

# A mean from a log rests on this many rows or more.
FEWEST_ROWS = 10


@dataclass(frozen=True)
class LoggedSpeed:
    """In km/h. `trips` are those of this district and hour.

    `basis` names the trips that gave the speed: `cell` (those), `district` (its whole day), `hour` (all
    districts in that hour) or `log`.
    """

    district: str
    hour: int
    speed: float
    trips: int
    basis: str


@dataclass(frozen=True)
class LoggedStage:
    """A mean in minutes. A group with too few `rows` is `pooled`: it has the mean of all groups."""

    stage: str
    group: str | None
    mean: float
    rows: int
    pooled: bool = False


@dataclass(frozen=True)
class LogEstimates:
    file: str
    rows: int
    stages: tuple[LoggedStage, ...]
    speeds: tuple[LoggedSpeed, ...]
    warnings: tuple[Diagnostic, ...]


@dataclass(frozen=True)
class RankedStation:
    """`free` counts its free vehicles of the type, and is None if the service lists no vehicles."""

    name: str
    distance: float
    travel: float
    response: float
    free: int | None


@dataclass(frozen=True)
class LeftOut:
    """`reason` is `busy` (marked so), `no_vehicle`, `none_free` or `no_road`."""

    name: str
    reason: str


@dataclass(frozen=True)
class Ranking:
    """`stations` has the quickest first. Without an `hour` the times are means over the day."""

    district: str
    hour: int | None
    group: str | None
    vehicle: str | None
    dispatch: float
    turnout: float
    deployment: float
    speed: float
    stations: tuple[RankedStation, ...]
    left_out: tuple[LeftOut, ...]
    log: LogEstimates | None
    warnings: tuple[Diagnostic, ...]
