"""Runs TChecker on five of its own examples, and tpn on the same protocols as nets.

python benchmarks/tchecker_examples.py TCK_REACH TCHECKER/examples

TChecker's input comes from its own generators. Every check holds, so TChecker searches all states.
"""

import argparse
import subprocess
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

from proofs import fastest, print_table, run_tchecker, run_tpn

ZONES_ALONE = ["--without", "shortcuts", "--without", "symmetry", "--without", "whole-steps"]


def step(name: str, *arcs: str) -> str:
    return f"transition {name} {{ {'; '.join(arcs)} }}"


def at_most(count: int, places: Iterable[str]) -> str:
    return f"check: always {' + '.join(places)} <= {count}"


def fischer(size: int) -> Iterator[str]:
    """`lock0` is the free lock, and `lock3` says that the third process wrote to it last."""
    everyone = range(1, size + 1)
    yield "place lock0 tokens 1"
    for i in everyone:
        yield f"place idle{i} tokens 1; place ask{i} age <= 10; place wait{i}; place inside{i}; place lock{i}"
        yield step(f"try{i}", f"take idle{i}; read lock0; put ask{i}")
        yield step(f"retry{i}", f"take wait{i}; read lock0; put ask{i}")
        yield step(f"enter{i}", f"take wait{i} aged (10, inf); read lock{i}; put inside{i}")
        for old in range(size + 1):
            yield step(f"write{i}_{old}", f"take ask{i}; take lock{old}; put wait{i}; put lock{i}")
            yield step(f"leave{i}_{old}", f"take inside{i}; take lock{old}; put idle{i}; put lock0")
    yield at_most(1, (f"inside{i}" for i in everyone))


def train_gate(size: int) -> Iterator[str]:
    """The gate keeps the trains in a ring buffer. A train that finds it busy is stopped in the same step."""
    everyone = range(size)
    yield "place free tokens 1; place busy; place head0 tokens 1; place length0 tokens 1"
    yield from (f"place head{slot}" for slot in everyone[1:])
    yield from (f"place length{count + 1}" for count in everyone)
    for i in everyone:
        yield f"place away{i} tokens 1; place near{i} age <= 20; place stopped{i}"
        yield f"place starting{i} age <= 15; place crossing{i} age <= 5"
        yield step(f"roll{i}", f"take near{i} aged [10, inf); put crossing{i}")
        yield step(f"pull{i}", f"take starting{i} aged [7, inf); put crossing{i}")
        for head in everyone:
            slot = f"slot{head}_{i}"
            yield f"place {slot}"
            yield step(
                f"go{i}_{head}",
                f"read head{head}; read {slot}",
                f"take free; take stopped{i}",
                f"put busy; put starting{i}",
            )
        for head, count in product(everyone, everyone):
            tail = (head + count) % size
            joins = f"read head{head}; take length{count}; put length{count + 1}; put slot{tail}_{i}"
            meets = f"read busy; put stopped{i}" if count else f"take free; put busy; put near{i}"
            yield step(f"approach{i}_{head}_{count}", f"take away{i}", joins, meets)
            yield step(
                f"leave{i}_{head}_{count}",
                f"take crossing{i} aged [3, inf); put away{i}; take busy; put free; take slot{head}_{i}",
                f"take head{head}; put head{(head + 1) % size}; take length{count + 1}; put length{count}",
            )
    yield at_most(1, (f"crossing{i}" for i in everyone))


def csmacd(size: int) -> Iterator[str]:
    """A frame takes 808 and a signal 26. The bus tells the stations of a collision one by one, in no time."""
    yield "place quiet tokens 1; place active; place collision age < 26"
    yield step("notice", "take collision; put tell0")
    for i in range(size):
        yield f"place idle{i} tokens 1; place sending{i} age <= 808; place retry{i} age < 52"
        yield f"place tell{i} age <= 0"
        tells = f"take tell{i}; put " + (f"tell{i + 1}" if i + 1 < size else "quiet")
        for here in (f"idle{i}", f"retry{i}"):
            yield step(f"send_{here}", f"take {here}; put sending{i}; take quiet; put active")
            yield step(
                f"clash_{here}", f"take {here}; put sending{i}; take active aged [0, 26); put collision"
            )
            yield step(f"defer_{here}", f"take {here}; put retry{i}; read active aged [26, inf)")
            yield step(f"hear_{here}", f"take {here}; put retry{i}", tells)
        yield step(f"ignore{i}", f"read idle{i}", tells)
        yield step(f"abort{i}", f"take sending{i} aged [0, 26); put retry{i}", tells)
        yield step(f"finish{i}", f"take sending{i} aged [808, 808]; put idle{i}; take active; put quiet")
    yield at_most(2, (f"sending{i}" for i in range(size)))


def fire_alarm(size: int) -> Iterator[str]:
    """Each sensor has a window in every cycle. The central unit always listens, so it is left out."""
    cycle = 50 * size
    for i in range(size):
        opens = 20 * i + 10
        yield f"place asleep{i} tokens 1 age <= {opens}; place awake{i} age <= {opens + 5}"
        yield f"place sent{i} age <= {opens + 10}; place done{i} age <= {cycle}"
        yield step(f"wake{i}", f"move asleep{i} aged [{opens}, inf) to awake{i}")
        yield step(f"send{i}", f"move awake{i} to sent{i}")
        yield step(f"answered{i}", f"move sent{i} to done{i}")
        yield step(f"unanswered{i}", f"move sent{i} aged [{opens + 10}, inf) to done{i}")
        yield step(f"restart{i}", f"take done{i} aged [{cycle}, inf); put asleep{i}")
    yield at_most(1, (f"{place}{i}" for i in range(size) for place in ("awake", "sent")))


def fddi(size: int) -> Iterator[str]:
    """A station sends for 20 when the token comes. If it came early, the station may go on until the target
    is used up. Two timers take turns at measuring that from its previous arrival."""
    target, holding = 50 * size, []
    for i in range(size):
        yield f"place token{i} tokens {int(i == 0)} age <= 0"
        passes = f"put token{(i + 1) % size}"
        for turn, other in ((f"{i}a", f"{i}b"), (f"{i}b", f"{i}a")):
            yield f"place idle{turn} tokens {int(turn.endswith('a'))}; place timer{turn} tokens 1"
            yield f"place late{turn} age <= 20; place early{turn} age <= 20"
            yield f"place extra{turn}; place running{turn} age <= {target + 20}"
            comes = f"take token{i}; take timer{other}; put timer{other}; take idle{turn} aged"
            yield step(f"come_late{turn}", f"{comes} [{target}, inf); put late{turn}")
            yield step(f"come_early{turn}", f"{comes} [0, {target}); put early{turn}")
            yield step(f"pass{turn}", f"move late{turn} aged [20, 20] to idle{other}", passes)
            yield step(
                f"go_on{turn}",
                f"move early{turn} aged [20, 20] to extra{turn}",
                f"move timer{turn} to running{turn}",
            )
            yield step(
                f"stop{turn}", f"move extra{turn} to idle{other}; move running{turn} to timer{turn}", passes
            )
            holding += [f"late{turn}", f"early{turn}", f"extra{turn}"]
    yield at_most(1, holding)


# By the name of TChecker's generator: the net, its size, and the labels that no state may have together.
EXAMPLES: dict[str, tuple[Callable[[int], Iterator[str]], int, str]] = {
    "fischer": (fischer, 9, "cs1,cs2"),
    "train_gate": (train_gate, 5, "cross1,cross2"),
    "csmacd": (csmacd, 10, ""),
    "fire-alarm": (fire_alarm, 14, ""),
    "fddi": (fddi, 10, ""),
}
# TChecker refuses local time for these.
SHARE_VARIABLES = {"fischer"}


def row(name: str, folder: Path, given: argparse.Namespace) -> list[str]:
    lines, size, labels = EXAMPLES[name]
    size = given.size or size
    net, automata = folder / f"{name}.tpn", folder / f"{name}.tck"
    net.write_text("\n".join(lines(size)) + "\n")
    automata.write_bytes(subprocess.check_output(["bash", given.examples / f"{name}.sh", str(size)]))
    algorithms = ["aLU-covreach"] + ["concur19"] * (name not in SHARE_VARIABLES)
    searches = (partial(run_tchecker, each, given.tck_reach, automata, labels) for each in algorithms)
    peer = fastest(searches, given.limit)
    ours, zones = run_tpn(net, given.limit), run_tpn(net, given.limit, *ZONES_ALONE)
    assert all(run.verdict != "fails" for run in (peer, ours, zones)), name
    plain = [*zones.cells()[1:3], zones.times_faster_than(peer)]
    return [
        f"{name} {size}",
        *peer.cells()[:3],
        ours.method,
        ours.time(),
        ours.times_faster_than(peer),
        *plain,
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tck_reach")
    parser.add_argument("examples", type=Path)
    parser.add_argument("--only", choices=EXAMPLES, action="append")
    parser.add_argument("--size", type=int, help="instead of each example's own")
    parser.add_argument("--limit", type=float, default=30, help="seconds for one run")
    given = parser.parse_args()
    heads = [
        "example",
        "TChecker's faster search",
        "its states",
        "its s",
        "tpn settles it by",
        "s",
        "times faster",
    ]
    heads += ["zones alone: states", "s", "times faster"]
    with TemporaryDirectory() as folder:
        print_table(
            "TChecker's examples", heads, (row(name, Path(folder), given) for name in given.only or EXAMPLES)
        )


if __name__ == "__main__":
    main()
