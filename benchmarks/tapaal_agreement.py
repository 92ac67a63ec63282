"""Compares tpn's answers with those of TAPAAL's engines, for every query of the editor files in a folder.

python benchmarks/tapaal_agreement.py VERIFYTAPN VERIFYDTAPN FOLDER...

The engines get the flat files that tpn writes. The exit status is 1 if an answer differs.
"""

import argparse
import math
import re
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import tpn
from tpn.errors import InputError
from tpn.formats.reading import read_net
from tpn.formats.writing import write_net
from tpn.limits import Limits
from tpn.net.model import Net
from tpn.net.questions import Threshold

STANDARD_ERRORS = 3.3
"""Two estimates of one probability lie further apart once in a thousand times."""


@dataclass(frozen=True)
class Comparison:
    engine: str
    ours: str
    theirs: str
    outcome: str


def run(command: list[object], seconds: float) -> str | None:
    """What an engine prints, or None if its time runs out."""
    try:
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        return None
    return done.stdout + done.stderr


def engine_verdict(output: str | None, quantifier: str) -> str:
    if output is None:
        return "timed out"
    found = re.search(r"Query is (NOT )?satisfied", output)
    if not found:
        return "refused"
    holds = not found[1]
    # The engines print a verdict even where the bound on tokens cut their search. Only a witness is safe.
    # In a game the bound counts against the controller, so there only a win is.
    if re.search(r"reachable marking: >", output) and holds != quantifier.startswith(("E", "control")):
        return "unknown"
    return "holds" if holds else "fails"


def compare_verdicts(net: Net, files: list[Path], options: argparse.Namespace) -> Iterator[Comparison]:
    tokens = sum(len(place.tokens) for place in net.places) + options.extra_tokens
    [result] = tpn.check(net, limits=Limits(max_tokens=tokens, timeout=options.seconds))
    ours = "timed out" if result.verdict == "unknown" and "--timeout" in result.reason else result.verdict
    quantifier = files[1].read_text().split()[0]
    engines = {"verifydtapn": options.verifydtapn}
    # verifytapn ignores initial ages, and its answers to EG and AF contradict each other.
    if quantifier in ("EF", "AG") and not any(any(place.tokens) for place in net.places):
        engines["verifytapn"] = options.verifytapn
    for name, path in engines.items():
        theirs = engine_verdict(run([path, "-k", tokens, *files], options.seconds), quantifier)
        if theirs == "refused":
            outcome = "refused by the engine"
        elif "timed out" in (ours, theirs):
            outcome = "timed out"
        elif ours == theirs:
            outcome = "no witness in either" if ours == "unknown" else "same"
        else:
            outcome = "cut in one" if "unknown" in (ours, theirs) else "DIFFERENT"
        yield Comparison(name, ours, theirs, outcome)


def compare_estimates(net: Net, files: list[Path], options: argparse.Namespace) -> Iterator[Comparison]:
    ours = float(tpn.check(net, runs=options.runs)[0].value)
    command = [options.verifydtapn, "-k", 10**6, "-x", 1, "--smc-benchmark", options.runs, "--smc-seed", 1]
    output = run([*command, *files], 10 * options.seconds)
    if found := re.search(r"P = ([\d.e-]+)", output or ""):
        theirs = float(found[1])
        pooled = (ours + theirs) / 2
        close = abs(ours - theirs) <= STANDARD_ERRORS * math.sqrt(2 * pooled * (1 - pooled) / options.runs)
        yield Comparison("simulation", f"{ours:.4f}", f"{theirs:.4f}", "same" if close else "DIFFERENT")
    else:
        outcome = "timed out" if output is None else "refused by the engine"
        yield Comparison("simulation", f"{ours:.4f}", "none", outcome)


def compare(net: Net, folder: Path, options: argparse.Namespace) -> Iterator[Comparison]:
    """For a net with one check."""
    [check] = net.checks
    if check.estimated and isinstance(check.question, Threshold):
        net = replace(net, checks=(replace(check, question=check.estimated),))
    written = write_net(net, "xml")
    if written.losses:
        yield Comparison("export", "", "", "not written")
        return
    files = [folder / "net.xml", folder / f"net{written.queries[0].suffix}"]
    for file, text in zip(files, (written.text, written.queries[0].text), strict=True):
        file.write_text(text, encoding="utf-8")
    yield from (compare_estimates if check.estimated else compare_verdicts)(net, files, options)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("verifytapn", type=Path)
    parser.add_argument("verifydtapn", type=Path)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--seconds", type=float, default=20, help="for each search")
    parser.add_argument("--extra-tokens", type=int, default=14, help="allowed beyond the initial ones")
    parser.add_argument("--runs", type=int, default=20_000, help="for each estimate")
    options = parser.parse_args()
    totals = Counter[tuple[str, str]]()
    with tempfile.TemporaryDirectory() as scratch:
        for path in sorted(path for folder in options.folders for path in folder.glob("*.tapn")):
            try:
                net = read_net(path)
            except InputError as error:
                print(f"{path.name}: {error.diagnostics[0].message}")
                totals["files", "refused by tpn"] += 1
                continue
            totals["files", "read"] += 1
            print(path.name)
            for check in net.checks:
                for row in compare(replace(net, checks=(check,)), Path(scratch), options):
                    totals[row.engine, row.outcome] += 1
                    line = (
                        f"  {check.name[:40]:<42}{row.engine:<13}{row.ours:<11}{row.theirs:<11}{row.outcome}"
                    )
                    print(line, flush=True)
    print()
    for (engine, outcome), count in sorted(totals.items()):
        print(f"{engine:<13}{count:>5}  {outcome}")
    return int(any(outcome == "DIFFERENT" for _, outcome in totals))


if __name__ == "__main__":
    raise SystemExit(main())
