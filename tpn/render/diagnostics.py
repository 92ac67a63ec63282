"""An error or a warning as a person reads it: the place, the cause, the underlined text and the fix."""

from typing import Literal

from click import style

from tpn.errors import Diagnostic, Location
from tpn.render.text import printable, width

CONTEXT = 60
"""How many characters of a long line are kept before the fault, of the fault, and after it."""
LONGEST_MESSAGE = 1000
COLOURS = {"error": "red", "warning": "yellow"}


def diagnostic_text(diagnostic: Diagnostic, severity: Literal["error", "warning"]) -> str:
    location, colour = diagnostic.location, COLOURS[severity]
    place = f"{printable(str(location))}: " if location else ""
    lines = [f"{place}{style(severity, fg=colour, bold=True)}: {_clipped(diagnostic.message)}"]
    if location and location.line and location.line_text.strip():
        before, fault, after = _excerpt(location)
        lines.append(f"  {location.line} | {before}{fault}{after}".rstrip())
        if location.column:
            underline = style("^" * max(width(fault), 1), fg=colour, bold=True)
            lines.append(f"  {' ' * len(str(location.line))} | {' ' * width(before)}{underline}")
    if diagnostic.hint:
        lines.append(f"  hint: {_clipped(diagnostic.hint)}")
    return "\n".join(lines)


def _clipped(text: str) -> str:
    half = LONGEST_MESSAGE // 2
    return printable(text if len(text) <= LONGEST_MESSAGE else f"{text[:half]} ... {text[-half:]}")


def _excerpt(location: Location) -> list[str]:
    """The text before the fault, the fault, and the text after it."""
    start = max(location.column - 1, 0)
    end = start + min(max(location.length, 1), CONTEXT)
    line = location.line_text.rstrip("\r\n")
    before, fault, after = line[:start].ljust(min(start, len(line) + 1)), line[start:end], line[end:]
    if len(line) > 2 * CONTEXT:
        before = before if len(before) <= CONTEXT else "..." + before[-CONTEXT:]
        after = after if len(after) <= CONTEXT else after[:CONTEXT] + "..."
    return [printable(part.replace("\t", "    ")) for part in (before, fault, after)]
