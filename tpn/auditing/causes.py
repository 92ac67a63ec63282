"""Why a case does not conform, in a few words."""

from collections import Counter
from itertools import chain

from tpn.auditing.alignment import Alignment
from tpn.auditing.cases import Cases
from tpn.auditing.results import DeviationKind
from tpn.auditing.times.results import Breach

Wrong = tuple[DeviationKind, str]


def deviations_of(cases: Cases, variant: int, alignment: Alignment) -> list[Wrong]:
    """In the run's order. An extra event whose step is missing elsewhere is one misplaced event."""
    moves = [move for move in alignment.moves if move.kind in ("missing", "extra")]
    activities = list(chain.from_iterable(cases.variants[variant])) if moves else []
    missing = Counter(move.transition for move in moves if move.kind == "missing")
    extra: dict[int, Wrong] = {}
    for event in (move.event for move in moves if move.event is not None):
        steps = [cases.net.transitions[step].name for step in cases.steps[activities[event]]]
        step = next((name for name in steps if missing[name] > 0), None)
        missing[step] -= 1
        called = steps[0] if len(steps) == 1 else cases.log.activities[activities[event]]
        extra[event] = ("extra", called) if step is None else ("misplaced", step)
    found: list[Wrong] = []
    for move in moves:
        if move.event is not None:
            found.append(extra[move.event])
        elif move.transition is not None and missing[move.transition] > 0:
            missing[move.transition] -= 1
            found.append(("missing", move.transition))
    return found


def order_text(wrong: list[Wrong], alignment: Alignment) -> str:
    said = [f"{kind} {name}" + f" ({n} times)" * (n > 1) for (kind, name), n in Counter(wrong).items()]
    return "; ".join([*said, alignment.reason] if alignment.reason else said)


def breach_text(breach: Breach, by: float, unit: str | None) -> str:
    amount = f"{by:.3g}" if by < 1 else f"{by:.2f}".rstrip("0").rstrip(".")
    still_waits = breach.transition is None and breach.side == "late"
    least = "" if breach.measured and not still_waits else "at least "
    how = f"{breach.side} by {least}{amount} {unit or 's'}" if by else f"just too {breach.side}"
    bounds = " or ".join(bound.name for bound in breach.blamed) if breach.shared_with else breach.bound.name
    return f"{bounds}: {how}"
