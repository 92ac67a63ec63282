"""Counts how often each step was taken, skipped or mistimed."""

from collections import Counter
from collections.abc import Sequence

from tpn.auditing.alignment import Alignment, Move
from tpn.auditing.cases import Cases
from tpn.auditing.results import Replay
from tpn.auditing.stories.results import StepCounts
from tpn.auditing.times.results import Breach

_Meant = Counter[frozenset[str]]


def step_counts(replay: Replay) -> StepCounts:
    cases = replay.cases
    names = [step.name for step in cases.net.transitions]
    meant = [frozenset(names[number] for number in steps) for steps in cases.steps]
    taken, skipped, ahead, extra, unknown = Counter[str](), Counter[str](), Counter[str](), _Meant(), 0
    misplaced = Counter[str]()
    for variant, weight in Counter(cases.variant_of).items():
        alignment = replay.alignments[variant]
        activities = [activity for group in cases.variants[variant] for activity in group]
        moves = alignment.replay if alignment.verdict == "unfinished" else alignment.moves
        unknown += weight * (alignment.cost is None and not moves)
        for name in steps_ahead(alignment):
            ahead[name] += weight
        paired = misplaced_moves(cases, activities, moves)
        for at, move in enumerate(moves):
            if move.kind == "missing":
                (misplaced if at in paired else skipped)[move.transition or ""] += weight
            elif move.kind != "extra":
                taken[move.transition or ""] += weight
            elif at not in paired:
                extra[meant[activities[move.event or 0]]] += weight
    sides, suspected = {"late": _Meant(), "early": _Meant()}, _Meant()
    for breaches in replay.timings.breaches.values():
        for breach in breaches:
            (suspected if breach.shared_with else sides[breach.side])[_steps_of(replay, breach)] += 1
    return StepCounts(
        cases.net,
        cases.log.file,
        len(cases.variant_of) + len(cases.log.unread),
        unknown + len(cases.log.unread),
        sum(verdict in ("conforms", "mistimed") for verdict in replay.timings.verdicts),
        frozenset(names[number] for number in cases.silent),
        taken,
        skipped,
        misplaced,
        ahead,
        extra,
        sides["late"],
        sides["early"],
        suspected,
    )


def misplaced_moves(cases: Cases, activities: Sequence[int], moves: Sequence[Move]) -> set[int]:
    """The indices of each extra event whose step is missing elsewhere, and of that missing step."""
    missing = [at for at, move in enumerate(moves) if move.kind == "missing"]
    paired: set[int] = set()
    for at, move in enumerate(moves):
        if move.kind == "extra":
            meant = {cases.net.transitions[step].name for step in cases.steps[activities[move.event or 0]]}
            if (gap := next((gap for gap in missing if moves[gap].transition in meant), None)) is not None:
                missing.remove(gap)
                paired |= {at, gap}
    return paired


def steps_ahead(alignment: Alignment) -> list[str]:
    """The logged steps that would finish an unfinished case, unless changing its past is cheaper."""
    last = max((at for at, move in enumerate(alignment.moves) if move.event is not None), default=-1)
    past, rest = alignment.moves[: last + 1], alignment.moves[last + 1 :]
    if alignment.verdict != "unfinished" or any(move.kind in ("missing", "extra") for move in past):
        return []
    return [move.transition for move in rest if move.kind == "missing" and move.transition]


def _steps_of(replay: Replay, breach: Breach) -> frozenset[str]:
    """The steps that may be at fault. For a token that still waited, those that could have taken it."""
    steps: set[str] = set()
    for bound in breach.blamed:
        if own := bound.transition or (breach.transition if bound == breach.bound else None):
            steps.add(own)
        else:
            transitions = replay.cases.net.transitions
            steps.update(t.name for t in transitions if any(arc.place == bound.place for arc in t.consuming))
    return frozenset(steps)
