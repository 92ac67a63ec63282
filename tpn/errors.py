"""What is wrong with an input, as data: where, why, and the likely fix."""

from dataclasses import field

from tpn.records import Record


class Location(Record):
    """A span of a file. Lines and columns count from 1; 0 means that it is not known."""

    file: str
    line: int = 0
    column: int = 0
    length: int = 0
    line_text: str = field(default="", repr=False, compare=False)

    def __str__(self) -> str:
        return ":".join([self.file, *(str(n) for n in (self.line, self.column) if n)])


class Diagnostic(Record):
    """One error or warning."""

    message: str
    location: Location | None = None
    hint: str | None = None

    def __str__(self) -> str:
        place = f"{self.location}: " if self.location else ""
        return place + self.message + (f" ({self.hint})" if self.hint else "")


class InputError(Exception):
    """A file or an argument that tpn cannot use. `diagnostics` lists every fault that was found."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class LimitError(Exception):
    """A limit on time or memory ended the work before it had any result."""


def input_error(message: str, location: Location | None = None, hint: str | None = None) -> InputError:
    return InputError(Diagnostic(message, location, hint))
