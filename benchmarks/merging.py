"""Times the merged process of ever larger incidents, until one takes over a minute.

python benchmarks/merging.py [CASUALTIES...]
"""

import json
import sys
from pathlib import Path

from processes import TPN, measure

MODEL = Path(__file__).parents[1] / "benchmarks/response/procedure.tpn"
SIZES = (16, 20, 24, 25, 28, 29, 30)
SECONDS = 60


def main(sizes: list[int]) -> None:
    print("| casualties | events | certain | CPU time | memory |\n| --- | --- | --- | --- | --- |")
    for size in sizes:
        command = [TPN, "unfold", MODEL, "--merged", "--format", "json", "--set", f"casualties={size}"]
        run = measure(command, timeout=3 * SECONDS)
        if run.status or run.cpu > SECONDS:
            print(f"| {size} | | | over {SECONDS} s | |")
            return
        events = json.loads(run.output)["events"]
        certain = sum(event["certain"] for event in events)
        print(f"| {size} | {len(events)} | {certain} | {run.cpu:.1f} s | {run.memory >> 20} MB |", flush=True)


if __name__ == "__main__":
    main(list(map(int, sys.argv[1:])) or list(SIZES))
