"""`tpn check --save-trace`: which runs are saved, and under what names."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from tpn.errors import Location, input_error
from tpn.render.checks.text import command_text
from tpn.render.text import printable
from tpn.runner.checks.outcome import FileOutcome

LONGEST_WORD = 60


def save_traces(outcomes: Sequence[FileOutcome], path: str) -> Iterator[str]:
    """Saves runs, and yields a line about each."""
    runs = [(outcome, result) for outcome in outcomes for result in outcome.results if result.trace]
    if not runs:
        yield "no trace was saved: no result has a counterexample or a witness"
        return
    if os.path.isdir(path) or path.endswith(("/", os.sep)):
        try:
            os.makedirs(path, exist_ok=True)
        except OSError as error:
            raise input_error(f"cannot make the folder: {error.strerror}", Location(path)) from None
        stems = [f"{_safe(Path(outcome.file).stem)}-{_safe(result.check.name)}" for outcome, result in runs]
        targets = [os.path.join(path, f"{stem}.json") for stem in _distinct(stems)]
    else:
        runs, targets = [next((run for run in runs if run[1].verdict == "fails"), runs[0])], [path]
    from tpn.api.traces import save_trace

    for (outcome, result), target in zip(runs, targets, strict=True):
        assert outcome.net
        save_trace(outcome.net, result, target)
        replay = command_text("step", outcome, "--replay", target)
        yield f'saved the run of "{printable(result.check.name)}"; replay: {replay}'


def _safe(text: str) -> str:
    """Lower case, since some file systems tell no case apart."""
    word = re.sub(r"\W+", "-", text.casefold()).encode()[:LONGEST_WORD].decode(errors="ignore")
    return word.strip("-") or "run"


def _distinct(stems: Sequence[str]) -> Iterator[str]:
    """No stem holds a dot, so a numbered one meets no other."""
    counts: dict[str, int] = {}
    for stem in stems:
        counts[stem] = counts.get(stem, 0) + 1
        yield stem if counts[stem] == 1 else f"{stem}.{counts[stem]}"
