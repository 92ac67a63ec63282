"""Writes a generated event log of ambulance calls: python make_log.py calls.csv [--calls N] [--seed N]

No real service stands behind it. One fault is planted: from March, the crews of North are slow to turn out.
"""

import argparse
import csv
from collections.abc import Iterator
from datetime import datetime, timedelta
from random import Random

START = datetime(2025, 1, 1)
DAYS = 90


def stages(random: Random, *, slow_turnout: bool) -> Iterator[tuple[str, float]]:
    """Each activity of one call, with the minutes since the one before."""
    yield "Call answered", 0
    yield "Crew assigned", random.triangular(1, 3.2, 2.2)
    yield "Crew mobile", random.triangular(2, 9, 5) if slow_turnout else random.triangular(0.5, 2.1, 1.3)
    yield "On scene", random.triangular(4, 11, 8)
    if random.random() < 0.3:
        yield "Treated on scene", random.triangular(8, 32, 18)
    else:
        yield "Left scene", random.triangular(8, 32, 18)
        yield "Handed over", random.triangular(10, 45, 25)


def events(calls: int, seed: int) -> Iterator[tuple[str, str, datetime, str]]:
    random = Random(seed)
    for number, day in enumerate(sorted(random.random() * DAYS for _ in range(calls)), 1):
        time = START + timedelta(days=day)
        case, station = f"C{number:03}", "North" if random.random() < 0.5 else "South"
        for activity, minutes in stages(random, slow_turnout=station == "North" and time.month == 3):
            time += timedelta(minutes=minutes)
            forgotten = activity in ("Crew mobile", "Handed over") and random.random() < 0.04
            if not forgotten:
                yield case, activity, time.replace(microsecond=0), station
        if random.random() < 0.1:
            yield case, "Note added", (time + timedelta(minutes=5)).replace(microsecond=0), station


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path")
    parser.add_argument("--calls", type=int, default=150)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with open(arguments.path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["Case", "Activity", "Time", "Station"])
        writer.writerows(sorted(events(arguments.calls, arguments.seed), key=lambda event: event[2]))


if __name__ == "__main__":
    main()
