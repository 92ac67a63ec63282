"""How a table is to be read as events."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tpn.errors import input_error


@dataclass(frozen=True)
class EventOptions:
    """With `events`, each transition's column, the log has one row a case; otherwise one row an event.

    `time` is a column, or `START..END` where a row has both stamps of an activity. `start` is the column
    that says when a case began. `by` is a column, or month, weekday or hour.
    """

    case: str | None = None
    activity: str | None = None
    time: str | None = None
    lifecycle: str | None = None
    events: Mapping[str, str] = field(default_factory=dict)
    start: str | None = None
    by: str | None = None
    where: tuple[str, ...] = ()
    date: str | None = None
    date_order: str | None = None
    time_formats: tuple[str, ...] = ()
    timezone: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.events, Mapping) or not all(
            isinstance(text, str) and text.strip() for pair in self.events.items() for text in pair
        ):
            raise input_error("each event needs a transition and its column, as text", hint="arrive=IA")
        for name in ("case", "activity", "time", "lifecycle", "start", "by", "date"):
            if not isinstance(getattr(self, name), str | None):
                raise input_error(f"--{name} needs the name of a column, as text")
        for name in ("activity", "time", "lifecycle"):
            if self.events and getattr(self, name) is not None:
                raise input_error(
                    f"--{name} is for a log with one row an event, and --event for one with one row a case",
                    hint="leave one of them out",
                )
