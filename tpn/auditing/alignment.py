"""How the events of a case line up with a run of the model, with time set aside."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Move:
    """A `logged` step is in both the case and the run, a `silent` or `missing` one only in the run, and an
    `extra` event only in the case. `event` counts the case's events from 0.
    """

    kind: Literal["logged", "silent", "missing", "extra"]
    transition: str | None = None
    event: int | None = None


@dataclass(frozen=True)
class Alignment:
    """`cost` is the fewest missing and extra events that make the case a finished run, and `moves` show how.

    It is None where the search was cut, or no run finishes; `reason` then says which.
    An `unfinished` case's `replay` is a run with just its events: `moves` may find it cheaper to drop some.
    A run is only back at the initial marking once a step has fired: the empty run does not count.
    """

    verdict: Literal["fits", "unfinished", "deviates", "unknown"]
    cost: int | None
    moves: tuple[Move, ...] = ()
    reason: str | None = None
    replay: tuple[Move, ...] = ()
