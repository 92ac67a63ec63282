"""Tells the files that are only parts of other models. It reads their syntax alone, as they may not load."""

import os
from collections.abc import Iterable, Iterator, Mapping

from tpn.errors import InputError
from tpn.files import read_text
from tpn.language.syntax.parser import parse_tree
from tpn.language.syntax.tree import Node, Source


def included_parts(files: Iterable[str]) -> set[str]:
    """The real paths of the files without checks that a model among `files` includes, at any depth."""
    outlines = {os.path.realpath(file): _outline(file) for file in files}
    included = {os.path.realpath(path) for _, paths in outlines.values() for path in paths}
    # Starting from whole models keeps two files that include each other from excusing each other.
    models = [file for file, (has_checks, _) in outlines.items() if has_checks or file not in included]
    pending = [path for model in models for path in outlines[model][1]]
    return {file for file, has_checks in _reached(pending, outlines).items() if not has_checks}


def included_files(files: Iterable[str]) -> set[str]:
    """The real paths of these files and of all that they include."""
    return set(_reached(list(files), {}))


def includes_of(file: str) -> list[str]:
    """The paths that this file names, whether or not they exist. Empty if its syntax is wrong."""
    return _outline(file)[1]


def _reached(pending: list[str], outlines: Mapping[str, tuple[bool, list[str]]]) -> dict[str, bool]:
    """For each file on the way, whether it may have checks."""
    reached: dict[str, bool] = {}
    while pending:
        path = pending.pop()
        if (real := os.path.realpath(path)) not in reached:
            reached[real], paths = outlines.get(real) or _outline(path)
            pending += paths
    return reached


def _outline(file: str) -> tuple[bool, list[str]]:
    """Whether the file may have checks, and the paths that it includes."""
    if not os.path.isfile(file):
        return True, []
    try:
        statements = list(_statements(parse_tree(Source(read_text(file).text, file))))
    except InputError:
        return True, []
    targets = [node.children[1].text for node in statements if node.kind == "include"]
    paths = [os.path.join(os.path.dirname(file), target.replace("\\", "/")) for target in targets]
    return any(node.kind in ("check", "show") for node in statements), [p for p in paths if "\0" not in p]


def _statements(node: Node) -> Iterator[Node]:
    yield node
    if node.kind in ("file", "block", "for", "if", "role"):
        for part in node.parts:
            yield from _statements(part)
