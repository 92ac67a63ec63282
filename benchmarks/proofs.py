"""Runs one check with tpn or a peer, and reads the answer."""

import json
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from processes import TPN, Command, Measurement, measure


class Run(NamedTuple):
    """`verdict` is `unknown` for a run that did not finish."""

    method: str
    verdict: str
    states: int | None
    seconds: float
    megabytes: int

    def time(self) -> str:
        return (
            f"{self.seconds:.2f}"
            if self.verdict != "unknown"
            else f"over {self.seconds:.{int(self.seconds < 10)}f}"
        )

    def cells(self) -> list[str]:
        return [
            self.method,
            "" if self.states is None else f"{self.states:,}",
            self.time(),
            f"{self.megabytes:,}",
        ]

    def times_faster_than(self, peer: "Run") -> str:
        if self.verdict == peer.verdict == "unknown":
            return ""
        ratio = peer.seconds / self.seconds
        bound = "over " if peer.verdict == "unknown" else "under " if self.verdict == "unknown" else ""
        return f"{bound}{ratio:.{0 if ratio >= 10 else 1 if ratio >= 1 else 2}f}"


def quickest(command: Command, timeout: float, cores: int = 1) -> tuple[Measurement, float]:
    """The best of up to five runs, with its seconds: of CPU time on one core, and by the clock on several.

    Runs are repeated only while they have taken under two seconds in all.
    """
    runs: list[tuple[Measurement, float]] = []
    while len(runs) < 5 and sum(seconds for _, seconds in runs) < 2:
        done = measure(command, timeout=timeout, cores=cores)
        runs.append((done, done.cpu if cores == 1 else done.wall))
        if done.timed_out:
            break
    return min(runs, key=lambda run: (run[0].timed_out, run[1]))


def run_tpn(net: Path, limit: float, *flags: str, jobs: int = 1) -> Run:
    command: Command = [
        TPN,
        "check",
        net,
        "--format",
        "json",
        "--timeout",
        str(limit),
        "--jobs",
        str(jobs),
        *flags,
    ]
    done, seconds = quickest(command, 2 * limit + 5, jobs)
    if done.timed_out:
        return Run("", "unknown", None, seconds, done.memory >> 20)
    assert done.status in (0, 1, 3), done.errors or done.output
    (result,) = json.loads(done.output)["results"]
    method = result.get("settled_by", "" if result["verdict"] == "unknown" else "zones")
    return Run(method, result["verdict"], result.get("states"), seconds, done.memory >> 20)


def run_tapaal(mode: str, engine: Command, net: Path, tokens: int, limit: float) -> Run:
    command: Command = [*engine, "-k", str(tokens), net.with_suffix(".xml"), net.with_suffix(".q")]
    done, seconds = quickest(command, limit)
    if done.timed_out:
        return Run(mode, "unknown", None, seconds, done.memory >> 20)
    assert done.status == 0, done.errors
    assert "marking: >" not in done.output, "the bound on tokens cut the peer's search"
    states = int(re.findall(r"stored markings:\s*(\d+)", done.output)[0])
    verdict = "holds" if "Query is satisfied" in done.output else "fails"
    return Run(mode, verdict, states, seconds, done.memory >> 20)


def run_tchecker(algorithm: str, tck_reach: str, model: Path, labels: str, limit: float) -> Run:
    """The check holds if no state has all the labels. Without any, every state is searched."""
    done, seconds = quickest([tck_reach, "-a", algorithm, *(["-l", labels] if labels else []), model], limit)
    if done.timed_out:
        return Run(algorithm, "unknown", None, seconds, done.memory >> 20)
    assert done.status == 0, done.errors
    figures = dict(line.split(maxsplit=1) for line in done.output.splitlines())
    verdict = {"true": "fails", "false": "holds"}[figures["REACHABLE"]]
    return Run(algorithm, verdict, int(figures["STORED_STATES"]), seconds, done.memory >> 20)


def fastest(searches: Iterable[Callable[[float], Run]], limit: float) -> Run:
    """Each search is given its seconds, and is stopped at twice the time of one that has finished."""
    runs: list[Run] = []
    for search in searches:
        runs.append(search(min([limit, *(2 * run.seconds for run in runs if run.verdict != "unknown")])))
    return min(runs, key=lambda run: (run.verdict == "unknown", run.seconds))


def print_table(title: str, heads: list[str], rows: Iterable[list[str]]) -> None:
    """In Markdown, each row as it comes."""
    print(f"\n{title}\n")
    for cells in (heads, ["---"] * len(heads)):
        print("| " + " | ".join(cells) + " |", flush=True)
    for cells in rows:
        print("| " + " | ".join(cells) + " |", flush=True)
