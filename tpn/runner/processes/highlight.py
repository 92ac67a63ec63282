"""The part of a branching process that stands out in a picture."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction


@dataclass(frozen=True)
class Highlight:
    """Events by number, each with its time in the run if it has one. `outside` says what is missing."""

    times: Mapping[int, Fraction | None] = field(default_factory=dict)
    name: str = "highlighted"
    outside: str | None = None

    @property
    def timed(self) -> bool:
        return any(time is not None for time in self.times.values())


NOTHING = Highlight()
