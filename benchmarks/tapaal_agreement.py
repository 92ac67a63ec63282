"""Compares tpn's answers with those of TAPAAL's engines, for every query of the nets in a folder.

python benchmarks/tapaal_agreement.py VERIFYTAPN VERIFYDTAPN FOLDER...

The engines get the flat files that tpn writes. verifydtapn also gets a coloured net as the editor saved it,
and expands it by itself. Each net is drawn, and asked again after a trip through .tpn. The queries that stay
unknown are listed. The exit status is 1 if an answer differs or a net does not open.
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
from xml.etree import ElementTree

import tpn
from tpn.errors import InputError
from tpn.formats.writing import write_net
from tpn.limits import Limits
from tpn.net.model import Net
from tpn.net.questions import Branching, Refused, Threshold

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


def token_bound(net: Net, options: argparse.Namespace) -> int:
    return sum(len(place.tokens) for place in net.places) + int(options.extra_tokens)


def answer(net: Net, options: argparse.Namespace) -> tpn.Result:
    """For a net with one check."""
    if net.checks[0].estimated:
        return tpn.check(net, runs=options.runs)[0]
    return tpn.check(net, limits=Limits(max_tokens=token_bound(net, options), timeout=options.seconds))[0]


def said(result: tpn.Result) -> str:
    if result.verdict == "unknown" and "--timeout" in (result.reason or ""):
        return "timed out"
    return f"{float(result.value):.4f}" if result.estimated and result.value is not None else result.verdict


def outcome_of(ours: str, theirs: str) -> str:
    if theirs == "refused":
        return "refused by the engine"
    if "timed out" in (ours, theirs):
        return "timed out"
    if ours == theirs:
        return "no witness in either" if ours == "unknown" else "same"
    return "cut in one" if "unknown" in (ours, theirs) else "DIFFERENT"


def compare_estimate(name: str, ours: str, files: list[Path], options: argparse.Namespace) -> Comparison:
    command = [options.verifydtapn, "-k", 10**6, "-x", 1, "--smc-benchmark", options.runs, "--smc-seed", 1]
    output = run([*command, *files], 10 * options.seconds)
    if not (found := re.search(r"P = ([\d.e-]+)", output or "")):
        return Comparison(name, ours, "none", "timed out" if output is None else "refused by the engine")
    theirs = float(found[1])
    pooled = (float(ours) + theirs) / 2
    close = abs(float(ours) - theirs) <= STANDARD_ERRORS * math.sqrt(2 * pooled * (1 - pooled) / options.runs)
    return Comparison(name, ours, f"{theirs:.4f}", "same" if close else "DIFFERENT")


def as_saved(path: Path, name: str, folder: Path) -> list[Path]:
    """A coloured net of one component and its query of this name, apart, as verifydtapn needs them."""
    if path.suffix != ".tapn":
        return []
    root = ElementTree.parse(path).getroot()
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    components, queries = root.findall("net"), root.findall("query")
    if root.find("feature[@isColored='true']") is None or len(components) != 1:
        return []
    # The engine reads the name of a constant as 0 in a transition's attributes. The editor gives it values.
    values = {constant.get("name"): constant.attrib["value"] for constant in root.findall("constant")}
    for transition in root.iter("transition"):
        transition.attrib = {key: values.get(text, text) for key, text in transition.items()}
    for query in queries:
        root.remove(query)
    query = next(query for query in queries if query.get("name") == name)
    parts = "".join(ElementTree.tostring(part, encoding="unicode") for part in query)
    listed = f"<property-set><property><id>q</id><description/>{parts}</property></property-set>"
    text = listed if parts else query.attrib["query"]
    files = [folder / "saved.xml", folder / ("saved-query.xml" if parts else "saved.q")]
    files[0].write_text(ElementTree.tostring(root, encoding="unicode"), encoding="utf-8")
    files[1].write_text(text.replace(f"{components[0].get('id')}.", ""), encoding="utf-8")
    return files


def compare(net: Net, ours: str, folder: Path, options: argparse.Namespace) -> Iterator[Comparison]:
    """For a net with one check."""
    [check] = net.checks
    if isinstance(check.question, Branching | Refused):
        yield Comparison("neither", ours, "", "beyond both engines")
        return
    written = write_net(net, "xml")
    if written.losses:
        yield Comparison("export", ours, "", "not written")
    if not written.queries:
        return
    files = [folder / "net.xml", folder / f"net{written.queries[0].suffix}"]
    for file, text in zip(files, (written.text, written.queries[0].text), strict=True):
        file.write_text(text, encoding="utf-8")
    saved = as_saved(Path(net.file or ""), check.name, folder)
    if check.estimated:
        if not written.losses:
            yield compare_estimate("simulation", ours, files, options)
        if saved:
            yield compare_estimate("own expansion", ours, saved, options)
        return
    quantifier, tokens = written.queries[0].text.split()[0], token_bound(net, options)
    commands = {"verifydtapn": [options.verifydtapn, "-k", tokens, *files]}
    # verifytapn ignores initial ages, and its answers to EG and AF contradict each other.
    if quantifier in ("EF", "AG") and not any(any(place.tokens) for place in net.places):
        commands["verifytapn"] = [options.verifytapn, "-k", tokens, *files]
    if written.losses:
        commands.clear()
    if saved:
        # Its expansion copies the tokens of an inhibiting place, which count against the bound.
        chosen = ["-x", 1] if saved[1].suffix == ".xml" else []
        commands["own expansion"] = [options.verifydtapn, "-k", 2 * tokens, *chosen, *saved]
    for name, command in commands.items():
        theirs = engine_verdict(run(command, options.seconds), quantifier)
        yield Comparison(name, ours, theirs, outcome_of(ours, theirs))


def one_by_one(net: Net) -> Iterator[Net]:
    """A net for each check. Of a threshold on a probability, the probability is asked."""
    for check in net.checks:
        if check.estimated and isinstance(check.question, Threshold):
            check = replace(check, question=check.estimated)
        yield replace(net, checks=(check,))


def examine(path: Path, folder: Path, options: argparse.Namespace) -> Iterator[tuple[str, Comparison]]:
    """An engine's net `a.xml` has its query in `a-satisfied.q` or `a-not-satisfied.q`."""
    beside = (path.with_name(f"{path.stem}-{verdict}satisfied.q") for verdict in ("", "not-"))
    query = next(filter(Path.exists, beside), None)
    net = tpn.load(path, query=query)
    tpn.draw(net, folder / "net.svg")
    converted = tpn.parse(tpn.convert(path, query=query).text)
    for asked, again in zip(one_by_one(net), one_by_one(converted), strict=True):
        result, name = answer(asked, options), asked.checks[0].name
        ours, after = said(result), said(answer(again, options))
        if result.verdict == "unknown":
            if "--max-tokens" in (result.reason or ""):
                [result] = tpn.check(asked, limits=Limits(timeout=options.seconds))
            print(f"  {name[:40]:<42}with the default bound is {result.verdict}: {result.reason or 'proved'}")
        yield name, Comparison("through .tpn", ours, after, outcome_of(ours, after))
        yield from ((name, row) for row in compare(asked, ours, folder, options))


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
        paths = {path.name: path for folder in options.folders for path in folder.iterdir()}
        for _, path in sorted(paths.items()):
            if path.suffix not in (".tapn", ".xml"):
                continue
            print(path.name)
            try:
                for name, row in examine(path, Path(scratch), options):
                    totals[row.engine, row.outcome] += 1
                    answers = f"{row.ours:<11}{row.theirs:<11}{row.outcome}"
                    print(f"  {name[:40]:<42}{row.engine:<15}{answers}", flush=True)
            except InputError as error:
                print(f"  {error}")
                totals["files", "REFUSED by tpn"] += 1
            else:
                totals["files", "opened, drawn and converted"] += 1
    print()
    for (engine, outcome), count in sorted(totals.items()):
        print(f"{engine:<15}{count:>5}  {outcome}")
    return int(any(outcome in ("DIFFERENT", "REFUSED by tpn") for _, outcome in totals))


if __name__ == "__main__":
    raise SystemExit(main())
