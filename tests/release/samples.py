"""What tpn makes of a release's folder of samples, which must be the current folder."""

import json
import shlex
from pathlib import Path

from click.testing import CliRunner

import tpn
from tpn.cli import cli

NETS = (".tpn", ".tapn", ".xml", ".pnml")


def run(command, typed=None):
    return CliRunner().invoke(cli, shlex.split(command), typed, catch_exceptions=False)


def answer(command):
    done = run(f"{command} --format json")
    return {"status": int(done.exit_code), "document": json.loads(done.stdout)}


def contents(file):
    """All that a net's public fields say of its meaning."""
    net = tpn.load(file)

    def texts(part, *names):
        return " | ".join(str(getattr(part, name)) for name in names)

    return {
        "net": texts(net, "name", "title", "unit", "horizon", "warmup"),
        "places": {p.name: [texts(p, "label", "limit"), *map(str, p.tokens)] for p in net.places},
        "transitions": {
            t.name: [
                texts(t, "label", "urgent", "weight"),
                *(texts(arc, "kind", "count", "place", "interval", "target") for arc in t.arcs),
            ]
            for t in net.transitions
        },
        "checks": [check.name for check in net.checks],
    }


def replayed(model, trace_file):
    trace = tpn.load_trace(model, trace_file)
    steps = [
        [str(step.time), step.transition, *(f"{token.place} aged {token.age}" for token in step.tokens)]
        for step in trace.steps
    ]
    return {"steps": steps, "end": str(trace.end), "ending": trace.ending}


def answers():
    nets = sorted(path.name for path in Path().iterdir() if path.suffix in NETS)
    return {
        "commands": {line: answer(line) for line in Path("commands.txt").read_text("utf-8").splitlines()},
        "nets": {name: contents(name) for name in nets if name not in ("misspelt.tpn", "crews.tpn")},
        "trace": replayed("model.tpn", "trace.json"),
    }
