"""Measures the procedures of families.py, beside the peers that avoid interleavings.

python benchmarks/side_by_side.py [--tchecker TCK_REACH] [--stubborn VERIFYDTAPN]
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from families import FAMILIES, SIZES, VARIANTS, Case
from proofs import Run, print_table, run_tapaal, run_tchecker, run_tpn

HEADS = ["net", "verdict", "settled by", "states", "s", "MB", "s by the clock, `--jobs 2`"]
HEADS += ["peer", "its states", "its s", "times faster"]


def run_peer(case: Case, net: Path, size: int, given: argparse.Namespace) -> Run | None:
    if given.tchecker and ".tck" in case.files:
        return run_tchecker("concur19", given.tchecker, net.with_suffix(".tck"), "bad", given.peer_limit)
    if given.stubborn and ".xml" in case.files:
        tokens = size + 2  # One for each role, the clock, and the radio or the sign of a missed round.
        return run_tapaal("stubborn sets", [given.stubborn], net, tokens, given.peer_limit)
    return None


def rows(family: str, variant: str, folder: Path, given: argparse.Namespace) -> Iterator[list[str]]:
    """A peer that is out of time at one size is not run on the larger ones."""
    peer_gave_up = False
    for size in sorted(given.size or SIZES):
        case = FAMILIES[family](size, variant)
        net = case.write(folder)
        ours, racing = run_tpn(net, given.limit), run_tpn(net, given.limit, jobs=2)
        peer = None if peer_gave_up else run_peer(case, net, size, given)
        for run in filter(None, (ours, racing, peer)):
            assert run.verdict in (case.verdict, "unknown"), f"{case.name}: {run}"
        beside = [*peer.cells()[:3], ours.times_faster_than(peer)] if peer else [""] * 4
        yield [case.name, ours.verdict, *ours.cells(), racing.time(), *beside]
        peer_gave_up = not peer or peer.verdict == "unknown"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tchecker", help="TChecker's tck-reach")
    parser.add_argument("--stubborn", help="a verifydtapn that is built with `partialOrder` set")
    parser.add_argument("--family", choices=FAMILIES, action="append")
    parser.add_argument("--variant", choices=VARIANTS, action="append")
    parser.add_argument("--size", type=int, action="append")
    parser.add_argument("--limit", type=float, default=5, help="seconds for one run of tpn")
    parser.add_argument("--peer-limit", type=float, default=5, help="seconds for one run of a peer")
    given = parser.parse_args()
    with TemporaryDirectory() as folder:
        for family in given.family or FAMILIES:
            parts = (rows(family, variant, Path(folder), given) for variant in given.variant or VARIANTS)
            print_table(family, HEADS, (row for part in parts for row in part))


if __name__ == "__main__":
    main()
