"""Draws the invented log of Riverton: `python models/riverton/make_log.py`."""

import csv
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

import tpn

FOLDER = Path(__file__).parent
START = datetime(2025, 3, 3)
DAYS = 35


def main() -> None:
    service, generator = tpn.load_service(FOLDER / "service.toml"), np.random.default_rng(1)
    calls = np.array([district.calls for district in service.districts])
    shares = np.array([group.share for group in service.groups])
    count = generator.poisson(calls.sum() * DAYS / 365)
    rows = [["Received", "Assigned", "Left", "Arrived", "Deployed", "District", "Group", "Km"]]
    for minute in np.sort(generator.uniform(0, DAYS * 1440, count)):
        district = service.districts[generator.choice(len(calls), p=calls / calls.sum())]
        group = service.groups[generator.choice(len(shares), p=shares / shares.sum())]
        stages = service.stages.dispatch, service.stages.turnout, group.deployment
        dispatch, turnout, deployment = (stage.draw(generator, 1)[0] for stage in stages if stage)
        assert district.area
        assert district.speed
        km = round(0.3 + generator.gamma(4, district.area**0.5 / 8), 1)
        travel = 60 * km / district.speed[int(minute // 60 % 24)] * generator.gamma(40, 1 / 40)
        minutes = np.cumsum([minute, dispatch, turnout, travel, deployment])
        stamps = [f"{START + timedelta(minutes=float(m)):%Y-%m-%d %H:%M:%S}" for m in minutes]
        rows.append([*stamps, district.name, group.name, str(km)])
    with (FOLDER / "log.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    main()
