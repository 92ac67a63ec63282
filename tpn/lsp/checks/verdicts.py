"""What an editor shows of the results of one `check` or `show` statement."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from click import unstyle

from tpn.net.model import Net
from tpn.net.results import Result, alike
from tpn.render.checks.text import (
    NO_FLAGS,
    coverage_lines,
    detail_lines,
    group_lines,
    heading,
    headline,
    serves_text,
)
from tpn.render.text import counted
from tpn.runner.checks.outcome import FileOutcome

_WORST_FIRST = ("fails", "unknown", "holds", "shown")


@dataclass(frozen=True)
class Verdict:
    """`kind` is the worst verdict of the results, or `error`. `title` fits on a line; `details` follow it."""

    kind: str
    title: str
    details: str = ""


def verdict_of(net: Net, results: Sequence[Result]) -> Verdict:
    """A statement in a loop has a result for each round."""
    counts = Counter[str](result.verdict for result in results)
    kinds = [kind for kind in _WORST_FIRST if counts[kind]]
    first = results[0]
    if first.check.round is None:
        title = first.verdict + headline(net, first).removeprefix(heading(first.check))
    else:
        title = ", ".join(f"{kind} in {counted(counts[kind], 'round')}" for kind in kinds)
        title += " (estimated)" * any(result.estimated for result in results)
    lines = []
    for group in alike(results):
        same = [results[index] for index in group]
        about, *more = group_lines(net, same)
        # Without its text a check gets no command to reproduce it, which would read the saved file.
        unsaved = replace(same[0], check=replace(same[0].check, text=""))
        lines += [f"{same[0].verdict}: {about}"] if first.check.round else []
        lines += [*more, serves_text(same), *detail_lines(FileOutcome(net.name, net), unsaved, NO_FLAGS)]
    if any("(--" in (result.reason or "") for result in results):
        lines.append("To search with other limits, run `tpn check`.")
    caveats = coverage_lines(net, first.coverage)
    caveats += dict.fromkeys(
        f"warning: {replace(one, location=None)}" for result in results for one in result.warnings
    )
    title += ", with caveats" * bool(caveats)
    return Verdict(kinds[0], title, unstyle("\n".join(filter(None, [*lines, *caveats]))))
