"""Runs `tpn check` beside TAPAAL's engines: python benchmarks/verification.py [VERIFYTAPN VERIFYDTAPN]"""

import argparse
import json
import re
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from processes import TPN, best_of
from proofs import Run, fastest, print_table, run_tapaal, run_tpn

NETS = Path(__file__).with_name("nets")
TPN_LIMIT = 60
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


def most_tokens(net: Path) -> int:
    """The bound that TAPAAL's engines need. A greater one would slow them, and a smaller one cut them."""
    total = " + ".join(re.findall(r'<place id="([^"]+)"', net.with_suffix(".xml").read_text()))
    done = best_of([TPN, "check", net, "--format", "json", "--ask", f"max({total})"], 1)
    return int(json.loads(done.output)["results"][0]["value"])


def fastest_peer(net: Path, modes: dict[str, list[str]], limit: float) -> Run:
    tokens = most_tokens(net)
    return fastest(
        (partial(run_tapaal, mode, command, net, tokens) for mode, command in modes.items()), limit
    )


def compare(title: str, ours: dict[str, Run], peers: dict[str, Run]) -> None:
    rows, ratios = [], []
    for name, run in ours.items():
        rows.append([name, *run.cells()])
        if peer := peers.get(name):
            assert "unknown" in (run.verdict, peer.verdict) or run.verdict == peer.verdict, f"{name} differs"
            ratios.append(peer.seconds / run.seconds)
            rows[-1] += [run.times_faster_than(peer), f"{run.megabytes / peer.megabytes:.2f}"]
    heads = ["net", "settled by", "states", "s", "MB", "times faster", "share of the peer's memory"]
    print_table(title, heads[: len(rows[0])], rows)
    if ratios:
        print(f"\nThe geometric mean is {geometric_mean(ratios):.0f} times, and the least {min(ratios):.0f}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("verifytapn", nargs="?")
    parser.add_argument("verifydtapn", nargs="?")
    parser.add_argument("--stubborn", help="a verifydtapn that is built with `partialOrder` set")
    parser.add_argument("--limit", type=float, default=60, help="seconds for one run of a peer")
    parser.add_argument("--short", action="store_true", help="only tpn with every method, and the peers")
    parser.add_argument(
        "--net", action="append", type=Path, help="NAME.tpn, with NAME.xml and NAME.q beside it"
    )
    given = parser.parse_args()
    nets = {net.stem: net for net in given.net or [NETS / f"{name}.tpn" for name in RESPONSES]}
    peers = {}
    if given.verifydtapn:
        modes = {"discrete": [given.verifydtapn], "zones": [given.verifytapn]}
        modes["darts"] = [given.verifydtapn, "-m", "1"]
        if given.stubborn:
            modes["stubborn sets"] = [given.stubborn]
        peers = {name: fastest_peer(net, modes, given.limit) for name, net in nets.items()}
        rows = [[name, *run.cells()] for name, run in peers.items()]
        print_table("The fastest peer", ["net", "mode", "states", "s", "MB"], rows)
    for title, flags in (("tpn", []), ("tpn --without shortcuts", ["--without", "shortcuts"])):
        compare(title, {name: run_tpn(net, TPN_LIMIT, *flags) for name, net in nets.items()}, peers)
        if given.short:
            return
    rows = []
    for name, net in nets.items():
        for question in filter(None, ("no deadlock", RESPONSES.get(name))):
            run = run_tpn(net, TPN_LIMIT, "--ask", question)
            rows.append([name, f"`{question}`", run.verdict, *run.cells()])
    print_table("Other checks", ["net", "check", "verdict", "settled by", "states", "s", "MB"], rows)


if __name__ == "__main__":
    main()
