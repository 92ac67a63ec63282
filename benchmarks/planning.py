"""Times each method of `tpn plan` on a generated service: `python benchmarks/planning.py [STATIONS]`."""

import csv
import random
import shutil
import sys
import tempfile
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path

from processes import TPN, best_of

RIVERTON = Path(__file__).parents[1] / "models" / "riverton"
TARGET_SECONDS = 10
STATIONS_A_DISTRICT = 4
METHODS = {
    "forecast": [],
    "fleet": [],
    "allocate": [],
    "coverage": [],
    "availability": [],
    "rank": ["--district", "D0", "--hour", "8", "--group", "fires"],
    "districts": [],
    "net": [],
}

Row = dict[str, object]


def write_service(folder: Path, count: int) -> Path:
    """Riverton's groups and timings, with stations and districts at random on a square grid of roads."""
    chance = random.Random(1)
    side = round(3 * count**0.5)
    districts, stations, roads = [], [], []

    def place(name: str) -> Row:
        x, y = round(chance.uniform(0, side), 2), round(chance.uniform(0, side), 2)
        roads.append({"from": name, "to": f"J{round(x)}/{round(y)}", "length": 0.5})
        return {"name": name, "x": x, "y": y}

    for number in range(-(-count // STATIONS_A_DISTRICT)):
        figures = {
            "area": chance.randint(15, 60),
            "hazard": round(chance.uniform(0.8, 1.6), 1),
            "factors.population": chance.randint(40_000, 160_000),
            "factors.floor_area": round(chance.uniform(1, 6), 1),
            **{f"sites.{kind}": chance.randint(0, 15) for kind in ("chemical", "explosive", "crowded")},
            **{f"speed.{hour}": chance.randint(25, 50) for hour in (7, 10, 16, 19)},
        }
        districts.append(place(f"D{number}") | figures)
    for number in range(count):
        vehicles = {"engine": chance.randint(1, 3), "rescue": number % 2, "hazmat": int(number % 10 == 0)}
        own = {"district": f"D{number // STATIONS_A_DISTRICT}", "calls": chance.randint(100, 1200)}
        stations.append(place(f"S{number}") | own | {f"vehicles.{k}": n for k, n in vehicles.items()})
    for x, y, (east, north) in product(range(side + 1), range(side + 1), ((1, 0), (0, 1))):
        length = round(chance.uniform(1, 1.3), 2)
        roads.append({"from": f"J{x}/{y}", "to": f"J{x + east}/{y + north}", "length": length})
    survey = [{"straight": km, "road": round(km * chance.uniform(1.1, 1.5), 1)} for km in range(1, 30)]
    with (RIVERTON / "log.csv").open(encoding="utf-8") as file:
        log = [row | {"District": chance.choice(districts)["name"]} for row in csv.DictReader(file)]

    _write_table(folder / "stations.csv", stations)
    _write_table(folder / "districts.csv", districts)
    _write_table(folder / "roads.csv", roads)
    _write_table(folder / "survey.csv", survey)
    _write_table(folder / "log.csv", log)
    shutil.copy(RIVERTON / "timings.tpn", folder)
    text = (RIVERTON / "service.toml").read_text("utf-8").replace("units = 14", f"units = {2 * count}")
    (folder / "service.toml").write_text(text, "utf-8")
    return folder / "service.toml"


def _write_table(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def main() -> int:
    count, missed = int(sys.argv[1]) if sys.argv[1:] else 200, False
    print("| method | CPU | memory |\n| --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        service = write_service(Path(folder), count)
        for method, flags in METHODS.items():
            run = best_of([TPN, "plan", method, service, *flags], runs=1)
            failure = f" failed: {run.errors[-300:]}" if run.status else ""
            print(f"| `{method}` | {run.cpu:.1f} s | {run.memory >> 20} MB |{failure}", flush=True)
            missed |= bool(run.status) or run.cpu > TARGET_SECONDS
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
