"""Measures TAPAAL's two example games, made larger, beside verifydtapn.

python benchmarks/games.py VERIFYDTAPN [--stubborn VERIFYDTAPN]

The engine gets the flat files that tpn writes. The exit status is 1 if a verdict differs.
"""

import argparse
import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from processes import TPN, Measurement, best_of

from tpn.formats.writing import write_net
from tpn.language import parse


class Game(NamedTuple):
    name: str
    text: str
    most_tokens: int


def harddisk(tracks: int, scale: int, deadline: int) -> Game:
    """A head must serve each track's request by the deadline. With 3 tracks and scale 1 it is the example.

    As there, a read of the last track takes a token from the buffer, where the others put one.
    """
    lines = [f"place buffer age <= {10 * scale}", "place failed"]
    for i in range(1, tracks + 1):
        buffer = "take buffer" if i == tracks else "put buffer"
        lines += [
            f"place asked{i} tokens 1; place over{i} tokens {int(i == 1)}",
            f"place reading{i} age <= {4 * scale}",
            f"transition start{i} controlled urgent {{ take asked{i}; take over{i}; put reading{i} }}",
            f"transition finish{i} {{ take reading{i} aged [{scale}, {4 * scale}]; put over{i}; {buffer} }}",
            f"transition ask{i} {{ take buffer aged [{6 * scale}, {10 * scale}]; unless asked{i}",
            f"  put asked{i} }}",
            f"transition miss{i} {{ take asked{i} aged [{deadline}, {deadline}]; put failed }}",
        ]
        for j in {i - 1, i + 1} - {0, tracks + 1}:
            way = f"{i}_{j}"
            lines += [
                f"place moving{way} age <= {2 * scale}",
                f"transition leave{way} controlled urgent {{ take over{i}; put moving{way} }}",
                f"transition arrive{way} {{ take moving{way} aged [{scale}, {2 * scale}]; put over{j} }}",
            ]
    lines.append("check: can ensure never failed")
    return Game(f"harddisk, {tracks} tracks, times x{scale}, D={deadline}", "\n".join(lines), tracks + 2)


def delivery(routers: int, packages: int, *, waiting: bool) -> Game:
    """Each router has two routes, of which one may be cut. With one router and package it is the example.

    verifydtapn lets the controller of this untimed game wait, and so win. tpn reads it as urgent.
    """
    lines = [f"place source tokens {packages}", f"place at{routers}"]
    lines.append("transition inject controlled { take source; put at0 }")
    for i in range(routers):
        lines.append(f"place at{i}; place whole{i} tokens 1")
        for route in f"{i}a", f"{i}b":
            lines += [
                f"place down{route}",
                f"transition cut{route} {{ take whole{i}; put down{route} }}",
                f"transition send{route} controlled {{ take at{i}; unless down{route}; put at{i + 1} }}",
            ]
    lines.append(f"check: can ensure always not deadlock or at{routers} == {packages}")
    text = "\n".join(lines) if waiting else "\n".join(lines).replace(" {", " urgent {")
    return Game(
        f"delivery, {routers} routers, {packages} to send{', urgent' * (not waiting)}",
        text,
        routers + packages,
    )


GAMES = [
    harddisk(3, 1, 9),
    harddisk(3, 12, 109),
    harddisk(3, 16, 127),
    delivery(10, 1, waiting=True),
    delivery(9, 1, waiting=False),
]


def run_engine(engine: str, game: Game, files: list[Path], limit: float, runs: int) -> Measurement:
    """The faster of its two orders of search."""
    command = [engine, "-k", str(game.most_tokens), "-s"]
    deep = best_of([*command, "DFS", *files], runs, timeout=limit)
    broad = best_of([*command, "BFS", *files], runs, timeout=deep.wall)
    return min(deep, broad, key=lambda run: (run.timed_out, run.cpu if not run.timed_out else -run.cpu))


def engine_verdict(run: Measurement) -> str:
    found = re.search(r"Query is (NOT )?satisfied", run.output)
    return "unknown" if not found else "fails" if found[1] else "holds"


def cells(run: Measurement, states: str) -> list[str]:
    found = re.search(states, run.output)
    return [f"{int(found[1]):,}" if found else "", f"{'over ' * run.timed_out}{run.cpu:.2f}"]


def rows(folder: Path, given: argparse.Namespace) -> Iterator[list[str]]:
    files = [folder / "game.xml", folder / "game.q"]
    for game in (game for game in GAMES if given.only in game.name):
        written = write_net(parse(game.text), "xml")
        assert not written.losses, written.losses
        (folder / "game.tpn").write_text(game.text)
        for file, text in zip(files, (written.text, written.queries[0].text), strict=True):
            file.write_text(text)
        command = [TPN, "check", folder / "game.tpn", "--jobs", "1", "--format", "json"]
        ours = best_of(command, given.runs, timeout=given.limit)
        verdict = "unknown" if ours.timed_out else {0: "holds", 1: "fails", 3: "unknown"}[ours.status]
        row = [game.name, verdict, *cells(ours, r'"states": (\d+)')]
        for engine in filter(None, (given.verifydtapn, given.stubborn)):
            theirs = run_engine(engine, game, files, given.limit, given.runs)
            if {verdict, engine_verdict(theirs)} == {"holds", "fails"}:
                raise SystemExit(f"{game.name}: it {verdict} in tpn, but not in {engine}")
            ratio = "" if verdict == "unknown" else f"{'over ' * theirs.timed_out}{theirs.cpu / ours.cpu:.1f}"
            row += [*cells(theirs, r"stored markings:\s*(\d+)"), ratio]
        yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("verifydtapn")
    parser.add_argument("--stubborn", help="a verifydtapn that is built with `partialOrder` set")
    parser.add_argument("--only", default="", help="a part of the names of the games to run")
    parser.add_argument("--limit", type=float, default=30, help="seconds for one run")
    parser.add_argument("--runs", type=int, default=3, help="the fastest counts")
    given = parser.parse_args()
    heads = ["game", "verdict", "states", "s", "verifydtapn's states", "its s", "times faster"]
    heads += ["with stubborn sets: states", "s", "times faster"] * bool(given.stubborn)
    print("|", " | ".join(heads), "|\n|" + " --- |" * len(heads))
    with TemporaryDirectory() as folder:
        for row in rows(Path(folder), given):
            print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
