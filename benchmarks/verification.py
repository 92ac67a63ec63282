"""Runs `tpn check` beside TAPAAL's engines: python benchmarks/verification.py [VERIFYTAPN VERIFYDTAPN]"""

import argparse
import json
import re
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from processes import TPN, Measurement, best_of

NETS = Path(__file__).with_name("nets")
RESPONSES = {
    "fischer_6": "whenever ask1 then wait1 within 10",
    "fischer_7": "whenever ask1 then wait1 within 10",
    "dispatchers_4": "whenever talk then qualify within 15",
    "evacuation_8": "whenever outbound then loading within 12",
    "stations_5": "whenever call0 then work0 within 11",
    "crossing_8": "whenever lowering then down within 2",
    "pipeline_10": "whenever s1 then s2 within 2",
    "philosophers_14": "whenever eat0 then think0 within 5",
}


class Run(NamedTuple):
    """`verdict` is `unknown` for a run that did not finish."""

    method: str
    verdict: str
    states: int | None
    seconds: float
    megabytes: int

    def cells(self) -> list[str]:
        time = f"{self.seconds:.2f}" if self.verdict != "unknown" else f"over {self.seconds:.0f}"
        return [self.method, "" if self.states is None else f"{self.states:,}", time, f"{self.megabytes:,}"]


def run_tpn(net: Path, limit: float, *flags: str) -> Run:
    command = [TPN, "check", net, "--format", "json", "--timeout", str(limit), *flags]
    done = best_of(command, 1, timeout=2 * limit)
    if done.cpu < 5:
        done = best_of(command, 5)
    (result,) = json.loads(done.output)["results"]
    method = result.get("settled_by", "zones")
    return Run(method, result["verdict"], result["states"], done.cpu, done.memory >> 20)


def most_tokens(net: Path) -> int:
    """The bound that TAPAAL's engines need. A greater one would slow them, and a smaller one cut them."""
    total = " + ".join(re.findall(r'<place id="([^"]+)"', net.with_suffix(".xml").read_text()))
    done = best_of([TPN, "check", net, "--format", "json", "--ask", f"max({total})"], 1)
    return int(json.loads(done.output)["results"][0]["value"])


def peer_run(mode: str, done: Measurement, limit: float) -> Run:
    if done.timed_out:
        return Run(mode, "unknown", None, limit, done.memory >> 20)
    assert done.status == 0, done.errors
    assert "marking: >" not in done.output, "the bound on tokens cut the peer's search"
    states = int(re.findall(r"stored markings:\s*(\d+)", done.output)[0])
    verdict = "holds" if "Query is satisfied" in done.output else "fails"
    return Run(mode, verdict, states, done.cpu, done.memory >> 20)


def fastest_peer(net: Path, zones: str, discrete: str, limit: float) -> Run:
    """Each mode is stopped once it is slower than an earlier one. Among equals the smallest counts."""
    arguments = ["-k", str(most_tokens(net)), net.with_suffix(".xml"), net.with_suffix(".q")]
    runs: list[Run] = []
    for mode, command in {"discrete": [discrete], "zones": [zones], "darts": [discrete, "-m", "1"]}.items():
        allowed = min([limit, *(1.5 * run.seconds for run in runs)])
        runs.append(peer_run(mode, best_of([*command, *arguments], 1, timeout=allowed), allowed))
    return min(runs, key=lambda run: (run.seconds, run.megabytes))


def print_table(title: str, heads: list[str], rows: list[list[str]]) -> None:
    print(f"\n{title}\n")
    for cells in (heads, ["---"] * len(heads), *rows):
        print("| " + " | ".join(cells) + " |", flush=True)


def compare(title: str, ours: dict[str, Run], peers: dict[str, Run]) -> None:
    rows, ratios = [], []
    for name, run in ours.items():
        rows.append([name, *run.cells()])
        if peer := peers.get(name):
            assert "unknown" in (run.verdict, peer.verdict) or run.verdict == peer.verdict, f"{name} differs"
            ratios.append(peer.seconds / run.seconds)
            rows[-1] += [f"{ratios[-1]:.0f}", f"{run.megabytes / peer.megabytes:.2f}"]
    heads = ["net", "settled by", "states", "s", "MB", "times faster", "share of the peer's memory"]
    print_table(title, heads[: len(rows[0])], rows)
    if ratios:
        print(f"\nThe geometric mean is {geometric_mean(ratios):.0f} times, and the least {min(ratios):.0f}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("verifytapn", nargs="?")
    parser.add_argument("verifydtapn", nargs="?")
    parser.add_argument("--limit", type=float, default=60, help="seconds for one run")
    parser.add_argument(
        "--net", action="append", type=Path, help="NAME.tpn, with NAME.xml and NAME.q beside it"
    )
    given = parser.parse_args()
    nets = {net.stem: net for net in given.net or [NETS / f"{name}.tpn" for name in RESPONSES]}
    peers = {}
    if given.verifydtapn:
        engines = given.verifytapn, given.verifydtapn
        peers = {name: fastest_peer(net, *engines, given.limit) for name, net in nets.items()}
        rows = [[name, *run.cells()] for name, run in peers.items()]
        print_table("The fastest peer", ["net", "mode", "states", "s", "MB"], rows)
    for title, flags in (("tpn", []), ("tpn --without shortcuts", ["--without", "shortcuts"])):
        compare(title, {name: run_tpn(net, given.limit, *flags) for name, net in nets.items()}, peers)
    rows = []
    for name, net in nets.items():
        for question in filter(None, ("no deadlock", RESPONSES.get(name))):
            run = run_tpn(net, given.limit, "--ask", question)
            rows.append([name, f"`{question}`", run.verdict, *run.cells()])
    print_table("Other checks", ["net", "check", "verdict", "settled by", "states", "s", "MB"], rows)


if __name__ == "__main__":
    main()
