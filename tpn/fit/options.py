"""What is asked of a log, checked before the log is read."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from tpn.errors import input_error
from tpn.fit.findings import ELSEWHERE, TOWN, Targets
from tpn.fit.stages import SECONDS_IN
from tpn.logs.cells import shown

MAX_STAGES = 50


@dataclass(frozen=True)
class Options:
    """The arguments of `tpn.fit_log`. `longest` is in minutes."""

    stages: Mapping[str, str]
    by: str | None = None
    where: tuple[str, ...] = ()
    first_by: str | None = None
    longest: float | None = None
    drop_zeros: bool = False
    counts: str | None = None
    calls: str | None = None
    pace: tuple[str, str] | None = None
    statutory: str | None = None
    targets: Targets | None = None
    date: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    decimal: str | None = None
    time_formats: tuple[str, ...] = ()
    case: str | None = None
    activity: str | None = None
    time: str | None = None
    lifecycle: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.stages, Mapping) or not all(
            isinstance(text, str) and text.strip() for pair in self.stages.items() for text in pair
        ):
            raise input_error("each stage needs a name and its columns, as text", hint="dispatch=TOC..ORD")
        if not self.stages and self.calls is None:
            raise input_error("there is nothing to fit", hint="give --stage NAME=FROM..TO, or --calls")
        if len(self.stages) > MAX_STAGES:
            raise input_error(f"there are {len(self.stages)} stages, and the limit is {MAX_STAGES}")
        if self.pace is not None and (isinstance(self.pace, str) or len(self.pace) != 2):
            raise input_error("--pace needs a stage and a column of distances with its unit")
        for flag, stage in (("--pace", self.pace and self.pace[0]), ("--statutory", self.statutory)):
            if stage is not None and stage not in self.stages:
                hint = "the stages are " + ", ".join(map(shown, self.stages)) if self.stages else None
                raise input_error(f"{flag} names {shown(str(stage))}, which is not a stage", hint=hint)
        if self.targets is not None and self.statutory is None:
            raise input_error("--targets needs --statutory, which names the stage that they are for")
        if self.by is not None and not self.stages:
            raise input_error("--by groups the stages, and none is given", hint="add --stage NAME=FROM..TO")
        if self.counts is not None:
            for name in ("first_by", "calls", "pace", "statutory"):
                if getattr(self, name) is not None:
                    flag = "--" + name.replace("_", "-")
                    raise input_error(f"{flag} needs a row for each call, and --counts reads a histogram")


def minutes_of(amount: float | str, flag: str) -> float:
    """A positive number of minutes, or text with a unit."""
    match = re.fullmatch(r"(inf|\d+\.?\d*(?:e[+-]?\d+)?|\.\d+) *([a-z]*)", str(amount)[:100].strip().lower())
    if match and float(match[1]) > 0 and (seconds := SECONDS_IN.get(match[2] or "min")):
        return float(match[1]) * seconds / 60
    raise input_error(
        f"{flag} needs a positive time, not {shown(str(amount))}", hint="such as 30 (minutes), 90s or 6h"
    )


def targets_of(given: str | Sequence[float]) -> Targets:
    named = {"town": TOWN, "elsewhere": ELSEWHERE}
    if isinstance(given, str) and given.strip().lower() in named:
        return named[given.strip().lower()]
    parts: Sequence[str | float] = given.split(",") if isinstance(given, str) else given
    if len(parts) != 3:
        raise input_error(
            "--targets needs a median, a third quartile and a maximum",
            hint="such as 8,12,15, or town or elsewhere",
        )
    times = [minutes_of(part, "--targets") for part in parts]
    if times != sorted(times) or not math.isfinite(times[-1]):
        raise input_error("--targets must be finite and rise from the median to the maximum")
    return Targets(*times)
