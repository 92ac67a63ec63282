"""Counts the states of the Model Checking Contest's nets, and compares the figures with the contest's own.

python benchmarks/contest.py FOLDER

The folder holds NAME.pnml for each row of its expected.csv, whose columns are model, states, edges,
max_in_place, max_per_marking and has_deadlock. The exit status is 1 if a figure differs.
"""

import argparse
import csv
import time
from pathlib import Path

import tpn

COLUMNS = ("states", "edges", "max_in_place", "max_per_marking", "has_deadlock")
HAS_DEADLOCK = {"holds": "FALSE", "fails": "TRUE", "unknown": "unknown"}


def expected(folder: Path) -> dict[str, list[str]]:
    with open(folder / "expected.csv", encoding="utf-8", newline="") as file:
        return {row["model"]: [row[column] for column in COLUMNS] for row in csv.DictReader(file)}


def figures(net: tpn.Net, limits: tpn.Limits | None = None) -> list[str]:
    """In the order of `COLUMNS`."""
    graph = tpn.marking_graph(net, limits=limits)
    counts = [len(graph.markings), len(graph.edges), graph.most_in_place, graph.most_in_marking]
    [live] = tpn.check(net, ask="no deadlock", limits=limits)
    return [*("unknown" if graph.reason else str(count) for count in counts), HAS_DEADLOCK[live.verdict]]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=60, help="for each search")
    options = parser.parse_args()
    differing = 0
    print(f"{'':<34}" + "".join(f"{column:>16}" for column in COLUMNS) + "   open s  count s")
    for model, theirs in expected(options.folder).items():
        start = time.process_time()
        try:
            net = tpn.load(options.folder / f"{model}.pnml")
            opened = time.process_time()
            ours = figures(net, tpn.Limits(timeout=options.seconds))
        except (tpn.InputError, tpn.LimitError) as error:
            print(f"{model:<34}{error}")
            differing += 1
            continue
        seconds = f"{opened - start:>9.2f}{time.process_time() - opened:>9.2f}"
        print(f"{model:<34}" + "".join(f"{figure:>16}" for figure in ours) + seconds, flush=True)
        if ours != theirs:
            print(f"{'  DIFFERENT from':<34}" + "".join(f"{figure:>16}" for figure in theirs))
            differing += 1
    return int(differing > 0)


if __name__ == "__main__":
    raise SystemExit(main())
