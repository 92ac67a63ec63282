"""A branching timed process as two tables, and the words that its diagram shares with them."""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import islice, repeat
from operator import attrgetter
from typing import Literal, TypeVar, get_args

from tpn.net.interval import format_number
from tpn.render.text import counted, duration, printable, width
from tpn.unfold.full.occurrence_net import START, Condition, Event
from tpn.unfold.full.process import NARROW_WINDOWS, WIDE_WINDOWS, BranchingProcess

Captions = Literal["names", "labels", "both"]
CAPTIONS = get_args(Captions)

WIDEST_COLUMN = 48
"""A longer cell pushes the rest of its own row aside, and does not widen all the others."""

ROWS_AT_ONCE = 200

COMPLETE = "Complete: every event can occur, and every reachable marking and possible transition is here"

Item = TypeVar("Item")
Columns = list[Sequence[str]]


def extent_text(process: BranchingProcess) -> str:
    """`Branching timed process up to the cut-offs: 7 events, 9 conditions`."""
    if process.until is not None:
        extent = ("" if process.net.unit else "time ") + duration(process.until, process.net.unit)
    else:
        extent = "the cut-offs" if process.depth is None else f"depth {process.depth}"
    size = f"{counted(len(process.events), 'event')}, {counted(len(process.conditions), 'condition')}"
    return f"Branching timed process up to {extent}: {size}"


def caveats(process: BranchingProcess) -> list[str]:
    """That the process is complete, or why it is not exact; and the transitions that it lacks."""
    if process.complete:
        doubts = [note for note in (WIDE_WINDOWS, NARROW_WINDOWS) if note in " ".join(process.inexact)]
        notes = [COMPLETE, *(f"Times: {note}" for note in doubts)]
    else:
        notes = [f"Not exact: {reason}" for reason in process.inexact]
    if process.lacking:
        notes.append(f"Transitions with no event here: {', '.join(process.lacking)}")
    return notes


def summary_lines(process: BranchingProcess) -> Iterator[str]:
    net = process.net
    yield printable(": ".join(filter(None, [net.file, net.title])) or net.name)
    yield extent_text(process)
    stop = [f"Incomplete: {process.incomplete.message}"] if process.incomplete else []
    for note in stop + caveats(process):
        yield from textwrap.wrap(
            printable(note), 100, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
        )


def process_lines(process: BranchingProcess, *, constraints: bool = False) -> Iterator[str]:
    """The lines of the text, made one by one: a process may have very many events."""
    net = process.net
    transitions = {t.name: (printable(t.name), printable(t.label or "")) for t in net.transitions}
    places = {p.name: (printable(p.name), printable(p.label or "")) for p in net.places}
    window_of = window_texts()

    def event_columns(events: Sequence[Event]) -> Columns:
        return [
            [f"e{event.id}" for event in events],
            *zip(*[transitions[event.transition] for event in events], strict=True),
            *(_conditions(map(attrgetter(arcs), events)) for arcs in ("takes", "reads", "puts")),
            list(map(window_of, events)),
            ["yes" if event.cutoff else "" for event in events],
            [", ".join(map(str, process.constraints(event))) if constraints else "" for event in events],
        ]

    def condition_columns(conditions: Sequence[Condition]) -> Columns:
        return [
            [f"c{condition.id}" for condition in conditions],
            *zip(*[places[condition.place] for condition in conditions], strict=True),
            list(map(_origin, conditions)),
        ]

    window = f"window ({net.unit})" if net.unit else "window"
    titles = ("event", "transition", "label", "takes", "reads", "puts", window, "cut-off", "constraints")
    yield from summary_lines(process)
    yield from _table(titles, process.events, event_columns)
    yield from _table(("condition", "place", "label", "put by"), process.conditions, condition_columns)


def window_texts() -> Callable[[Event], str]:
    """Many events share few windows, and to spell one costs more than the rest of its row."""
    texts: dict[object, str] = {}

    def text(event: Event) -> str:
        end = None if event.latest is None else event.latest.as_integer_ratio()
        key = event.earliest.as_integer_ratio(), end, event.earliest_attained, event.latest_attained
        return texts.get(key) or texts.setdefault(key, str(event.window))

    return text


def _conditions(groups: Iterable[tuple[int, ...]]) -> list[str]:
    return [_numbered(len(numbers)) % numbers for numbers in groups]


@cache
def _numbered(count: int) -> str:
    return " ".join(["c%d"] * count)


def _origin(condition: Condition) -> str:
    if condition.moved_from is not None:
        return f"e{condition.producer}, moved from c{condition.moved_from}"
    if condition.producer != START:
        return f"e{condition.producer}"
    return f"e{START} (start)" + (
        f", aged {format_number(condition.birth_age)}" if condition.birth_age else ""
    )


def _table(
    titles: Sequence[str], items: Sequence[Item], columns: Callable[[Sequence[Item]], Columns]
) -> Iterator[str]:
    """A blank line and a table without its empty columns.

    A batch of rows waits as one string for each column, to save memory.
    """
    if not items:
        return
    batches, widths, remaining = [list(titles)], [0] * len(titles), iter(items)
    while batch := list(islice(remaining, ROWS_AT_ONCE)):
        cells = columns(batch)
        batches.append(list(map("\t".join, cells)))
        for index, (column, text) in enumerate(zip(cells, batches[-1], strict=True)):
            widths[index] = max(widths[index], max(map(len if text.isascii() else width, column)))
    sizes = {i: min(max(used, width(titles[i])), WIDEST_COLUMN) for i, used in enumerate(widths) if used}
    yield ""
    for texts in batches:
        padded = [_padded(texts[index], size) for index, size in sizes.items()]
        yield from map(str.rstrip, map("  ".join, zip(*padded, strict=True)))


def _padded(column: str, size: int) -> Iterable[str]:
    cells = column.split("\t")
    if column.isascii():
        return map(str.ljust, cells, repeat(size))
    return [cell + " " * (size - width(cell)) for cell in cells]
