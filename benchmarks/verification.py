"""Times `tpn check` as a whole process: python benchmarks/verification.py NET.tpn..."""

import json
import subprocess
import sys
import time
from pathlib import Path

TPN = Path(sys.executable).with_name("tpn")


def main() -> None:
    print(f"{'net':<18}{'verdicts':<14}{'states':>12}{'seconds':>10}")
    for path in map(Path, sys.argv[1:]):
        times: list[float] = []
        while len(times) < 10 and sum(times) < 3:
            started = time.perf_counter()
            done = subprocess.run([TPN, "check", path, "--format", "json"], capture_output=True, check=False)
            times.append(time.perf_counter() - started)
        results = json.loads(done.stdout)["results"]
        verdicts = ",".join(sorted({result["verdict"] for result in results}))
        states = max(result["states"] for result in results)
        print(f"{path.stem:<18}{verdicts:<14}{states:>12,}{min(times):>10.2f}", flush=True)


if __name__ == "__main__":
    main()
