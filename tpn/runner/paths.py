"""The model files that a list of files and folders stands for."""

import os
from collections.abc import Callable, Iterable, Iterator

from tpn.errors import InputError, Location, input_error


def model_files(
    paths: Iterable[str | os.PathLike[str]], *, on_error: Callable[[InputError], None] | None = None
) -> list[str]:
    """Files as given, and the `.tpn` files under each folder in sorted order, each file once.

    Hidden entries and virtual environments are skipped. A folder without models, or one that cannot be
    read, raises InputError; with `on_error` the error goes there and the search goes on.
    """
    report = on_error or _raise
    files: dict[str, str] = {}
    for path in [os.fspath(given) for given in paths]:
        found = [path]
        if os.path.isdir(path):
            found = list(_search(path, report))
            if not found:
                report(input_error("this folder has no .tpn files", Location(path)))
        for file in found:
            files.setdefault(os.path.realpath(file), file)
    return list(files.values())


def _raise(error: InputError) -> None:
    raise error


def _search(root: str, report: Callable[[InputError], None]) -> Iterator[str]:
    seen: set[str] = set()
    # Links wait until last, so that a file goes by its own name and finds what it includes.
    pending, links = [root], list[str]()
    while pending or links:
        path = pending.pop() if pending else links.pop(0)
        if not os.path.isdir(path):
            if path.endswith(".tpn"):
                yield path.removeprefix(os.curdir + os.sep) if root == os.curdir else path
            continue
        real = os.path.realpath(path)
        leads_back_up = path != root and os.path.realpath(root).startswith(os.path.join(real, ""))
        if real in seen or leads_back_up or (path != root and _is_environment(path)):
            continue
        seen.add(real)
        try:
            names = sorted(name for name in os.listdir(path) if not name.startswith("."))
        except OSError as error:
            report(input_error(f"cannot read this folder: {error.strerror}", Location(path)))
            continue
        entries = [os.path.join(path, name) for name in names]
        links += filter(os.path.islink, entries)
        pending += [entry for entry in reversed(entries) if not os.path.islink(entry)]


def _is_environment(folder: str) -> bool:
    return any(os.path.exists(os.path.join(folder, mark)) for mark in ("pyvenv.cfg", "conda-meta"))
