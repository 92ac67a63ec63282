"""A branching timed process as two tables, and the words that its diagram shares with them."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Literal, TypeVar, get_args

from tpn.net.interval import format_number
from tpn.render.text import counted, duration, printable, width
from tpn.unfold.process import NARROW_WINDOWS, START, WIDE_WINDOWS, BranchingProcess, Condition, Event

Captions = Literal["names", "labels", "both"]
CAPTIONS = get_args(Captions)

WIDEST_COLUMN = 48
"""A longer cell pushes the rest of its own row aside, and does not widen all the others."""

ROWS_AT_ONCE = 200

COMPLETE = "Complete: every event can occur, and every reachable marking and possible transition is here"

Item = TypeVar("Item")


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

    def event_cells(event: Event) -> tuple[str, ...]:
        return (
            f"e{event.id}",
            *transitions[event.transition],
            _conditions(event.takes),
            _conditions(event.reads),
            _conditions(event.puts),
            window_of(event),
            "yes" if event.cutoff else "",
            ", ".join(map(str, process.constraints(event))) if constraints else "",
        )

    def condition_cells(condition: Condition) -> tuple[str, ...]:
        origin = f"e{condition.producer}"
        if condition.producer == START:
            origin += " (start)"
        if condition.moved_from is not None:
            origin += f", moved from c{condition.moved_from}"
        elif condition.birth_age:
            origin += f", aged {format_number(condition.birth_age)}"
        return (f"c{condition.id}", *places[condition.place], origin)

    window = f"window ({net.unit})" if net.unit else "window"
    titles = ("event", "transition", "label", "takes", "reads", "puts", window, "cut-off", "constraints")
    yield from summary_lines(process)
    yield from _table(titles, process.events, event_cells)
    yield from _table(("condition", "place", "label", "put by"), process.conditions, condition_cells)


def window_texts() -> Callable[[Event], str]:
    """Many events share few windows, and to spell one costs more than the rest of its row."""
    texts: dict[object, str] = {}

    def text(event: Event) -> str:
        end = None if event.latest is None else event.latest.as_integer_ratio()
        key = event.earliest.as_integer_ratio(), end, event.earliest_attained, event.latest_attained
        return texts.get(key) or texts.setdefault(key, str(event.window))

    return text


def _conditions(numbers: Sequence[int]) -> str:
    if len(numbers) < 2:
        return f"c{numbers[0]}" if numbers else ""
    return "c" + " c".join(map(str, numbers))


def _table(
    titles: Sequence[str], items: Sequence[Item], cells: Callable[[Item], Sequence[str]]
) -> Iterator[str]:
    """A blank line and a table without its empty columns. Each row waits as one string, to save memory."""
    if not items:
        return
    rows, widths = ["\t".join(titles)], [0] * len(titles)
    remaining = map(cells, items)
    while batch := list(islice(remaining, ROWS_AT_ONCE)):
        rows += map("\t".join, batch)
        for index, column in enumerate(zip(*batch, strict=True)):
            widths[index] = max(widths[index], *map(len if "".join(column).isascii() else width, column))
    columns = [(i, min(max(used, width(titles[i])), WIDEST_COLUMN)) for i, used in enumerate(widths) if used]
    sizes = dict(columns)
    ascii_row = "".join(f"%-{sizes[i]}s  " if i in sizes else "%.0s" for i in range(len(titles)))
    yield ""
    for line in rows:
        row = line.split("\t")
        if line.isascii():
            yield (ascii_row % tuple(row)).rstrip()
        else:
            yield "  ".join([row[i] + " " * (size - width(row[i])) for i, size in columns]).rstrip()
