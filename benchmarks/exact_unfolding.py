"""Times `tpn unfold --until` on nets with age limits, beside an older release. Prints a Markdown table."""

import argparse
import shlex
import tempfile
from pathlib import Path

from processes import TPN, best_of
from unfolding import TPN_EVENTS, events, header, row

LIFTED = ["--max-states", "100000000", "--max-memory", "2GB"]


def cases(checkout: Path, folder: Path) -> dict[str, list[str]]:
    incident, nets = str(checkout / "benchmarks/response/procedure.tpn"), checkout / "benchmarks/nets"
    dispatcher = folder / "dispatcher.tpn"
    dispatcher.write_text("assume deadlines\n" + (checkout / "models/dispatcher.tpn").read_text("utf-8"))
    return {
        "6 casualties, by 60": [incident, "--set", "casualties=6", "--until", "60"],
        "8 casualties, by 25": [incident, "--set", "casualties=8", "--until", "25"],
        "10 casualties, by 15": [incident, "--set", "casualties=10", "--until", "15"],
        "`fischer_6`, by 2": [str(nets / "fischer_6.tpn"), "--until", "2"],
        "`dispatchers_4`, by 20": [str(nets / "dispatchers_4.tpn"), "--until", "20"],
        "dispatcher with deadlines, by 240": [str(dispatcher), "--until", "240"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("older", type=Path, help="the `tpn` program of the older release")
    parser.add_argument("checkout", type=Path, help="its source, whose models both releases can read")
    parser.add_argument("--also", action="append", default=[], help="one more case: 'FILE --until T'")
    parser.add_argument("--runs", type=int, default=3, help="keep the best of this many runs")
    parser.add_argument("--timeout", type=float, default=120, help="seconds for each run")
    options = parser.parse_args()
    programs = options.older, TPN
    trivial = ["unfold", str(options.checkout / "models/dispatcher.tpn"), "--until", "0"]
    old_start, new_start = (best_of([program, *trivial], 5).cpu for program in programs)
    print(f"Start-up: {old_start:.2f} s before, {new_start:.2f} s now")
    header("net", "events", "output", "before", "now", "gain", "gain beyond start-up")
    with tempfile.TemporaryDirectory() as folder:
        chosen = cases(options.checkout, Path(folder)) | {case: shlex.split(case) for case in options.also}
        for name, arguments in chosen.items():
            for output, flags in (("summary", ["--summary"]), ("table", [])):
                command = ["unfold", *arguments, *LIFTED, *flags]
                old = best_of([options.older, *command], 1, timeout=options.timeout)
                new = best_of([TPN, *command], options.runs, timeout=options.timeout)
                if old.status or new.status or old.output != new.output:
                    row(name, "", output, f"status {old.status}", f"status {new.status}", "differs", "")
                    continue
                gains = old.cpu / new.cpu, (old.cpu - old_start) / max(new.cpu - new_start, 0.01)
                times = (f"{run.cpu:.2f} s" for run in (old, new))
                row(name, events(new, TPN_EVENTS), output, *times, *(f"{gain:.0f}" for gain in gains))


if __name__ == "__main__":
    main()
