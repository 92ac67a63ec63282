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
from tpn.logs.tables.xes._kernel import plain
from tpn.xml_parser import MAX_DEPTH, GuardedParser

MAX_TAG_BYTES = 1_000_000
CASE_PREFIX = "case:"
_OTHER_XML = {
    "pnml": "a net",
    "WorkflowLog": "an MXML log",
    "Workbook": "a spreadsheet in XML",
    "html": "a web page",
}
_TRACE_END = b"</trace>"
_ESCAPES = {"&lt;": "<", "&gt;": ">", "&quot;": '"', "&apos;": "'", "&amp;": "&"}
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
        self._in_cdata = False
        self._depth = 0  # The number of open elements at the last start tag, that one included.
        self._fed = 0
        self._attributes: list[tuple[Attribute, bool]] = []  # With whether it is one of traces.
        self._event_keys: dict[bytes, int] = {}  # Places in that list, by the key as a plain trace has it.
        self._trace_keys: dict[bytes, int] = {}

    def read(self, blocks: Iterable[bytes]) -> None:
        self.parser.StartElementHandler = self._start_handler()
        # Depth is counted from this list, which spares a call into Python at each end tag.
        self.parser.EndElementHandler = self._ended.append
        self.parser.StartCdataSectionHandler = lambda: setattr(self, "_in_cdata", True)
        self.parser.EndCdataSectionHandler = lambda: setattr(self, "_in_cdata", False)
        try:
            for block in blocks:
                self._read_block(block)
                self._check_sizes()
                for attribute, _ in self._attributes:
                    attribute.pack()
            self.parser.Parse(b"", True)
        except expat.ExpatError as error:
            inside = f"look in the trace from line {self.trace_lines[-1]}" if self._in_trace else None
            raise self.malformed(error, error.lineno, inside) from None
        for attribute, _ in self._attributes:
            attribute.pack()

    def _read_block(self, block: bytes) -> None:
        """Expat reads to the end of a trace, and the kernel takes over for as long as traces are plain."""
        data, at = block + b"\0", 0
        rows = np.empty((len(data) // 7 + 1, 3), np.longlong)
        while (end := block.find(_TRACE_END, at)) >= 0:
            self._feed(block[at : (at := end + len(_TRACE_END))])
            in_log = self._depth - len(self._ended) == 1
            if in_log and not self._in_cdata and self.parser.CurrentByteIndex == self._fed:
                at, count, lines = plain.scan(data, at, self._event_keys, self._trace_keys, rows)
                if count:
                    self._add_plain(data, rows[:count])
                    self._feed(b"\n" * lines)  # So that expat's lines stay those of the file.
        self._feed(block[at:])

    def _feed(self, text: bytes) -> None:
        self.parser.Parse(text, False)
        self._fed += len(text)

    def _add_plain(self, data: bytes, rows: NDArray[np.longlong]) -> None:
        kinds, line = rows[:, 0], self.parser.CurrentLineNumber
        is_event, is_trace = kinds == plain.EVENT, kinds == plain.TRACE
        events = np.cumsum(is_event, dtype=np.intc) + (len(self.event_lines) - 1)
        traces = np.cumsum(is_trace, dtype=np.intc) + (len(self.trace_lines) - 1)
        self.event_lines.frombytes((rows[is_event, 1] + line).tobytes())
        self.trace_lines.frombytes((rows[is_trace, 1] + line).tobytes())
        self.trace_of.frombytes(traces[is_event].tobytes())
        order = np.argsort(kinds.astype(np.int16), kind="stable")
        joined = np.empty(len(data), np.uint8)
        for own in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1):
            if (number := kinds[own[0]]) >= 0 and self._attributes[number][0].kept:
                attribute, of_traces = self._attributes[number]
                text = joined[: plain.join(data, rows[own], joined) - 1].tobytes().decode()
                for escape, character in _ESCAPES.items() if "&" in text else ():
                    text = text.replace(escape, character)
                attribute.values.append(text)  # Many values at once, joined as `pack` would.
                attribute.owners.frombytes((traces if of_traces else events)[own].tobytes())

    def _start_handler(self) -> Callable[[str, dict[str, str]], None]:
        """It runs for every element, so what it needs is held in local names."""
        ended, of_events, parser = self._ended, self.of_events, self.parser
        add_line, add_trace = self.event_lines.append, self.trace_of.append
        inside = 0  # The depth of the open event's attributes, or 0.
        event = trace = -1

        def start(tag: str, given: dict[str, str]) -> None:
            nonlocal inside, event, trace
            depth = self._depth = self._depth + 1 - len(ended)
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
                event = len(self.event_lines)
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
            if len(self._attributes) >= MAX_COLUMNS:
                raise input_error(f"the log has more than the limit of {MAX_COLUMNS:,} keys", self.here())
            known[key] = Attribute(self.keep(prefix + key), kind in ("float", "int"))
            spelled = key.replace("&", "&amp;").encode()
            (self._trace_keys if prefix else self._event_keys)[spelled] = len(self._attributes)
            self._attributes.append((known[key], bool(prefix)))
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

    def _check_sizes(self) -> None:
        if max(len(self.event_lines), len(self.trace_lines)) > MAX_ROWS:
            raise input_error(
                f"the log has more than the limit of {MAX_ROWS:,} events or traces", self.here()
            )
        # Expat would scan an unfinished tag again with every block.
        if self._fed - self.parser.CurrentByteIndex > MAX_TAG_BYTES:
            message = f"a tag or a comment here is longer than the limit of {MAX_TAG_BYTES:,} bytes"
            raise input_error(message, self.here(), "is a quote left open?")
        if len(self.parser.intern) > MAX_COLUMNS:
            raise input_error(
                f"the XML has more than the limit of {MAX_COLUMNS:,} names of tags", self.here()
            )
