"""Time and peak memory of `tpn audit` on generated logs: python benchmarks/auditing.py [EVENTS...]

A case opens, takes eight steps side by side, passes a silent step and closes: ten events. With `few`
variants the steps come in one of four orders, and with `many` in any.
One case in 20 lacks an event, and one in 10 is late.
"""

import argparse
import json
import tempfile
from collections import Counter
from datetime import datetime, timedelta
from itertools import product
from pathlib import Path
from random import Random

from processes import TPN, best_of

MODEL = """
unit min
place new tokens 1
place due[1..8]
place done[1..8]
place ready
transition open { take new; for i in 1..8 { put due[i] } }
for i in 1..8 {
  transition step[i] { take due[i] lasting [1, 60]; put done[i] }
}
transition gather urgent { for i in 1..8 { take done[i] }; put ready }
transition close { take ready lasting [0, 10] }
check: whenever fired(open) then fired(close) within 70
check: whenever due[1] then done[1] within 60
"""
Case = list[tuple[str, datetime]]


def generated(random: Random, variants: str) -> tuple[Case, str]:
    """A case, and the verdict that it was made to have."""
    shuffler = random if variants == "many" else Random(random.randrange(4))
    steps = [f"step[{i}]" for i in shuffler.sample(range(1, 9), 8)]
    seconds = [0, *sorted(random.sample(range(60, 3600), 8))]
    fate = random.random()
    seconds.append(seconds[-1] + random.randrange(1, 600) + 600 * (fate < 0.1))
    start = datetime(2025, 1, 1) + timedelta(seconds=random.randrange(365 * 86400))
    times = (start + timedelta(seconds=each) for each in seconds)
    case = list(zip(["open", *steps, "close"], times, strict=True))
    if fate >= 0.95:
        del case[random.randrange(1, 9)]
    return case, "mistimed" if fate < 0.1 else "deviates" if fate >= 0.95 else "conforms"


def as_csv(name: str, case: Case) -> str:
    return "".join(f"{name},{activity},{time}\n" for activity, time in case)


def as_xes(name: str, case: Case) -> str:
    events = "".join(
        f'<event><string key="concept:name" value="{activity}"/>'
        f'<date key="time:timestamp" value="{time.isoformat()}+00:00"/></event>\n'
        for activity, time in case
    )
    return f'<trace><string key="concept:name" value="{name}"/>\n{events}</trace>\n'


def write_log(path: Path, events: int, variants: str) -> tuple[Counter[str], int]:
    """Gives the verdicts that are due, and the number of variants."""
    head, spell, foot = {
        ".csv": ("case,activity,time\n", as_csv, ""),
        ".xes": ('<?xml version="1.0" encoding="UTF-8"?>\n<log xes.version="1.0">\n', as_xes, "</log>\n"),
    }[path.suffix]
    random, verdicts, orders = Random(1), Counter[str](), set[int]()
    with path.open("w", encoding="utf-8") as file:
        file.write(head)
        for number in range(events // 10):
            case, verdict = generated(random, variants)
            verdicts[verdict] += 1
            orders.add(hash(tuple(activity for activity, _ in case)))
            file.write(spell(f"c{number}", case))
        file.write(foot)
    return verdicts, len(orders)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("events", nargs="*", type=int, default=[10_000, 100_000, 1_000_000])
    parser.add_argument("--variants", nargs="+", choices=["few", "many"], default=["few", "many"])
    parser.add_argument("--formats", nargs="+", choices=["csv", "xes"], default=["csv", "xes"])
    parser.add_argument("--runs", type=int, default=1)
    parser.add_argument("--timeout", type=float, default=120)
    arguments = parser.parse_args()
    print("| events | variants | file | CPU (s) | peak memory (MB) |\n" + "| --- " * 5 + "|")
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "model.tpn")
        model.write_text(MODEL, "utf-8")
        for events, variants, suffix in product(arguments.events, arguments.variants, arguments.formats):
            log = Path(folder, f"log.{suffix}")
            due, orders = write_log(log, events, variants)
            run = best_of(
                [TPN, "audit", model, log, "--format=json"], arguments.runs, timeout=arguments.timeout
            )
            if not run.timed_out:
                assert run.status == 0, run.errors
                assert Counter(json.loads(run.output)["verdicts"]) == due, (run.output[:500], due)
            cpu = "over " * run.timed_out + f"{run.cpu:.1f}"
            file = f"{suffix.upper()}, {log.stat().st_size / 2**20:.1f} MB"
            print(f"| {events:,} | {orders:,} | {file} | {cpu} | {run.memory >> 20} |", flush=True)


if __name__ == "__main__":
    main()
