"""Measures the margins of all times of the response: python benchmarks/margins.py [hour] [all]

Each figure is for a whole process, and is given for both forms of the response.
"""

import argparse
import json

from incident import FORMS, HOUR, met
from processes import TPN, measure
from proofs import print_table

# The flags of each case, and the seconds in which it is to end.
CASES = {"hour": (HOUR, 60), "all": ([], 300)}


def row(form: str, case: str, jobs: int) -> list[str]:
    flags, target = CASES[case]
    command = [str(TPN), "margin", str(FORMS[form]), "--format=json", f"--jobs={jobs}", *flags]
    done = measure(command, timeout=5 * target, cores=jobs)
    if done.timed_out:
        return [
            form,
            case,
            "",
            "",
            f"over {done.cpu:.0f}",
            f"over {done.wall:.0f}",
            "",
            f"{target} s: missed",
        ]
    assert done.status == 0, done.errors or done.output
    margins = json.loads(done.output)["margins"]
    counts = f"{len(margins)}", f"{sum(margin['monotone'] for margin in margins)}"
    figures = f"{done.cpu:.0f}", f"{done.wall:.0f}", f"{done.memory >> 20:,}"
    return [form, case, *counts, *figures, f"{target} s: {met(done.wall < target)}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=" or ".join(CASES))
    parser.add_argument("--form", choices=FORMS, action="append")
    parser.add_argument("--jobs", type=int, default=2)
    given = parser.parse_args()
    if unknown := set(given.cases) - CASES.keys():
        parser.error(f"no case is named {min(unknown)}")
    rows = (row(form, case, given.jobs) for case in given.cases or CASES for form in given.form or FORMS)
    print_table("Margins", ["form", "checks", "times", "monotone", "CPU s", "s", "MB", "target"], rows)


if __name__ == "__main__":
    main()
