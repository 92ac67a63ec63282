"""Runs in files."""

import os

from tpn.errors import input_error
from tpn.files import write_whole
from tpn.net.results import Result
from tpn.net.trace import Trace
from tpn.render.documents import document, present
from tpn.render.traces import trace_fields
from tpn.runner.source import Source, as_net
from tpn.runner.traces import replayed_trace


def save_trace(source: Source, result: Result, /, path: str | os.PathLike[str]) -> None:
    """Writes the witness or counterexample of one of the net's results."""
    if result.trace is None:
        raise input_error(f'"{result.check.name}" has no run to save', result.check.location)
    net = as_net(source)
    about = present(net=net.name, unit=net.unit, name=result.check.name, question=result.check.text)
    write_whole(path, document(**about, verdict=result.verdict, **trace_fields(net, result.trace)) + "\n")


def load_trace(source: Source, /, path: str | os.PathLike[str]) -> Trace:
    """Reads a saved run. Raises InputError at the first step that the net does not allow."""
    return replayed_trace(as_net(source), path)
