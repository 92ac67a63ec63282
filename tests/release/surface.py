"""The public surface as a set of facts, such that an addition makes new facts and any other change loses one.

Results are found by making them from all the samples, gathered in the current folder.
"""

import dataclasses
import inspect
from collections.abc import Mapping, Sequence
from fractions import Fraction
from tempfile import TemporaryDirectory

import click
import pytest

import tpn
from tpn.cli import cli


def signature_facts(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    needed = [p.name for p in parameters if p.default is p.empty]
    yield f"{name}() needs {' '.join(needed) or 'nothing'}"
    for position, p in enumerate(parameters, 1):
        default = "" if p.default is p.empty else f"={p.default!r}"
        if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD):
            yield f"{name}() takes {p.name}{default} as argument {position}"
        if p.kind in (p.KEYWORD_ONLY, p.POSITIONAL_OR_KEYWORD):
            yield f"{name}() takes {p.name}{default} by name"


def function_facts():
    for name in tpn.__all__:
        thing = getattr(tpn, name)
        yield f"tpn.{name}"
        if inspect.isfunction(thing) or thing in (tpn.Game, tpn.Limits, tpn.Token):
            yield from signature_facts(f"tpn.{name}", thing)
    yield f"tpn.Timing needs {' '.join(sorted(tpn.Timing.__abstractmethods__))}"


def command_facts(command=cli, name="tpn"):
    needed = [p.opts[-1] if isinstance(p, click.Option) else "ARGUMENT" for p in command.params if p.required]
    yield f"{name} needs {' '.join(sorted(needed)) or 'nothing'}"
    for p in command.params:
        if isinstance(p, click.Argument):
            yield f"{name} takes {'several arguments' if p.nargs < 0 else 'an argument'}"
            continue
        for flag in (*p.opts, *p.secondary_opts):
            yield f"{name} {flag}{'' if p.is_flag else ' VALUE'}"
            yield from (f"{name} {flag} {choice}" for choice in getattr(p.type, "choices", ()))
            if p.multiple:
                yield f"{name} {flag} repeats"
            if isinstance(p.default, int | float | str) and not p.is_flag:
                yield f"{name} {flag} is {p.default} unless given"
    if isinstance(command, click.Group):
        for word in command.list_commands(None):
            yield from command_facts(command.get_command(None, word), f"{name} {word}")


def results():
    progress = []
    net = tpn.load("model.tpn")
    yield net
    yield from tpn.check(net, runs=100, on_progress=progress.append)
    yield from tpn.check("workflow.tpn")
    yield tpn.estimate(net, runs=100, on_progress=progress.append)
    yield tpn.sweep("model.tpn", over={"crews": "0..2"}, only="in time", on_progress=progress.append)
    yield from [*progress[-1:], tpn.Progress(1, 1, 1.0), tpn.SimulationProgress(1, 1, 1, 1.0), tpn.Limits()]
    yield from [tpn.convert("plain.tpn", to="xml"), tpn.draw(net), tpn.branching_process(net, max_events=3)]
    yield tpn.runs("plain.tpn", since=2, until=6)
    with TemporaryDirectory() as folder:
        yield tpn.write_starter(folder)
    game = tpn.Game(net)
    yield from [game, *game.options()]
    with pytest.raises(tpn.InputError) as raised:
        tpn.load("misspelt.tpn")
    yield raised.value
    stages = {"dispatch": "Received..Assigned", "trip": "Assigned..Arrived"}
    yield tpn.fit_log("log.csv", stages=stages, calls="Received", pace=("trip", "Km:km"), statutory="trip")
    service = tpn.load_service("service.toml")
    yield service
    for method in ("forecast", "fleet", "allocate", "coverage", "availability", "districts", "net"):
        yield getattr(tpn, f"plan_{method}")(service)
    yield tpn.plan_rank(service, district="South", group="fires", busy="Mill", from_log=True)
    yield from later_results()


def later_results():
    """Those of 0.2.0."""
    progress = []
    ward = tpn.load("ward.tpn")
    yield from [
        ward,
        *tpn.check(ward, runs=100),
        *tpn.check("dispatch.tpn"),
        tpn.marking_graph("branching.tpn"),
    ]
    yield from [tpn.merged_process(ward), tpn.merged_process(ward, until=5, max_events=2)]
    yield tpn.run_process(ward, trace="late.json")
    yield tpn.margin("ward.tpn", only="in time", vary=["walk", "goal"], on_progress=progress.append)
    yield tpn.decide("dispatch.tpn", on_progress=progress.append)
    yield tpn.decide("dispatch.tpn", constants={"limit": 14})
    yield tpn.audit("callout.tpn", "events.csv", by="Station", on_progress=progress.append)
    yield from progress


def field_facts(values):
    """Each attribute goes by the way to it from the nearest public class, so other classes can be renamed."""
    public = {getattr(tpn, name): name for name in tpn.__all__ if inspect.isclass(getattr(tpn, name))}
    facts, seen = set(), {}

    def visit(value, path):
        if isinstance(value, Mapping):
            facts.add(f"{path} is a mapping")
            for item in value.values():
                visit(item, f"{path}[]")
        elif isinstance(value, Sequence) and not isinstance(value, str) and not hasattr(value, "_fields"):
            facts.add(f"{path} is a sequence")
            for item in value:
                visit(item, f"{path}[]")
        elif kind := next((k for k in (bool, int, float, Fraction, str) if isinstance(value, k)), None):
            facts.add(f"{path} can be {kind.__name__}")
        elif type(value).__module__.startswith("tpn."):
            name = next((public[kind] for kind in type(value).__mro__ if kind in public), path)
            if path and name != path:
                facts.add(f"{path} is a {name}")
            if name != "Timing" and (id(value), name) not in seen:
                seen[id(value), name] = value
                visit_members(value, name)

    def visit_members(value, path):
        fields = (
            [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        )
        inherited = () if isinstance(value, tuple | Exception) else dir(value)
        names = {*fields, *inherited, *getattr(value, "_fields", ()), *getattr(value, "__dict__", ())}
        for name in (name for name in names if not name.startswith("_")):
            facts.add(f"{path}.{name}")
            if inspect.isfunction(getattr(type(value), name, None)):
                facts.update(signature_facts(f"{path}.{name}", getattr(value, name)))
            else:
                visit(getattr(value, name), f"{path}.{name}")

    for value in values:
        visit(value, "")
    return facts


def surface():
    return {*function_facts(), *command_facts(), *field_facts(results())}
