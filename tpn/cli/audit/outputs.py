"""The files that `tpn audit` may write."""

import os
from collections.abc import Mapping
from itertools import combinations

from tpn.errors import Location, input_error
from tpn.runner.source import MODEL_SUFFIXES


def check_outputs(outputs: Mapping[str, str | None], log: str, *models: str | None) -> None:
    """A name that cannot be written, or that would cost an input, is refused before the work starts."""
    named = {flag: path for flag, path in outputs.items() if path is not None}
    for flag, path in named.items():
        where, hint = Location(path), f"give {flag} another name"
        if not path:
            raise input_error(f"{flag} needs the name of a file")
        if not os.path.isdir(os.path.dirname(path) or "."):
            raise input_error("cannot write the file: its folder does not exist", where)
        if os.path.isdir(path):
            raise input_error("cannot write the file: it is a folder", where)
        if not os.path.isfile(path):
            continue
        if _same(path, log):
            raise input_error("the output would overwrite the log", where, hint)
        if any(_same(path, model) for model in models) or os.path.realpath(path).endswith(MODEL_SUFFIXES):
            raise input_error("the output would overwrite a model", where, hint)
    for (flag, path), (other, its_path) in combinations(named.items(), 2):
        if os.path.realpath(path) == os.path.realpath(its_path):
            raise input_error(f"{flag} and {other} name the same file", Location(path), "give each its own")


def _same(path: str, other: str | None) -> bool:
    return other is not None and os.path.exists(other) and os.path.samefile(path, other)
