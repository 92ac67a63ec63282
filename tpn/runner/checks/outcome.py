"""What came of checking one file."""

from collections.abc import Iterable, Mapping
from dataclasses import field

from tpn.errors import Diagnostic, InputError
from tpn.net.model import Net
from tpn.net.results import Result
from tpn.records import Record


class Size(Record):
    """The constant that sets how large a net is, and its value."""

    constant: str
    value: int


class FileOutcome(Record):
    """`net` is None for a file that could not be read. A file with errors has no results.

    `constants` are the overrides that applied to this file. `skipped` says why it was left out on purpose.
    `fault` is the traceback of a fault in tpn, which `errors` also reports. `cut` says that the error is
    only a limit, which was reached while the model was built. `size` is looked for if a search was too large.
    """

    file: str
    net: Net | None = None
    results: tuple[Result, ...] = ()
    errors: tuple[Diagnostic, ...] = ()
    constants: Mapping[str, str] = field(default_factory=dict)
    skipped: str | None = None
    fault: str | None = None
    cut: bool = False
    size: Size | None = None

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """Those of the file and of its results, each once."""
        of_file = self.net.warnings if self.net else ()
        return tuple(dict.fromkeys([*of_file, *(w for result in self.results for w in result.warnings)]))


def faultless(outcomes: Iterable[FileOutcome]) -> list[FileOutcome]:
    """For a caller in Python, to whom what went wrong in any file is an exception."""
    found = list(outcomes)
    if faults := "".join(outcome.fault or "" for outcome in found):
        raise RuntimeError(faults)
    if errors := [error for outcome in found for error in outcome.errors]:
        raise InputError(*errors)
    return found
