"""Costs and CPU time of alignments, beside pm4py's: python benchmarks/alignments.py SEPSIS.csv --peer PYTHON

The log's first three columns are the case, the activity and the time. Reading it is timed on neither side.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import tpn
from tpn.auditing.matching import matched
from tpn.auditing.orders.aligning import alignments
from tpn.logs.events.options import EventOptions
from tpn.logs.events.reading import read_events
from tpn.logs.tables.reading import read_table

PEER = Path(__file__).with_name("alignments_peer.py")
METHODS = ["dijkstra_less_memory", "state_equation_a_star", "dijkstra_no_heuristics"]
HEADINGS = [
    "net",
    "transitions",
    "silent",
    "variants",
    "total cost",
    "equal costs",
    "pm4py (s)",
    "tpn (s)",
    "ratio",
]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log")
    parser.add_argument("--peer", required=True, help="a Python that has pm4py")
    parser.add_argument("--method", choices=METHODS, default=METHODS[0], help="pm4py's search")
    models = ["pathway", "0.5", "0.2"]
    parser.add_argument("--models", nargs="+", default=models, help="pathway, or the miner's noise threshold")
    given, agreed = parser.parse_args(), True
    log = read_events(read_table(given.log), EventOptions())
    print("| " + " | ".join(HEADINGS) + " |\n" + "| --- " * len(HEADINGS) + "|")
    with tempfile.TemporaryDirectory() as folder:
        for name in given.models:
            model = Path(folder, f"{name}.pnml")
            run = subprocess.run(
                [given.peer, PEER, given.log, model, given.method], capture_output=True, text=True
            )
            assert run.returncode == 0, run.stderr
            peer, net, started = json.loads(run.stdout.splitlines()[-1]), tpn.load(model), time.process_time()
            cases, _ = matched(net, log, ties="file")
            found = alignments(cases)
            seconds = time.process_time() - started
            costs = {
                case: found[variant].cost for case, variant in zip(log.cases, cases.variant_of, strict=True)
            }
            equal = sum(costs.get(case) == cost for case, cost in peer["costs"].items())
            agreed &= costs == peer["costs"]
            cells = [
                name,
                len(net.transitions),
                len(cases.silent),
                len(found),
                sum(filter(None, costs.values())),
            ]
            cells += [f"{equal} of {len(peer['costs'])}", f"{peer['seconds']:.2f}", f"{seconds:.3f}"]
            print("| " + " | ".join(map(str, [*cells, round(peer["seconds"] / seconds)])) + " |", flush=True)
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
