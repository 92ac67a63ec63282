"""What the text and the pictures say of one case."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from fractions import Fraction

from tpn.auditing.stories.results import CaseDeadline, Story, StoryStep
from tpn.auditing.times.results import Bound, Breach
from tpn.net.model import Net
from tpn.net.roles import lanes
from tpn.render.processes.run.words import called, number, role_title, span
from tpn.render.text import counted

KINDS = {
    "silent": "not logged; time guessed",
    "missing": "missing",
    "extra": "extra event",
    "ahead": "still to come",
}
MISPLACED = {"extra": "misplaced: logged here", "missing": "misplaced: belongs here"}


def shown_steps(story: Story, roles: Sequence[str]) -> list[int]:
    """The indices of these roles' steps. Raises InputError for a name that is no role's."""
    net = story.net
    own = {step.name for lane in lanes(net, roles) for step in lane.transitions}
    return [at for at, step in enumerate(story.steps) if step.transition is None or step.transition in own]


def is_finding(step: StoryStep) -> bool:
    return bool(step.breaches) or step.kind in ("missing", "extra")


def heading(story: Story) -> str:
    kinds = Counter(step.kind for step in story.steps if not step.misplaced)
    misplaced = sum(step.misplaced for step in story.steps) // 2
    broken = sum(len(step.breaches) for step in story.steps)
    parts = [
        counted(misplaced, "misplaced event") * bool(misplaced),
        counted(kinds["missing"], "missing step") * bool(kinds["missing"]),
        counted(kinds["extra"], "extra event") * bool(kinds["extra"]),
        f"{counted(kinds['ahead'], 'step')} still to come" * bool(kinds["ahead"]),
        counted(broken, "broken bound") * bool(broken),
    ]
    verdict = story.verdict if story.verdict in ("conforms", "deviates") else f"is {story.verdict}"
    found = ", ".join(filter(None, parts))
    return f"Case {story.case} {verdict}" + f": {found}" * bool(found)


def notes(story: Story, shown: int) -> list[str]:
    found = []
    if story.origin:
        found.append(
            f"Time 0 is its {'start' if story.given else 'first event'}, {stamp(story, story.origin)}."
        )
    else:
        found.append("None of its events is a step of the model.")
    if shown < len(story.steps):
        found.append(
            f"The steps of other roles are left out: {len(story.steps) - shown:,} of {len(story.steps):,}."
        )
    if story.reason:
        found.append(f"{story.reason[0].upper()}{story.reason[1:].rstrip('.')}.")
    if story.verdict == "deviates":
        found.append(
            "Other changes may make it a run as well, but no fewer. "
            "Its times are not judged against the model's bounds."
        )
    return found


def stamp(story: Story, moment: datetime) -> str:
    return moment.isoformat(" ") if story.dated else moment.time().isoformat()


def signed(value: Fraction) -> str:
    return "-" * (value < 0) + number(abs(value))


def time_text(step: StoryStep) -> str:
    if step.kind in ("missing", "ahead"):
        return ""
    return "~" * (step.kind == "silent") + signed(step.time)


def title(net: Net, step: StoryStep) -> str:
    if step.transition:
        return called(net.transition(step.transition))
    return step.activity or "Still waiting at the last event"


def role(net: Net, step: StoryStep) -> str:
    return role_title(net, net.transition(step.transition).role) if step.transition else ""


def excess(net: Net, breach: Breach) -> str:
    if not breach.by:
        return f"just too {breach.side}"
    return f"{breach.side} by {'at least ' * (not breach.measured)}{span(net, breach.by)}"


def _allowed(net: Net, bound: Bound, side: str) -> str:
    """The end of the bound that was passed."""
    ends = bound.interval
    if side == "early" or ends.high is None:
        return f"{'over' if ends.low_open else 'at least'} {span(net, ends.low)}"
    return f"{'under' if ends.high_open else 'at most'} {span(net, ends.high)}"


def _bounded(net: Net, bound: Bound) -> str:
    if bound.place is None:
        return "the wait for " + (
            called(net.transition(bound.transition)) if bound.transition else "the start"
        )
    return f"{'the age in ' * bound.kind.startswith('age')}“{net.place_title(bound.place)}”"


def breach_text(net: Net, breach: Breach) -> str:
    """The bound, and what the case made of it."""
    if breach.shared_with:
        each = (f"{_bounded(net, b)} ({_allowed(net, b, breach.side)})" for b in reversed(breach.blamed))
        return "shared by " + " and ".join(each)
    if breach.bound.kind == "start":
        return "it comes before the case's start"
    value = span(net, breach.value) + (
        "" if breach.measured else " or more" if breach.side == "late" else " or less"
    )
    verb = "was" if breach.bound.kind.startswith("age") else "took"
    return (
        f"{_bounded(net, breach.bound)} {verb} {value}; allowed: {_allowed(net, breach.bound, breach.side)}"
    )


def remarks(net: Net, step: StoryStep) -> list[str]:
    """A few words for each thing that is of note."""
    kind = (MISPLACED if step.misplaced else KINDS).get(step.kind)
    return [*filter(None, [kind]), *dict.fromkeys(excess(net, breach) for breach in step.breaches)]


def deadline_text(net: Net, met: CaseDeadline) -> str:
    limit = span(net, met.within)
    if met.outcome == "late" and met.took is not None:
        return f"late by {span(net, met.took - met.within)}: took {span(net, met.took)}, due in {limit}"
    if met.outcome == "kept" and met.took is not None:
        return f"kept: took {span(net, met.took)} of {limit}"
    if met.outcome in ("never", "pending"):
        return f"{met.outcome}: due within {limit}"
    return met.outcome + f": {met.reason}" * bool(met.reason)
