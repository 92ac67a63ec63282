"""Times `tpn unfold` as a whole process: how it grows, and beside Cunf. Prints Markdown tables."""

import argparse
import re
import tempfile
from pathlib import Path

from processes import TPN, Measurement, best_of
from unfolding_nets import DISPATCHERS, ENDLESS, untimed_nets

TPN_EVENTS, CUNF_EVENTS = r"([\d,]+) events?,", r"(?m)^events\s*: (\d+)"


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def cost(run: Measurement) -> str:
    if run.timed_out:
        return f"stopped after {run.wall:.0f} s"
    if run.status not in (0, 3):
        return f"failed with status {run.status}"
    return f"{run.cpu:.2f} s, {run.memory / 1e6:.0f} MB"


def events(run: Measurement, pattern: str) -> str:
    found = re.search(pattern, run.output)
    return f"{int(found[1].replace(',', '')):,}" if found else "?"


def growth(folder: Path, runs: int, timeout: float) -> None:
    model = folder / "net.tpn"

    def unfold(name: str, *options: str) -> None:
        command = [str(TPN), "unfold", str(model), *options]
        summary = best_of([*command, "--summary"], runs, timeout=timeout)
        table = best_of(command, runs, timeout=timeout, keep_output=False)
        row(name, events(summary, TPN_EVENTS), cost(summary), cost(table))

    header("net", "events", "`--summary`", "full table")
    model.write_text(DISPATCHERS)
    unfold("20 dispatchers, prefix")
    for name, text in ENDLESS.items():
        model.write_text(text)
        for size in (1_000, 10_000, 100_000):
            unfold(name, "--until", "10000000", "--max-events", str(size))


def comparison(folder: Path, cunf: Path, runs: int, timeout: float) -> None:
    model, pep = folder / "net.tpn", folder / "net.ll_net"
    header("net", "events, tpn", "events, Cunf", "tpn", "Cunf", "Cunf's time ÷ tpn's")
    for net in untimed_nets():
        model.write_text(net.as_tpn())
        pep.write_text(net.as_pep())
        ours = best_of([TPN, "unfold", model, "--summary", "--max-events", "10000000"], runs, timeout=timeout)
        theirs = best_of([cunf, "-i", pep], runs, timeout=timeout)
        ratio = f"{theirs.cpu / ours.cpu:.2f}" if ours.status == theirs.status == 0 else "none"
        row(net.name, events(ours, TPN_EVENTS), events(theirs, CUNF_EVENTS), cost(ours), cost(theirs), ratio)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cunf", nargs="?", type=Path, help="the path of Cunf's program")
    parser.add_argument("--runs", type=int, default=3, help="keep the best of this many runs")
    parser.add_argument("--timeout", type=float, default=60, help="seconds for each run")
    parser.add_argument("--skip-growth", action="store_true", help="only compare with Cunf")
    options = parser.parse_args()
    if options.cunf and not options.cunf.is_file():
        parser.error(f"there is no program at {options.cunf}")
    with tempfile.TemporaryDirectory() as folder:
        if not options.skip_growth:
            growth(Path(folder), options.runs, options.timeout)
        if options.cunf:
            comparison(Path(folder), options.cunf.resolve(), options.runs, options.timeout)


if __name__ == "__main__":
    main()
