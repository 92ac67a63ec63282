"""What tpn makes of the samples, once they are gathered in the current folder.

A release's folder holds only what it added. `next/` holds the samples that wait for a release.
"""

import json
import shlex
import shutil
from pathlib import Path

from click.testing import CliRunner

import tpn
from tpn.cli import cli

NETS = (".tpn", ".tapn", ".xml", ".pnml")
HERE = Path(__file__).resolve().parent
NEXT = HERE / "next"
RELEASES = sorted(
    (path.parent for path in HERE.glob("*/answers.json")), key=lambda path: [*map(int, path.name.split("."))]
)


def gather(target, last=None):
    """Copies the samples of the releases up to `last`, or else all, into one folder."""
    folders = RELEASES[: RELEASES.index(last) + 1] if last else [*RELEASES, NEXT]
    for folder in filter(Path.exists, folders):
        shutil.copytree(folder, target, dirs_exist_ok=True)
    return target


def run(command, typed=None):
    return CliRunner().invoke(cli, shlex.split(command), typed, catch_exceptions=False)


def answer(command):
    done = run(f"{command} --format json")
    return {"status": int(done.exit_code), "document": json.loads(done.stdout)}


def texts(part, *names):
    return " | ".join(str(getattr(part, name)) for name in names)


def contents(file):
    """All that the public fields of 0.1.0 say of a net's meaning."""
    net = tpn.load(file)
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


def later_contents(file):
    """What 0.2.0 added: roles, stays and queues."""
    net = tpn.load(file)
    return {
        "roles": [texts(role, "name", "label") for role in net.roles],
        "places": {p.name: texts(p, "role", "stay_limit", "queue") for p in net.places},
        "transitions": {
            t.name: [str(t.role), *(texts(arc, "stayed", "lasting", "anywhere") for arc in t.arcs)]
            for t in net.transitions
        },
    }


def replayed(model, trace_file):
    trace = tpn.load_trace(model, trace_file)
    steps = [
        [str(step.time), step.transition, *(f"{token.place} aged {token.age}" for token in step.tokens)]
        for step in trace.steps
    ]
    return {"steps": steps, "end": str(trace.end), "ending": trace.ending}


def followed(model, trace_file):
    """A run with stays and queues, which is about one token."""
    trace = tpn.load_trace(model, trace_file)
    return replayed(model, trace_file) | {
        "tokens": [[texts(token, "stay", "position") for token in step.tokens] for step in trace.steps],
        "followed": texts(trace.followed, "place", "age", "entered"),
    }


def answers(added):
    """To `commands.txt`, and for the nets among the files `added`."""
    nets = sorted(name for name in added if name.endswith(NETS))
    return {
        "commands": {line: answer(line) for line in Path("commands.txt").read_text("utf-8").splitlines()},
        "nets": {name: contents(name) for name in nets},
        "later contents": {name: later_contents(name) for name in nets},
        "trace": replayed("model.tpn", "trace.json"),
        "followed": {"ward.tpn late.json": followed("ward.tpn", "late.json")},
    }
