"""Tables and rows whose values are checked against the schema. Faults are gathered, not raised."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from tpn.errors import Diagnostic, InputError, Location
from tpn.plan.service.lines import KeyPath
from tpn.plan.service.schema import (
    MAX_ROWS,
    NAME,
    SERVICE,
    BadValue,
    ByName,
    Kind,
    Rows,
    Section,
    folded,
    nearest,
    quoted,
    suggestion,
    unwanted,
)

MAX_FAULTS = 50
UNREAD = object()
"""Stands for a value whose fault has been reported already."""


@dataclass
class Findings:
    errors: list[Diagnostic] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    inputs: list[str] = field(default_factory=list)

    def add(self, *errors: Diagnostic) -> None:
        self.errors += [error for error in errors if error not in self.errors]
        if len(self.errors) > MAX_FAULTS:
            more = Diagnostic(f"there are more faults than these {MAX_FAULTS}", Location(self.inputs[0]))
            raise InputError(*self.errors[:MAX_FAULTS], more)

    def raise_errors(self) -> None:
        def place(error: Diagnostic) -> tuple[bool, str, int]:
            where = error.location or Location("")
            return where.file != self.inputs[0], where.file, where.line

        if self.errors:
            raise InputError(*sorted(self.errors, key=place))


@dataclass
class Record:
    """A key that was given badly is in `faulty` and not in `values`, so that it is reported only once."""

    findings: Findings
    locate: Callable[[KeyPath], Location]
    prefix: str = ""
    owner: str = ""
    values: dict[str, Any] = field(default_factory=dict)
    faulty: set[str] = field(default_factory=set)

    @property
    def location(self) -> Location:
        return self.locate(())

    def gives(self, key: str) -> bool:
        return key in self.values or key in self.faulty

    def rows(self, key: str) -> list["Record"]:
        return list(self.values.get(key, ()))

    def section(self, key: str) -> "Record":
        found: Record = self.values.get(key) or self._inner(key)
        return found

    def diagnostic(self, key: str | tuple[str, str], message: str, hint: str | None = None) -> Diagnostic:
        """The message goes on from the name of the key."""
        path = (key,) if isinstance(key, str) else key
        owner = f" of {self.owner}" if self.owner else ""
        return Diagnostic(f"{quoted(self.prefix + '.'.join(path))}{owner} {message}", self.locate(path), hint)

    def fault(self, key: str | tuple[str, str], message: str, hint: str | None = None) -> None:
        self.findings.add(self.diagnostic(key, message, hint))
        self.faulty.add(key if isinstance(key, str) else key[0])
        if isinstance(key, str):
            self.values.pop(key, None)

    def fill(self, given: dict[str, Any], section: Section, read_file: "FileReader") -> "Record":
        for key, value in given.items():
            if key not in section.keys:
                self._unknown(key, section)
            elif value is UNREAD:
                self.faulty.add(key)
            else:
                try:
                    self.values[key] = self._read(key, value, section.keys[key], read_file)
                except BadValue as bad:
                    self.fault(key, bad.message, bad.hint)
        for key in section.required:
            if not self.gives(key):
                self.fault(key, "is missing")
        return self

    def _unknown(self, key: str, section: Section) -> None:
        hint = suggestion(key, section.keys, "keys")
        homes = [name for name, kind in SERVICE.keys.items() if key in _keys_of(kind)]
        if near := nearest(key, section.keys, 0.75):
            self.faulty.add(near)
        elif key in SERVICE.keys:
            hint = "it belongs at the top of the file, before the first [table]"
        elif homes:
            hint = "it belongs in " + " or ".join(map(quoted, homes))
        self.fault(key, "is not a known key", hint)

    def _read(self, key: str, value: Any, kind: Kind, read_file: "FileReader") -> Any:
        if isinstance(kind, Section):
            if not isinstance(value, dict):
                raise unwanted("a table", value, f"write its keys under [{self.prefix}{key}]")
            return self._inner(key).fill(value, kind, read_file)
        if isinstance(kind, ByName):
            return self._by_name(key, value, kind)
        if not isinstance(kind, Rows):
            return kind.read(value)
        if isinstance(value, str) or (isinstance(value, dict) and "file" in value):
            return read_file(self, key, value, kind)
        if not isinstance(value, list) or not all(isinstance(row, dict) for row in value):
            hint = f"start each {kind.noun} with [[{key}]], in double brackets"
            raise unwanted("a list of tables, or the path of a CSV or xlsx file", value, hint)
        if len(value) > MAX_ROWS:
            raise BadValue(f"has more than the limit of {MAX_ROWS:,} rows")
        placed = ((row, self._locator(key, index)) for index, row in enumerate(value))
        return self.records(placed, kind, read_file)

    def records(
        self,
        rows: Iterable[tuple[dict[str, Any], Callable[[KeyPath], Location]]],
        kind: Rows,
        read_file: "FileReader",
    ) -> list["Record"]:
        records = []
        for number, (row, locate) in enumerate(rows, 1):
            name = row.get("name")
            label = quoted(name) if isinstance(name, str) and name.strip() else f"number {number}"
            record = Record(self.findings, locate, owner=f"{kind.noun} {label}")
            records.append(record.fill(row, kind.row, read_file))
        return records

    def _by_name(self, key: str, value: Any, kind: ByName) -> dict[str, float]:
        if not isinstance(value, dict):
            raise unwanted("a table of numbers by name", value, f"write {key}.{kind.example} = ...")
        numbers: dict[str, float] = {}
        seen = set()
        for name, number in value.items():
            try:
                if folded(name) in seen:
                    raise BadValue("is given twice")
                seen.add(folded(name))
                if number is UNREAD:
                    self.faulty.add(key)
                else:
                    numbers[NAME.read(name)] = kind.item.read(number)
            except BadValue as bad:
                self.fault((key, name), bad.message, bad.hint)
        return numbers

    def _locator(self, *keys: str | int) -> Callable[[KeyPath], Location]:
        return lambda path: self.locate((*keys, *path))

    def _inner(self, key: str) -> "Record":
        return Record(self.findings, self._locator(key), f"{self.prefix}{key}.")


FileReader = Callable[[Record, str, Any, Rows], list[Record]]


def _keys_of(kind: Kind) -> Iterable[str]:
    return kind.row.keys if isinstance(kind, Rows) else kind.keys if isinstance(kind, Section) else ()
