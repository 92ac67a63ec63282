"""An XES log's columns, named as pm4py names them: an event's key as it is, and a trace's after `case:`."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tpn.errors import Diagnostic, Location, input_error
from tpn.logs.cells import Counts
from tpn.logs.tables.content import Content
from tpn.logs.tables.table import Table
from tpn.logs.tables.xes.parser import CASE_PREFIX, LogParser
from tpn.logs.tables.xes.text import utf8_blocks

_NAME = "concept:name"
_CASE = CASE_PREFIX + _NAME


def xes_table(content: Content, encoding: str | None, keep: Callable[[str], bool]) -> Table:
    blocks, warnings = utf8_blocks(content, encoding)
    log = LogParser(content.file, lambda name: name == _CASE or keep(name))
    log.read(blocks)
    if not log.event_lines:
        raise input_error("the log holds no event", Location(content.file))
    columns = _Columns(log)
    names = tuple(dict.fromkeys([_CASE, *log.of_events, *(CASE_PREFIX + key for key in log.of_traces)]))
    loaders = {at: partial(columns.column, name) for at, name in enumerate(names) if not at or keep(name)}
    return Table(content.file, names, columns.lines, loaders, (*warnings, *columns.warnings()))


class _Columns:
    def __init__(self, log: LogParser) -> None:
        self.log = log
        self.lines: Counts = np.array(log.event_lines, np.int64)
        self.trace_lines: Counts = np.array(log.trace_lines, np.int64)
        self.trace_of = np.asarray(log.trace_of)
        self.has_events = np.bincount(self.trace_of + 1, minlength=len(self.trace_lines) + 1)[1:] > 0
        self.unnamed: list[int] = []
        self.renamed: list[int] = []
        self.case_names = self._case_names()

    def column(self, name: str) -> pd.Series:
        """Where a trace and its event both give a value for the column, the trace's counts."""
        own = self.log.of_events.get(name)
        cells = own.cells(name, self.lines, self.log.file) if own else np.full(len(self.lines), "", object)
        if name.startswith(CASE_PREFIX):
            by_trace = self.case_names if name == _CASE else self._of_traces(name.removeprefix(CASE_PREFIX))
            shared = np.append(by_trace, "")[self.trace_of]
            cells = np.where(shared == "", cells, shared) if own else shared
        return pd.Series(cells, dtype=object)

    def _of_traces(self, key: str) -> NDArray[np.object_]:
        if key not in self.log.of_traces:
            return np.full(len(self.trace_lines), "", object)
        return self.log.of_traces[key].cells(key, self.trace_lines, self.log.file)

    def _case_names(self) -> NDArray[np.object_]:
        """Each trace is a case of its own, so each gets a name that no other has."""
        names = self._of_traces(_NAME)
        if own := self.log.of_events.get(_CASE):  # As a converter leaves it that began with a table.
            cells = own.cells(_CASE, self.lines, self.log.file)
            lent = (cells != "") & np.append(names == "", False)[self.trace_of]
            names[self.trace_of[lent]] = cells[lent]
        taken, seen, uses = set(names), set[str](), Counter[str]()
        for trace in np.flatnonzero(self.has_events).tolist():
            given = names[trace]
            if given and given not in seen:
                seen.add(given)
                continue
            (self.renamed if given else self.unnamed).append(trace)
            name = stem = given or f"trace {trace + 1}"
            while name in taken:
                uses[stem] += 1
                name = f"{stem} ({uses[stem] + 1})"
            names[trace] = name
            taken.add(name)
        return names

    def warnings(self) -> Iterator[Diagnostic]:
        for lines, noun, what in (
            (self.trace_lines[~self.has_events], "trace", "without events, left out"),
            (self.trace_lines[self.unnamed], "trace", "without a name, named by position, as in `trace 7`"),
            (
                self.trace_lines[self.renamed],
                "trace",
                "with the name of an earlier one, kept apart as in `A (2)`",
            ),
            (self.lines[self.trace_of < 0], "event", "outside any trace"),
        ):
            if len(lines):
                message = f"{len(lines):,} {noun}{'s' * (len(lines) > 1)} {what}"
                yield Diagnostic(message, Location(self.log.file, int(lines[0])))
