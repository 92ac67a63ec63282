"""Runs a second of `tpn simulate` and of verifydtapn: python benchmarks/simulation.py [VERIFYDTAPN]"""

import argparse
import json
from pathlib import Path

from processes import TPN, best_of

NETS = Path(__file__).with_name("nets")
RUNS = {"call_queue": 100_000, "crews_4": 20_000, "crews_16": 2_000}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("verifydtapn", nargs="?")
    peer = parser.parse_args().verifydtapn
    print("| net | runs | probability | tpn (s) | verifydtapn (s) | ratio |\n" + "| --- " * 6 + "|")
    for name, runs in RUNS.items():
        ours = best_of([TPN, "simulate", NETS / f"{name}.tpn", "--runs", str(runs), "--format", "json"], 5)
        (result,) = json.loads(ours.output)["results"]
        compared = ["", ""]
        if peer:
            flags = ["-k", "1000", "-x", "1", "--smc-benchmark", str(runs), "--smc-seed", "1"]
            theirs = best_of([peer, *flags, NETS / f"{name}.xml", NETS / f"{name}.query.xml"], 1, timeout=300)
            assert theirs.status == 0, theirs.errors
            compared = [f"{theirs.cpu:.1f}", f"{theirs.cpu / ours.cpu:.0f}"]
        cells = [name, f"{runs:,}", f"{result['value']:.3f}", f"{ours.cpu:.2f}", *compared]
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
