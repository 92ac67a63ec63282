"""Measures the checks of a large incident: python benchmarks/incident.py [hour] [all] [proof]

Times are by the clock, for whole processes on two cores. Each figure is given for both forms of the response.
"""

import argparse
import json
import re
from collections.abc import Iterator
from pathlib import Path

from processes import TPN, measure
from proofs import print_table, run_tpn

ROOT = Path(__file__).parents[1]
FORMS = {
    "plain": ROOT / "benchmarks/response/procedure.tpn",
    "rewritten": ROOT / "models/mass_casualty/procedure.tpn",
}
HOUR = ["--only", "every red casualty is in hospital within the hour"]
# For a number of casualties: how many exact checks are to be settled, and in how many seconds.
TARGETS = {28: (13, 60), 100: (10, 120)}


def met(condition: bool) -> str:
    return "met" if condition else "missed"


def missed_hour(model: Path, given: argparse.Namespace) -> Iterator[list[str]]:
    for size in given.size or (21, 30, 50, 100, 200):
        run = run_tpn(model, given.timeout or 10, *HOUR, f"--set=casualties={size}", jobs=given.jobs)
        yield [str(size), run.verdict, *run.cells(), met(run.verdict == "fails" and run.seconds < 3)]


def all_checks(model: Path, given: argparse.Namespace) -> Iterator[list[str]]:
    """One process settles them all, since checks may share a search."""
    names = re.findall(r'^check "([^"]+)":(?!\s*probability)', model.read_text(), re.MULTILINE)
    timeout = given.timeout or 25
    for size in given.size or TARGETS:
        flags = [f"--set=casualties={size}", f"--jobs={given.jobs}", f"--timeout={timeout}"]
        flags += [f"--only={name}" for name in names]
        command = [str(TPN), "check", str(model), "--format=json", *flags]
        done = measure(command, timeout=2 * len(names) * timeout, cores=given.jobs)
        assert done.status in (0, 1, 3), done.errors or done.output
        results = json.loads(done.output)["results"]
        left = [result["name"] for result in results if result["verdict"] == "unknown"]
        settled, target = len(results) - len(left), ""
        if size in TARGETS:
            count, seconds = TARGETS[size]
            target = f"{count} in {seconds} s: {met(settled >= count and done.wall <= seconds)}"
        figures = [f"{settled} of {len(results)}", f"{done.wall:.1f}", f"{done.memory >> 20:,}"]
        yield [str(size), *figures, "; ".join(left), target]


def proved_hour(model: Path, given: argparse.Namespace) -> Iterator[list[str]]:
    """Goes on to larger sizes for as long as the hour is proved."""
    for size in given.size or range(40, 201, 4):
        flags = [*HOUR, f"--set=casualties={size}", "--set=ambulances=12"]
        run = run_tpn(model, given.timeout or 60, *flags, jobs=given.jobs)
        target = met(run.verdict == "holds" and run.seconds < 60) if size == 40 else ""
        yield [str(size), run.verdict, *run.cells(), target]
        if run.verdict != "holds" and not given.size:
            return


ONE_CHECK = ["verdict", "settled by", "states", "s", "MB"]
TABLES = {
    "hour": ("Finding the missed hour", [*ONE_CHECK, "found in 3 s"], missed_hour),
    "all": ("Every exact check", ["settled", "s", "MB", "left unknown", "target"], all_checks),
    "proof": ("Proving the hour with 12 ambulances", [*ONE_CHECK, "40 in 60 s"], proved_hour),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="|".join(TABLES))
    parser.add_argument("--form", choices=FORMS, action="append")
    parser.add_argument("--size", type=int, action="append", help="casualties, instead of a table's own")
    parser.add_argument("--timeout", type=float, help="seconds for a check, instead of 10, 25 and 60")
    parser.add_argument("--jobs", type=int, default=2, help="with 1, `hour` and `proof` give CPU time")
    given = parser.parse_args()
    if unknown := set(given.tables) - set(TABLES):
        parser.error(f"there is no table {min(unknown)}")
    for title, heads, rows in map(TABLES.__getitem__, given.tables or TABLES):
        found = ([form, *row] for form in given.form or FORMS for row in rows(FORMS[form], given))
        print_table(title, ["form", "casualties", *heads], found)


if __name__ == "__main__":
    main()
