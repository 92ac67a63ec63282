"""Why a case does not conform, in a few words."""

from collections import Counter
from itertools import chain
from typing import Literal

from tpn.auditing.alignment import Alignment
from tpn.auditing.cases import Cases
from tpn.auditing.times.results import Breach

Kind = Literal["missing", "extra"]


def deviations_of(cases: Cases, variant: int, alignment: Alignment) -> list[tuple[Kind, str]]:
    """The transitions that a variant lacks and the activities that it has too many, in the run's order."""
    activities = list(chain.from_iterable(cases.variants[variant]))
    found: list[tuple[Kind, str]] = []
    for move in alignment.moves:
        if move.kind == "missing" and move.transition is not None:
            found.append(("missing", move.transition))
        elif move.kind == "extra" and move.event is not None:
            found.append(("extra", cases.log.activities[activities[move.event]]))
    return found


def order_text(cases: Cases, variant: int, alignment: Alignment) -> str:
    if alignment.verdict == "fits":
        return ""
    counts = Counter(deviations_of(cases, variant, alignment))
    said = [f"{kind} {name}" + f" ({count} times)" * (count > 1) for (kind, name), count in counts.items()]
    return "; ".join(filter(None, [*said, alignment.reason]))


def breach_text(breach: Breach, unit: str | None) -> str:
    amount = f"{float(breach.by):.6f}".rstrip("0").rstrip(".") + (f" {unit}" if unit else "")
    least = "" if breach.measured else "at least "
    how = f"{breach.side} by {least}{amount}" if breach.by else f"just too {breach.side}"
    return " or ".join(bound.name for bound in breach.blamed) + f": {how}"
