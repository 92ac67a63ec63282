"""What `coverage` finds. Times are in minutes and lengths in km."""

from dataclasses import dataclass, field

from tpn.errors import Diagnostic


@dataclass(frozen=True)
class Radius:
    """How far a crew gets within `time` in a `zone`: `town`, `elsewhere` or `everywhere`.

    `road` is None if even a trip of 0 km is too often late, and `straight` also without a road factor.
    `curve` has pairs of a length by road and the chance of being in time.
    """

    zone: str
    time: float
    road: float | None
    straight: float | None
    curve: tuple[tuple[float, float], ...] = field(repr=False)


@dataclass(frozen=True)
class DistrictCover:
    """`station` is the nearest by road, `distance` away. Both are None if no road leads here."""

    name: str
    time: float
    radius: float | None
    station: str | None
    distance: float | None
    chance: float
    covered: bool
    calls: float | None


@dataclass(frozen=True)
class Coverage:
    """`calls_covered` is the share of calls from covered districts, `calls_in_time` that reached in time.

    `road_factor` is the given one, or else `surveyed_factor`, from `surveyed` points.
    `travel` is `pace` or `speed`.
    """

    probability: float
    hour: int | None
    travel: str
    road_factor: float | None
    surveyed: int
    surveyed_factor: float | None
    radii: tuple[Radius, ...]
    districts: tuple[DistrictCover, ...]
    calls_covered: float | None
    calls_in_time: float | None
    left_out: tuple[str, ...]
    warnings: tuple[Diagnostic, ...]
