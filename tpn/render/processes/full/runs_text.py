"""The longest runs as text: a table for each."""

from collections.abc import Iterator

from tpn.net.interval import format_number
from tpn.render.text import counted, duration, printable, table
from tpn.unfold.full.process import Runs
from tpn.unfold.full.runs.run import Run


def runs_lines(found: Runs) -> Iterator[str]:
    net, count = found.process.net, len(found.runs)
    yield printable(": ".join(filter(None, [net.file, net.title])) or net.name)
    span = _span(found)
    if found.incomplete:
        yield f"{span}: {counted(count, 'run')} found, perhaps not the longest"
        yield f"Incomplete: {found.incomplete.message}"
    elif not any(run.events for run in found.runs):
        yield f"{span}: nothing can happen"
        return
    elif found.more:
        yield f"{span}: the first {counted(count, 'longest run')}; there are more"
    else:
        yield f"{span}: {counted(count, 'longest run')}"
    if found.since is not None and (events := found.in_span):
        names = dict.fromkeys(found.process.event(number).transition for number in events)
        yield printable(f"Can fire in this span, in these or other runs: {', '.join(names)}")
    for number, run in enumerate(found.runs, 1):
        yield ""
        yield f"Run {number}: {{{', '.join(f'e{event}' for event in (0, *sorted(run.events)))}}}"
        yield from (f"  {line}" for line in _table(found, run))
    if found.runs:
        yield ""
        yield "θ(e0) = 0 is the start. An event outside a run has θ = ∞."


def _span(found: Runs) -> str:
    unit, until = found.process.net.unit, found.process.until
    word, end = "" if unit else "time ", "inf" if until is None else duration(until, unit)
    return f"By {word}{end}" if found.since is None else f"From {word}{format_number(found.since)} to {end}"


def _table(found: Runs, run: Run) -> list[str]:
    process, unit = found.process, found.process.net.unit
    constraints: dict[int, list[str]] = {}
    for constraint in run.constraints:
        constraints.setdefault(constraint.event, []).append(str(constraint))
    in_span = set() if found.since is None else set(run.in_span)
    rows = []
    for event in map(process.event, run.events):
        label = process.net.transition(event.transition).label or ""
        time, late = format_number(run.schedule[event.id]), "yes" * (event.id in in_span)
        rows.append((f"e{event.id}", event.transition, label, time, late, ", ".join(constraints[event.id])))
    names = ("event", "transition", "label", f"θ ({unit})" if unit else "θ", "can be in span", "constraints")
    titles = [name * any(row[column] for row in rows) for column, name in enumerate(names)]
    return table([titles, *rows], right=[3]) if rows else []
