"""What the table, the pictures and the report say of one run."""

from fractions import Fraction
from typing import NamedTuple

from tpn.net.interval import format_number
from tpn.net.model import Net, Place, Transition
from tpn.net.wording import caption
from tpn.render.text import counted
from tpn.unfold.run.process import START, Cause, Link, RunProcess

MOST_WAITERS = 4
HOLDUPS = {"inhibition": "the end of: ", "queue": "its turn in: ", "guard": "a change in: "}


class Share(NamedTuple):
    """The links of a critical path that were spent on one thing."""

    text: str
    length: Fraction
    links: tuple[Link, ...]


def number(value: Fraction) -> str:
    """Exact if that is short. A simulated time is not, and is rounded."""
    if (1000 * value).denominator == 1:
        return format_number(value)
    if value < Fraction(1, 10):
        return f"{float(value):.2g}"
    return f"{float(value):.{2 if value < 100 else 1}f}"


def span(net: Net, value: Fraction) -> str:
    return f"{number(value)} {net.unit}" if net.unit else number(value)


def called(part: Place | Transition) -> str:
    return caption(part.name, part.label)


def role_title(net: Net, name: str | None) -> str:
    return next((role.title for role in net.roles if role.name == name), "")


def is_shown(process: RunProcess, part: Place | Transition) -> bool:
    return not process.roles or part.role in process.roles


def step_of(process: RunProcess, event: int) -> Transition:
    return process.net.transition(process.event(event).transition)


def event_name(event: int) -> str:
    return "the start" if event == START else f"e{event}"


def heading(process: RunProcess) -> str:
    size = f"{counted(len(process.events), 'event')}, {counted(len(process.conditions), 'condition')}"
    return f"Process of {process.name}: {size}"


def path_heading(process: RunProcess) -> str:
    if not process.links:
        return "The critical path is empty: nothing was waited for"
    text = f"Critical path: {span(process.net, process.end)} in {counted(len(process.links), 'link')}"
    tied = len(process.critical) - len(process.critical_path)
    return text + (f"; paths that tie hold {counted(tied, 'more event')}" if tied else "")


def step_text(process: RunProcess, link: Link) -> str:
    return "(time passes)" if link.event is None else called(step_of(process, link.event))


def cause_text(process: RunProcess, cause: Cause) -> str:
    if cause.place is None:
        return f"time since {event_name(cause.event)}"
    place = process.net.place_title(cause.place)
    return HOLDUPS.get(cause.kind, "") + place


def waited_text(process: RunProcess, link: Link) -> str:
    """The other tokens that the step used up, and how long they had been there. Not those it read."""
    taken = set(process.event(link.event).takes) if link.event else set()
    longest: dict[str, Fraction] = {}
    for condition, wait in link.waited:
        if wait and condition in taken:
            place = process.condition(condition).place
            longest[place] = max(wait, longest.get(place, wait))
    net = process.net
    parts = [f"{net.place_title(place)}: {span(net, wait)}" for place, wait in longest.items()]
    return "; ".join(parts[:MOST_WAITERS] + ["..."] * (len(parts) > MOST_WAITERS))


def shares(process: RunProcess) -> list[Share]:
    """Where the time went, in the order of the path."""
    groups: dict[tuple[str | None, str | None], list[Link]] = {}
    for link in process.links:
        if link.length:
            stay = process.condition(link.cause.condition) if link.cause.condition else None
            # A wait that began before its token was moved was not spent in one place.
            if stay and stay.producer == link.cause.event:
                groups.setdefault((stay.place, None), []).append(link)
            else:
                step = step_of(process, link.event).name if link.event else None
                groups.setdefault((None, step), []).append(link)

    def text(place: str | None, step: str | None) -> str:
        if step is not None:
            return f"Waiting until: {called(process.net.transition(step))}"
        return "Waiting to the end of the run" if place is None else process.net.place_title(place)

    return [
        Share(text(*spent_on), sum((link.length for link in links), Fraction(0)), tuple(links))
        for spent_on, links in groups.items()
    ]


def percent(process: RunProcess, length: Fraction) -> str:
    return f"{float(length / process.end):.0%}"
