"""A merged process as a table, and the words that its pictures share with it."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from tpn.net.roles import Lane
from tpn.render.text import counted, duration, printable, table
from tpn.unfold.merged.process import MergedEvent, MergedProcess

NOT_A_RUN = "A path through this process need not be a run, and two windows say nothing of each other."
STOPS_TIME = (
    "Some run ends in a timelock, where time cannot pass. The windows and `certain` count it as finished: "
    "ask `no timelock`."
)


def extent_text(process: MergedProcess) -> str:
    """`Merged process up to 20 min: 7 events, 5 of them certain, 9 conditions`."""
    unit, certain = process.net.unit, sum(event.certain for event in process.events)
    extent = (
        "" if process.until is None else f" up to {'' if unit else 'time '}{duration(process.until, unit)}"
    )
    events, conditions = counted(len(process.events), "event"), counted(len(process.conditions), "condition")
    return f"Merged process{extent}: {events}, {certain:,} of them certain, {conditions}"


def alarms(process: MergedProcess) -> list[str]:
    """What a reader must know before trusting any figure."""
    notes = [f"Incomplete: {process.incomplete.message}"] if process.incomplete else []
    return notes + [f"Not exact: {reason}" for reason in process.inexact] + [STOPS_TIME] * process.stops_time


def narrowing(process: MergedProcess, lanes: Sequence[Lane]) -> list[str]:
    if sum(len(lane.transitions) for lane in lanes) == len(process.net.transitions):
        return []
    return [f"Only these roles are shown: {', '.join(lane.role.title for lane in lanes if lane.role)}"]


def events_in(process: MergedProcess, lanes: Sequence[Lane]) -> list[MergedEvent]:
    shown = {transition.name for lane in lanes for transition in lane.transitions}
    return [event for event in process.events if event.transition in shown]


def summary_lines(process: MergedProcess, lanes: Sequence[Lane]) -> Iterator[str]:
    net = process.net
    yield printable(": ".join(filter(None, [net.file, net.title])) or net.name)
    yield extent_text(process)
    lacking = [f"Transitions with no event here: {', '.join(process.lacking)}"] * bool(process.lacking)
    for note in [*alarms(process), *lacking, *narrowing(process, lanes), NOT_A_RUN]:
        yield from textwrap.wrap(
            printable(note), 100, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
        )


def merged_lines(process: MergedProcess, lanes: Sequence[Lane]) -> Iterator[str]:
    yield from summary_lines(process, lanes)
    net = process.net
    window = f"window ({net.unit})" if net.unit else "window"
    titles = ("event", "role", "firing", window, "certain", "takes", "reads", "puts")
    rows = [
        (
            f"e{event.id}",
            net.transition(event.transition).role or "",
            f"{event.transition}#{event.number}",
            str(event.window),
            "yes" if event.certain else "no",
            *(_conditions(process, side) for side in (event.takes, event.reads, event.puts)),
        )
        for event in events_in(process, lanes)
    ]
    if rows:
        used = [column for column in range(len(titles)) if any(row[column] for row in rows)]
        yield ""
        yield from table([row[column] for column in used] for row in [titles, *rows])


def _conditions(process: MergedProcess, ids: Iterable[int]) -> str:
    """`crew#1..3,5 bed#2`."""
    conditions = (process.conditions[each - 1] for each in ids)
    return " ".join(
        f"{place}#{_ranges([condition.number for condition in own])}"
        for place, own in groupby(conditions, lambda condition: condition.place)
    )


def _ranges(numbers: Sequence[int]) -> str:
    stretches = groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    ends = ([number for _, number in stretch] for _, stretch in stretches)
    return ",".join(f"{each[0]}..{each[-1]}" if each[1:] else str(each[0]) for each in ends)
