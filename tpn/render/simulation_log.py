"""The firings of simulated runs as a CSV file, written as they come."""

import os
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from tpn.errors import Location, input_error
from tpn.net.model import Net
from tpn.net.trace import Trace
from tpn.render.csv_text import Cell, csv_text

HEADER = ("run", "time", "transition", "label", "tokens")


@contextmanager
def firing_log(net: Net, path: str | os.PathLike[str]) -> Iterator[Callable[[Iterable[Trace]], None]]:
    """A function that takes the runs in their order. The file appears only if the block ends well."""
    numbers = count(1)
    with _streamed(path) as write:

        def add(traces: Iterable[Trace]) -> None:
            for trace in traces:
                write(csv_text(_rows(net, next(numbers), trace)))

        write(csv_text([HEADER]))
        yield add


def _rows(net: Net, run: int, trace: Trace) -> Iterator[list[Cell]]:
    for step in trace.steps:
        tokens = "; ".join(f"{token.place} aged {float(token.age):.10g}" for token in step.tokens)
        yield [run, step.time, step.transition, net.transition(step.transition).label, tokens]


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
