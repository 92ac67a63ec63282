"""Redraws ages.svg, choice-*.svg, margins.svg and report.png from the manual's models. Needs Chromium.

In the root of the checkout: python -m docs.pictures.make
"""

import contextlib
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from tests.support import manual

HERE = Path(__file__).resolve().parent
# The place's age limit, and what a token of each age can do: (from, to, colour, words).
LINES = {
    "no age limit": [
        (0, 1, "#e5e7eb", "too young"),
        (1, 3, "#bbf7d0", "the step may fire"),
        (3, 5, "#fecaca", "expired: the step is missed"),
    ],
    "age <= 3": [
        (0, 1, "#e5e7eb", "too young"),
        (1, 3, "#bbf7d0", "the step may fire, and must by 3"),
        (3, 5, "white", "no token gets this old"),
    ],
}


def draw_ages() -> None:
    figure = Figure(figsize=(7.5, 1.9), layout="constrained")
    axes = figure.subplots()
    for name, parts in LINES.items():
        for start, end, colour, words in parts:
            axes.barh(name, end - start, 0.7, start, color=colour)
            axes.text((start + end) / 2, name, words, ha="center", va="center")
    axes.vlines(3, 0.55, 1.45, color="black", linewidth=3)
    axes.set(xlim=(0, 5), ylim=(1.6, -0.5), xlabel="age of the token in call")
    axes.set_title("take call aged [1, 3]", family="monospace")
    axes.spines[["top", "right", "left"]].set_visible(False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "tpn"}):
        figure.savefig(HERE / "ages.svg", metadata={"Date": None})


@contextlib.contextmanager
def after_following(page: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        manual.follow(HERE.parent / page, Path(folder))
        yield Path(folder)


if __name__ == "__main__":
    draw_ages()
    with after_following("background/unfolding.md") as folder:
        for name in ("choice-net.svg", "choice-process.svg"):
            (HERE / name).write_bytes((folder / name).read_bytes())
    with after_following("guides/margins.md") as folder:
        (HERE / "margins.svg").write_bytes((folder / "margins.svg").read_bytes())
    with after_following("guides/stroke.md") as folder:
        browser = ["chromium", "--headless", "--no-sandbox", "--hide-scrollbars", "--window-size=860,690"]
        page = (folder / "stroke.html").as_uri()
        subprocess.run([*browser, f"--screenshot={HERE / 'report.png'}", page], check=True)
