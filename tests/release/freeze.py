"""Turns `next/` into this version's folder, with its answers and all that is new in its interface.

`python -m tests.release.freeze FOLDER` is a trial: it writes there, and leaves `next/` alone.
"""

import json
import re
import shutil
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import tpn
from tests.release.samples import HERE, NEXT, RELEASES, answers, gather
from tests.release.surface import surface

PAGES = ["python.md", "formats.md", "service.md", "timings.md", "audit.md"]
# The reference uses these words for other things.
INTERNAL = re.compile(
    r"(check|checks\[\])\.(question|estimated)|^Net\.measures|\.after\b|position\.distance|^Location\.length"
    r"|^(Result|Simulation)\.net|^(Allocations|Fleet|Forecast)\.file|^Fleet\.groups\[\]\.calls|stages\[\]\.dropped_rows"
    r"|fit\.zeros|^Ranking\.log\.warnings|^Service\..*\.location"
    r"|(check|checks\[\])\.warnings|^Net\.left_out|^Net\.\S*\.(family|guard|invisible|reads)\b|^Result\.seconds"
    r"|^RunProcess\.(followed|name|roles)|^Trace\.followed\.steps|trends\[\]\.at\b|\.bound\.(location|name)"
)


def documented(facts):
    """A field or a method is public only if the reference names it."""
    text = "\n".join((HERE.parents[1] / "docs/reference" / page).read_text("utf-8") for page in PAGES)
    words = {word for code in re.findall(r"`([^`\n]+)`", text) for word in re.findall(r"\w+", code)}
    return [
        fact
        for fact in facts
        if fact.startswith("tpn")
        or (words.issuperset(re.findall(r"\.(\w+)", fact.split()[0])) and not INTERNAL.search(fact))
    ]


def an_entry_a_line(sections):
    def entries(section):
        return ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in section.items())

    return "{" + ",\n".join(f'"{name}": {{\n{entries(each)}\n}}' for name, each in sections.items()) + "}\n"


def freeze(target):
    if target.exists():
        sys.exit(f"{target} exists already. A new release gets a version and a folder of its own.")
    if not (NEXT / "commands.txt").exists():
        sys.exit(f"Put the new samples and their commands.txt in {NEXT}.")
    added = {path.name for path in NEXT.iterdir()} - {"commands.txt"}
    if taken := sorted(name for name in added for folder in RELEASES if (folder / name).exists()):
        sys.exit(f"An earlier release has samples of these names: {', '.join(taken)}.")
    kept = {fact for folder in RELEASES for fact in (folder / "surface.txt").read_text("utf-8").splitlines()}
    with TemporaryDirectory() as scratch, chdir(gather(scratch)):
        facts, record = sorted(documented(surface() - kept)), answers(added)
    shutil.copytree(NEXT, target)
    (target / "surface.txt").write_text("".join(f"{fact}\n" for fact in facts), "utf-8", newline="\n")
    (target / "answers.json").write_text(an_entry_a_line(record), "utf-8", newline="\n")


if __name__ == "__main__":
    if sys.argv[1:]:
        freeze(Path(sys.argv[1]))
    else:
        freeze(HERE / tpn.__version__)
        shutil.rmtree(NEXT)
