"""`tpn check --save-trace`: which runs are saved, and under what names."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from tpn.errors import Location, input_error
from tpn.render.checks.text import command_text
from tpn.render.text import printable
from tpn.runner.checks.outcome import FileOutcome
from tpn.runner.source import MODEL_SUFFIXES

LONGEST_WORD = 60


def refuse_bad_trace_path(path: str | None, output: str | None, inputs: Sequence[str]) -> None:
    if path is None or os.path.isdir(path):
        return
    if not path:
        raise input_error("--save-trace needs the name of a file or a folder")
    real = os.path.realpath(path)
    if real.endswith(MODEL_SUFFIXES) or real in map(
        os.path.realpath, [*inputs, *([output] if output else [])]
    ):
        message = "the trace would take the place of a model or of the report"
        raise input_error(message, Location(path), "give --save-trace another name, such as run.json")


def save_traces(outcomes: Sequence[FileOutcome], path: str, labels: Sequence[str] = ()) -> Iterator[str]:
    """Saves runs, and yields a line about each. `labels` stand for the outcomes' files in the names."""
    runs = [(outcome, result) for outcome in outcomes for result in outcome.results if result.trace]
    if not runs:
        yield "no trace was saved: no result has a counterexample or a witness"
        return
    if os.path.isdir(path) or path.endswith(("/", os.sep)):
        try:
            os.makedirs(path, exist_ok=True)
        except OSError as error:
            raise input_error(f"cannot make the folder: {error.strerror}", Location(path)) from None
        named = zip(labels or [Path(outcome.file).stem for outcome in outcomes], outcomes, strict=True)
        stems = [f"{_safe(label)}-{_safe(r.check.name)}" for label, o in named for r in o.results if r.trace]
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
