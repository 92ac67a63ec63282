"""A saved run, replayed in a model that may have changed since."""

import os

from tpn.errors import Location, input_error
from tpn.formats.trace_file import read_trace
from tpn.net.game import IllegalStep
from tpn.net.model import Net
from tpn.net.playing.player import Player
from tpn.net.trace import Trace


def replayed_trace(net: Net, path: str | os.PathLike[str]) -> Trace:
    trace, unit = read_trace(path)
    location = Location(os.fspath(path))
    if unit and net.unit and unit != net.unit:
        raise input_error(f"the run's times are in {unit}, but the model's are in {net.unit}", location)
    game, where = Player(net), ""
    try:
        for number, step in enumerate(trace.steps, 1):
            where = f"step {number}"
            game.fire(step.transition, after=step.time - game.time, tokens=step.tokens, order=step.order)
        where = "the wait at the end"
        game.wait(trace.end - game.time)
    except IllegalStep as refusal:
        hint = "the model, or a constant given with --set, has changed since the run was saved"
        raise input_error(f"{where} is not possible in this model: {refusal}", location, hint) from None
    return trace
