"""Compares `tpn check` with an older release's: python benchmarks/older_release.py PATH/TO/OLD/tpn

The two take turns, so that a change in the machine's load falls on both. Each keeps its least CPU time.
"""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path

from processes import TPN, Measurement, measure
from proofs import print_table
from verification import NETS, RESPONSES


def verdicts(done: Measurement) -> list[str]:
    assert done.status in (0, 1), done.errors or done.output
    return [result["verdict"] for result in json.loads(done.output)["results"]]


def rows(given: argparse.Namespace) -> Iterator[list[str]]:
    for net in given.net or [NETS / f"{name}.tpn" for name in RESPONSES]:
        others = ("no deadlock", RESPONSES.get(net.stem)) if given.other_checks else ()
        for question in ("", *filter(None, others)):
            arguments = ["check", str(net), "--format=json", *[f"--ask={question}"] * bool(question)]
            pairs = [
                (measure([given.old, *arguments]), measure([TPN, *arguments])) for _ in range(given.runs)
            ]
            old, new = (min(runs, key=lambda run: run.cpu) for runs in zip(*pairs, strict=True))
            assert verdicts(old) == verdicts(new), f"{net.stem} differs"
            times = [f"{seconds:.3f}" for seconds in (old.cpu, new.cpu)]
            yield [net.stem, f"`{question}`" if question else "its own", *times, f"{new.cpu / old.cpu:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old", help="the older release's `tpn` command")
    parser.add_argument("--net", action="append", type=Path)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--other-checks", action="store_true", help="also `no deadlock`, and a `whenever`")
    given = parser.parse_args()
    print_table(
        "Beside an older release", ["net", "check", "old s", "s", "share of the old time"], rows(given)
    )


if __name__ == "__main__":
    main()
