"""Records what a release answers: `python -m tests.release.freeze`, once its folder holds the samples."""

import json
import os
import re
import sys
from pathlib import Path

import tpn
from tests.release.samples import answers
from tests.release.surface import surface

HERE = Path(__file__).resolve().parent
PAGES = ["python.md", "formats.md", "service.md", "timings.md"]
# The reference uses these words for other things.
INTERNAL = re.compile(
    r"(check|checks\[\])\.(question|estimated)|^Net\.measures|\.after\b|position\.distance|^Location\.length"
    r"|^(Result|Simulation)\.net|^(Allocations|Fleet|Forecast)\.file|^Fleet\.groups\[\]\.calls|stages\[\]\.dropped_rows"
    r"|fit\.zeros|^Ranking\.log\.warnings|^Service\..*\.location"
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


if __name__ == "__main__":
    os.chdir(HERE / tpn.__version__)
    if Path("answers.json").exists():
        sys.exit(f"{tpn.__version__} is frozen already. A new release gets a folder of its own.")
    Path("surface.txt").write_text("\n".join(sorted(documented(surface()))) + "\n", "utf-8", newline="\n")
    Path("answers.json").write_text(an_entry_a_line(answers()), "utf-8", newline="\n")
