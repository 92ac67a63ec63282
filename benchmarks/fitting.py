"""Time and peak memory of `tpn fit` on generated logs: python benchmarks/fitting.py [ROWS...]"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from processes import TPN, best_of

GENERATOR = Path(__file__).parents[1] / "examples" / "from_log" / "make_log.py"
STAGES = ["dispatch=Received..Dispatched", "turnout=Dispatched..Mobile", "travel=Mobile..On scene"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", type=int, default=[10_000, 100_000, 1_000_000])
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    print("| rows | file (MB) | CPU (s) | wall (s) | peak memory (MB) |\n" + "| --- " * 5 + "|")
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "incidents.csv")
        for rows in arguments.rows:
            # In a process of its own: a child's peak memory starts at this script's.
            subprocess.run([sys.executable, GENERATOR, log, "--rows", str(rows)], check=True)
            flags = [*(f"--stage={stage}" for stage in STAGES), "--format=json"]
            run = best_of([TPN, "fit", log, *flags], arguments.runs, timeout=120)
            assert run.status == 0, run.errors
            for stage in json.loads(run.output)["stages"]:
                assert stage["used"] + sum(stage["dropped"].values()) == rows
            cells = [f"{rows:,}", f"{log.stat().st_size / 2**20:.0f}", f"{run.cpu:.1f}", f"{run.wall:.1f}"]
            print("| " + " | ".join([*cells, str(run.memory >> 20)]) + " |", flush=True)


if __name__ == "__main__":
    main()
