"""What all Matplotlib plots share: their look, the safety of users' text, and the way into a file.

Build a plot inside `with new_figure(...) as figure:`, and pass users' text through `plain_text`.
"""

import io
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tpn.errors import Location, input_error
from tpn.files import write_whole
from tpn.render.diagram import AMBER, BLUE, GREEN, INK, MUTED, PALE_GREY, PNG_DPI, PURPLE, RED
from tpn.render.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SERIES = (BLUE, AMBER, GREEN, PURPLE, RED, MUTED)

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": PALE_GREY,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "tpn",
    "pdf.fonttype": 42,
}
_UNDATED: dict[str, dict[str, None]] = {
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def new_figure(width: float, height: float, *, constrained: bool = True) -> Iterator["Figure"]:
    """An empty figure of this size in inches. What is added inside the block gets the project's look."""
    from matplotlib.figure import Figure

    with _style():
        yield Figure(figsize=(width, height), layout="constrained" if constrained else None)


def plain_text(text: str, longest: int = 120) -> str:
    """Users' text on one line, cut to a length that a plot can hold."""
    line = printable(text)
    return line if len(line) <= longest else line[: longest - 1] + "…"


def plot_format(path: str | os.PathLike[str]) -> str:
    """`svg`, `png` or `pdf`, by the file's ending."""
    kind = Path(path).suffix.lower()[1:]
    if kind not in _UNDATED:
        raise input_error(
            "a plot cannot be written under this name",
            Location(os.fspath(path)),
            "end it in .svg, .png or .pdf",
        )
    return kind


def write_plot(figure: "Figure", path: str | os.PathLike[str]) -> None:
    """Writes the file whole or not at all. The same plot gives the same bytes."""
    write_whole(path, _rendered(figure, plot_format(path)))


def svg_text(figure: "Figure") -> str:
    """The `<svg>` element alone, which can stand in a file or in an HTML page."""
    text = _rendered(figure, "svg").decode()
    return text[text.index("<svg") :]


@contextmanager
def _style() -> Iterator[None]:
    """Matplotlib reads its settings as it builds and as it draws. The caller's come back afterwards."""
    import matplotlib.style
    from matplotlib.rcsetup import cycler

    look = {**_STYLE, "axes.prop_cycle": cycler(color=SERIES)}
    with _ONE_AT_A_TIME, matplotlib.style.context(look, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _rendered(figure: "Figure", kind: str) -> bytes:
    buffer = io.BytesIO()
    with _style():
        figure.savefig(buffer, format=kind, dpi=PNG_DPI, metadata=_UNDATED[kind])
    return buffer.getvalue()
