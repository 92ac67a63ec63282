"""The process of one run as tables, and as JSON."""

import json
import textwrap
from collections.abc import Iterator
from typing import Any

from tpn.render.documents import document, number_json, present
from tpn.render.processes.run import words
from tpn.render.text import printable, table
from tpn.unfold.run.process import Cause, Link, RunProcess


def run_summary(process: RunProcess) -> Iterator[str]:
    """The headings, and where the time went."""
    net = process.net
    yield printable(": ".join(filter(None, [net.file, net.title])) or net.name)
    yield printable(words.heading(process))
    yield from textwrap.wrap(printable(process.trace.explanation), 100, break_long_words=False)
    yield words.path_heading(process)
    if shares := sorted(words.shares(process), key=lambda share: -share.length):
        rows = [
            [words.span(net, s.length), words.percent(process, s.length), str(len(s.links)), s.text]
            for s in shares
        ]
        yield ""
        yield from table([["took", "share", "times", "where the time went"], *rows], right={0, 1, 2})


def run_lines(process: RunProcess) -> Iterator[str]:
    yield from run_summary(process)
    for rows, right in ((_path_rows(process), {0, 1}), (_event_rows(process), {0})):
        if rows[1:]:
            titles = [title if any(row[i] for row in rows[1:]) else "" for i, title in enumerate(rows[0])]
            yield ""
            yield from table([titles, *rows[1:]], right=right)


def _time_title(process: RunProcess) -> str:
    return f"time ({process.net.unit})" if process.net.unit else "time"


def _path_rows(process: RunProcess) -> list[list[str]]:
    titles = ["took", "event", "critical step", "waited for", "ties with", "others had waited"]
    return [[_time_title(process), *titles]] + [
        [
            words.number(link.time),
            words.number(link.length),
            f"e{link.event}" if link.event else "",
            words.step_text(process, link),
            words.cause_text(process, link.cause),
            ", ".join(words.event_name(tie.event) for tie in link.ties),
            words.waited_text(process, link),
        ]
        for link in process.links
    ]


def _event_rows(process: RunProcess) -> list[list[str]]:
    on_path = set(process.critical_path)
    rows = [[_time_title(process), "event", "critical", "role", "transition", "label", "waited for"]]
    for event in process.events:
        step = process.net.transition(event.transition)
        if words.is_shown(process, step):
            mark = "yes" if event.id in on_path else "tie" if event.id in process.critical else ""
            causes = ", ".join(words.event_name(cause.event) for cause in event.causes)
            role = words.role_title(process.net, step.role)
            rows.append(
                [words.number(event.time), f"e{event.id}", mark, role, step.name, step.label or "", causes]
            )
    return rows


def run_json(process: RunProcess) -> str:
    """With `roles`, it keeps their events and the critical ones, and the conditions of all those."""
    net = process.net
    events = [
        event
        for event in process.events
        if event.id in process.critical or words.is_shown(process, net.transition(event.transition))
    ]
    used = {number for event in events for number in event.takes + event.reads + event.puts}
    used.update(link.cause.condition or 0 for link in process.links)
    head = present(
        view="run",
        file=net.file,
        unit=net.unit,
        run=process.name,
        roles=process.roles or None,
        explanation=process.trace.explanation or None,
        end=number_json(process.end),
        deadline=None if process.deadline is None else number_json(process.deadline),
    )
    arrays = {
        "links": [_link(link) for link in process.links],
        "events": [
            present(
                id=event.id,
                transition=event.transition,
                label=net.transition(event.transition).label,
                role=net.transition(event.transition).role,
                time=number_json(event.time),
                exact_time=str(event.time),
                takes=event.takes,
                reads=event.reads,
                puts=event.puts,
                critical=event.id in process.critical,
                causes=[_cause(cause) for cause in event.causes],
            )
            for event in events
        ],
        "conditions": [
            present(
                id=condition.id,
                place=condition.place,
                producer=condition.producer,
                consumer=condition.consumer,
                moved_from=condition.moved_from,
                entered=number_json(condition.entered),
                left=None if condition.left is None else number_json(condition.left),
            )
            for condition in process.conditions
            if condition.id in used or words.is_shown(process, net.place(condition.place))
        ],
    }
    parts = [document(**head).removesuffix("\n}"), f'  "critical_path": {json.dumps(process.critical_path)}']
    for name, objects in arrays.items():  # One object to a line.
        parts.append(f'  "{name}": [' + ",".join(f"\n    {json.dumps(each)}" for each in objects) + "\n  ]")
    return ",\n".join(parts) + "\n}"


def _cause(cause: Cause) -> dict[str, Any]:
    return present(**cause._asdict())


def _link(link: Link) -> dict[str, Any]:
    return present(
        event=link.event,
        time=number_json(link.time),
        length=number_json(link.length),
        cause=_cause(link.cause),
        ties=[_cause(tie) for tie in link.ties],
        waited=[{"condition": condition, "time": number_json(wait)} for condition, wait in link.waited],
    )
