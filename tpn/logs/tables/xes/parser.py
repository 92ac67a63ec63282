"""Gathers the attributes of a log's traces and events as the XML goes by. No tree is built."""

import re
from array import array
from collections.abc import Callable, Iterable
from xml.parsers import expat

import numpy as np
from numpy.typing import NDArray

from tpn.errors import InputError, Location, input_error
from tpn.logs.cells import Counts, shown
from tpn.logs.tables.rows import MAX_COLUMNS, MAX_ROWS
from tpn.xml_parser import MAX_DEPTH, GuardedParser

MAX_TAG_BYTES = 1_000_000
CASE_PREFIX = "case:"
_OTHER_XML = {
    "pnml": "a net",
    "WorkflowLog": "an MXML log",
    "Workbook": "a spreadsheet in XML",
    "html": "a web page",
}
_THREE_DECIMALS = re.compile(r"(?<![^\0])(-?\d+\.\d{3})(?![^\0])")


class Attribute:
    """The values of one key, each with the number of its event or trace, packed into long strings."""

    __slots__ = ("is_number", "kept", "owners", "packed", "values")

    def __init__(self, kept: bool, is_number: bool) -> None:
        self.kept, self.is_number = kept, is_number
        self.owners = array("i")
        self.values: list[str] = []
        self.packed: list[str] = []

    def pack(self) -> None:
        if not self.kept:
            del self.owners[:]
        elif self.values:
            self.packed.append("\0".join(self.values))  # XML cannot hold this character.
        self.values.clear()

    def cells(self, name: str, lines: Counts, file: str) -> NDArray[np.object_]:
        """The value of each owner, "" where it has none. `lines` has the line of each."""
        values: list[str] = []
        for part in self.packed:
            # A fourth decimal keeps a true number from looking like thousands.
            texts = (_THREE_DECIMALS.sub(r"\g<1>0", part) if self.is_number else part).split("\0")
            shared: dict[str, str] = {}
            values += [shared.setdefault(text, text) for text in map(str.strip, texts)]
        owners = np.asarray(self.owners)
        for at in np.flatnonzero(owners[1:] == owners[:-1]):
            if values[at] != values[at + 1]:
                message = (
                    f"{shown(name)} has two values here: {shown(values[at])} and {shown(values[at + 1])}"
                )
                raise input_error(message, Location(file, int(lines[owners[at]])), "delete one")
        cells = np.full(len(lines), "", dtype=object)
        cells[owners] = np.array(values, dtype=object)
        return cells


class LogParser(GuardedParser):
    """Only attributes directly in an event or a trace count. A `global` declares a key, and fills no gap."""

    def __init__(self, file: str, keep: Callable[[str], bool]) -> None:
        super().__init__(file)
        self.keep = keep
        self.event_lines, self.trace_lines = array("q"), array("q")
        self.trace_of = array("i")  # For each event; -1 outside any trace.
        self.of_events: dict[str, Attribute] = {}
        self.of_traces: dict[str, Attribute] = {}
        self._ended: list[str] = []
        self._in_trace = False

    def read(self, blocks: Iterable[bytes]) -> None:
        self.parser.StartElementHandler = self._start_handler()
        # Depth is counted from this list, which spares a call into Python at each end tag.
        self.parser.EndElementHandler = self._ended.append
        fed = 0
        try:
            for block in blocks:
                self.parser.Parse(block, False)
                fed += len(block)
                self._check_sizes(fed)
                for attribute in (*self.of_events.values(), *self.of_traces.values()):
                    attribute.pack()
            self.parser.Parse(b"", True)
        except expat.ExpatError as error:
            inside = f"look in the trace from line {self.trace_lines[-1]}" if self._in_trace else None
            raise self.malformed(error, error.lineno, inside) from None
        finally:
            self.parser.StartElementHandler = None
        for attribute in (*self.of_events.values(), *self.of_traces.values()):
            attribute.pack()

    def _start_handler(self) -> Callable[[str, dict[str, str]], None]:
        """It runs for every element, so what it needs is held in local names."""
        ended, of_events, parser = self._ended, self.of_events, self.parser
        add_line, add_trace = self.event_lines.append, self.trace_of.append
        depth = 0  # The number of open elements, this one included.
        inside = 0  # The depth of the open event's attributes, or 0.
        event = trace = -1

        def start(tag: str, given: dict[str, str]) -> None:
            nonlocal depth, inside, event, trace
            depth += 1 - len(ended)
            ended.clear()
            if depth == inside:
                try:
                    attribute = of_events[given["key"]]
                    attribute.values.append(given["value"])
                    attribute.owners.append(event)
                except KeyError:
                    self._add(of_events, "", tag, given, event)
                return
            if depth < inside:
                inside = 0
            name = tag if tag == "event" else tag.rpartition(":")[2]
            if depth == 2:
                self._in_trace = name == "trace"
                trace = len(self.trace_lines) if self._in_trace else -1
            if depth == 1:
                self._check_root(name)
            elif name == "event" and depth == 2 + self._in_trace:
                event += 1
                inside = depth + 1
                add_line(parser.CurrentLineNumber)
                add_trace(trace)
            elif name == "trace" and depth == 2:
                self.trace_lines.append(parser.CurrentLineNumber)
            elif depth == 3 and self._in_trace:
                self._add(self.of_traces, CASE_PREFIX, tag, given, trace)
            elif name in ("event", "trace"):
                raise self._misplaced(name)
            elif depth > MAX_DEPTH:
                raise self.too_deep()

        return start

    def _add(
        self, known: dict[str, Attribute], prefix: str, tag: str, given: dict[str, str], owner: int
    ) -> None:
        """A list or a container has no value, and gives no column."""
        kind = tag.rpartition(":")[2]
        if kind in ("event", "trace"):
            raise self._misplaced(kind)
        if "key" not in given or "value" not in given:
            return
        key = given["key"]
        if key not in known:
            if len(self.of_events) + len(self.of_traces) >= MAX_COLUMNS:
                raise input_error(f"the log has more than the limit of {MAX_COLUMNS:,} keys", self.here())
            known[key] = Attribute(self.keep(prefix + key), kind in ("float", "int"))
        known[key].values.append(given["value"])
        known[key].owners.append(owner)

    def _check_root(self, name: str) -> None:
        if name != "log":
            kind = _OTHER_XML.get(name, "other XML")
            message = f"this is {kind}, not an XES log: its root is {shown(name)}, not `log`"
            hint = (
                "give the model first, and then the log"
                if name == "pnml"
                else "export it as XES, CSV or xlsx"
            )
            raise input_error(message, self.here(), hint)

    def _misplaced(self, name: str) -> InputError:
        message = f"this `<{name}>` is not directly in {'a `<trace>`' if name == 'event' else 'the `<log>`'}"
        return input_error(message, self.here(), "close what is open before it; OCEL logs are not read")

    def _check_sizes(self, fed: int) -> None:
        if max(len(self.event_lines), len(self.trace_lines)) > MAX_ROWS:
            raise input_error(
                f"the log has more than the limit of {MAX_ROWS:,} events or traces", self.here()
            )
        # Expat would scan an unfinished tag again with every block.
        if fed - self.parser.CurrentByteIndex > MAX_TAG_BYTES:
            message = f"a tag or a comment here is longer than the limit of {MAX_TAG_BYTES:,} bytes"
            raise input_error(message, self.here(), "is a quote left open?")
        if len(self.parser.intern) > MAX_COLUMNS:
            raise input_error(
                f"the XML has more than the limit of {MAX_COLUMNS:,} names of tags", self.here()
            )
