"""The firings of simulated runs as a CSV file, written as they come."""

import os
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from tpn.errors import Location, input_error
from tpn.net.model import Net
from tpn.render.csv_text import csv_text
from tpn.simulate.firings import Firing

HEADER = ("run", "time", "transition", "label", "tokens")

AddRuns = Callable[[Iterable[list[Firing]], int], None]
"""Takes runs, and the ticks in one unit of time."""


@contextmanager
def firing_log(net: Net, path: str | os.PathLike[str]) -> Iterator[AddRuns]:
    """A function that takes the runs in their order. The file appears only if the block ends well."""
    numbers, rows = count(1), _Rows(net)
    with _streamed(path) as write:

        def add(runs: Iterable[list[Firing]], ticks_per_unit: int) -> None:
            for run in runs:
                write(rows.text(next(numbers), run, ticks_per_unit))

        write(csv_text([HEADER]))
        yield add


class _Rows:
    """Only numbers differ between a transition's rows, so its text is quoted and neutralised just once."""

    def __init__(self, net: Net) -> None:
        self._net = net
        self._templates: dict[str, str] = {}

    def text(self, number: int, run: list[Firing], ticks: int) -> str:
        rows = []
        for now, name, used in run:
            template = self._templates.get(name) or self._template(name, [token[0] for token in used])
            time = now / ticks if now % ticks else now // ticks
            times = [part / ticks for token in used for part in token[1:3] if part is not None]
            rows.append(template % (number, time, *times))
        return "".join(rows)

    def _template(self, name: str, places: list[str]) -> str:
        stays = self._net.timing_stays
        tokens = "; ".join(
            f"{place.replace('%', '%%')} aged %.10g{' stayed %.10g' * (place in stays)}" for place in places
        )
        words = [text.replace("%", "%%") for text in (name, self._net.transition(name).label or "")]
        self._templates[name] = csv_text([["%d", "%r", *words, tokens]])
        return self._templates[name]


@contextmanager
def _streamed(path: str | os.PathLike[str]) -> Iterator[Callable[[str], None]]:
    """Writes to a draft beside the file, which takes its place at the end."""
    target = Path(os.path.realpath(path))
    direct = os.path.exists(path) and not os.path.isfile(path)  # A pipe or a device must not be replaced.
    draft = Path(path) if direct else target.with_name(f".tpn-{os.urandom(8).hex()}.tmp")

    def write(text: str) -> None:
        with _explained(path):
            file.write(text.encode("utf-8", "backslashreplace"))

    def discard() -> None:
        with suppress(OSError):
            file.close()
        if not direct:
            draft.unlink(missing_ok=True)

    with ExitStack() as cleanup:
        with _explained(path):
            if target.exists() and not os.access(target, os.W_OK):
                raise PermissionError("it is read-only")
            file = draft.open("wb" if direct else "xb")
        cleanup.callback(discard)
        if not direct:
            with suppress(OSError):
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
        yield write
        with _explained(path):
            file.flush()
            if not direct:
                os.fsync(file.fileno())
                file.close()
                draft.replace(target)


@contextmanager
def _explained(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        missing = isinstance(error, FileNotFoundError)
        reason = "its folder does not exist" if missing else str(error.strerror or error).lower()
        raise input_error(f"cannot write the log: {reason}", Location(os.fspath(path))) from None
