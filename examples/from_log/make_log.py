"""Writes an invented incident log: python make_log.py incidents.csv [--rows N] [--seed N]

No real service stands behind it. Its stages follow known laws, and it has the faults of a real export.
"""

import argparse
import csv
from collections.abc import Iterator

import numpy as np

HEADER = ("Incident", "District", "Received", "Dispatched", "Mobile", "On scene", "Distance")
START = np.datetime64("2025-01-01T00:00:00")
DAYS = 90
CALLS_BY_HOUR = np.array([3, 2, 2, 1, 1, 2, 3, 4, 5, 6, 6, 6, 7, 7, 7, 7, 8, 9, 9, 8, 7, 6, 5, 4])
ROWS_AT_A_TIME = 50_000


def incidents(count: int, seed: int) -> Iterator[tuple[object, ...]]:
    random = np.random.default_rng(seed)
    hours = random.choice(24, count, p=CALLS_BY_HOUR / CALLS_BY_HOUR.sum())
    received = np.sort(random.integers(DAYS, size=count) * 1440 + (hours + random.random(count)) * 60)
    in_town = random.random(count) < 0.7
    kilometres = random.gamma(6, np.where(in_town, 0.4, 0.7))

    # In minutes. A kilometre takes 1.2 on average, and a trip's variance grows with its length.
    dispatch = random.lognormal(0.4, 0.45, count)
    turnout = random.gamma(9, 0.15, count)
    travel = random.gamma(12 * kilometres, 0.1)

    minutes = np.cumsum([received, dispatch, turnout, travel], axis=0)
    minutes[2:, random.random(count) < 0.005] -= 60  # A vehicle whose clock still shows winter time.
    stamps = START + np.round(minutes * 60).astype("timedelta64[s]")
    stamps[3, random.random(count) < 0.06] = np.datetime64("NaT")  # Called off on the way.
    stamps[3, random.random(count) < 0.004] = np.datetime64("1900-01-01")  # Typed to close the record.

    for first in range(0, count, ROWS_AT_A_TIME):
        part = slice(first, first + ROWS_AT_A_TIME)
        times = np.datetime_as_string(stamps[:, part]).tolist()
        yield from zip(
            range(1, count + 1)[part],
            np.where(in_town[part], "Town", "Country").tolist(),
            *(["" if time == "NaT" else time.replace("T", " ") for time in column] for column in times),
            kilometres[part].round(2).tolist(),
            strict=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path")
    parser.add_argument("--rows", type=int, default=3000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with open(arguments.path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerows([["Invented incidents: no real service stands behind them"], HEADER])
        writer.writerows(incidents(arguments.rows, arguments.seed))


if __name__ == "__main__":
    main()
