"""Runs in files."""

import os

from tpn.errors import Location, input_error
from tpn.files import write_whole
from tpn.formats.trace_file import read_trace
from tpn.net.game import IllegalStep
from tpn.net.player import Game
from tpn.net.results import Result
from tpn.net.trace import Trace
from tpn.render.documents import document, present
from tpn.render.traces import trace_fields
from tpn.runner.source import Source, as_net


def save_trace(source: Source, result: Result, /, path: str | os.PathLike[str]) -> None:
    """Writes the witness or counterexample of one of the net's results."""
    if result.trace is None:
        raise input_error(f'"{result.check.name}" has no run to save', result.check.location)
    net = as_net(source)
    about = present(net=net.name, unit=net.unit, name=result.check.name, question=result.check.text)
    write_whole(path, document(**about, verdict=result.verdict, **trace_fields(net, result.trace)) + "\n")


def load_trace(source: Source, /, path: str | os.PathLike[str]) -> Trace:
    """Reads a saved run. Raises InputError at the first step that the net does not allow."""
    net = as_net(source)
    trace, unit = read_trace(path)
    location = Location(os.fspath(path))
    if unit and net.unit and unit != net.unit:
        raise input_error(f"the run's times are in {unit}, but the model's are in {net.unit}", location)
    game, where = Game(net), ""
    try:
        for number, step in enumerate(trace.steps, 1):
            where = f"step {number}"
            game.fire(step.transition, after=step.time - game.time, tokens=step.tokens)
        where = "the wait at the end"
        game.wait(trace.end - game.time)
    except IllegalStep as refusal:
        hint = "the model, or a constant given with --set, has changed since the run was saved"
        raise input_error(f"{where} is not possible in this model: {refusal}", location, hint) from None
    return trace
