"""The files as the editor sees them at one moment: its open buffers, over the disk."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path

from pygls.uris import to_fs_path

from tpn.errors import InputError, Location, input_error
from tpn.files import Decoded, read_text
from tpn.lsp.documents import Document

MAX_NEIGHBOURS = 200
"""How many files of a folder are asked whether they include an open one."""

# Not the parser, since a file that is being typed still includes the others.
_INCLUDE = re.compile(r'\binclude[^\S\n]*"((?:[^"\\\n]|\\.)*)"|"(?:[^"\\\n]|\\.)*"|`[^`\n]*`|#.*')

Stamp = tuple[int, int, int] | None


def path_of(uri: str) -> str:
    """A buffer that was never saved gets a name that no file has."""
    path = to_fs_path(uri) if uri.startswith("file:") else None
    return os.path.abspath(path or f"<{uri.replace('/', ' ')}>")


def stamp_of(path: str) -> Stamp:
    with suppress(OSError, ValueError):
        status = os.stat(path)
        return status.st_mtime_ns, status.st_size, status.st_ino
    return None


class Buffers:
    """Each file is read once, so that all answers are about one text. `stamps` date what came from disk."""

    def __init__(self, opened: Iterable[Document], encoding: str = "utf-16") -> None:
        self.opened: Mapping[str, Document] = {real(one.path): one for one in opened}
        self.stamps: dict[str, Stamp] = {}
        self._encoding = encoding
        self._saved: dict[str, Decoded] = {}
        self._reached: dict[str, set[str]] = {}
        self._includes: dict[str, list[str]] = {}

    def read(self, path: str) -> Decoded:
        """Raises InputError, as `read_text` does."""
        key = real(path)
        if key in self.opened:
            return Decoded(self.opened[key].text, "utf-8")
        if key not in self._saved:
            self.stamps.setdefault(path, stamp_of(path))
            if os.path.exists(path) and not os.path.isfile(path):  # Reading a pipe would never end.
                raise input_error("this is not a file", Location(path))
            self._saved[key] = read_text(path)
        return self._saved[key]

    def document(self, path: str) -> Document:
        """One that cannot be read is empty."""
        if opened := self.opened.get(real(path)):
            return opened
        text = ""
        with suppress(InputError):
            text = self.read(path).text
        tidy = os.path.abspath(path)
        path = tidy if real(tidy) == real(path) else real(path)
        return Document(Path(path).as_uri(), path, text, self._encoding)

    def files_of(self, model: str) -> list[str]:
        """The file, and all that it may include."""
        files, pending = {}, [model]
        while pending:
            if real(path := pending.pop()) not in files:
                files[real(path)] = path
                pending += reversed(self._included_by(path))
        return list(files.values())

    def models_of(self, path: str) -> list[str]:
        """The outermost files that include this one, or else the file itself.

        They are looked for among the open files, in the file's folder, and in the folder above.
        """
        candidates = {real(one): one for one in self._neighbours(path)}
        candidates.update((key, one.path) for key, one in self.opened.items())
        reach = {key: self._reach(one) for key, one in candidates.items()}
        own = real(path)
        above = [key for key in candidates if own in reach[key]]
        outermost = [
            key for key in above if all(other in reach[key] for other in above if key in reach[other])
        ]
        return [path] if own in outermost or not outermost else sorted(candidates[key] for key in outermost)

    def changed_on_disk(self) -> bool:
        return any(stamp_of(path) != stamp for path, stamp in self.stamps.copy().items())

    def _reach(self, path: str) -> set[str]:
        if path not in self._reached:
            self._reached[path] = set(map(real, self.files_of(path)))
        return self._reached[path]

    def _included_by(self, path: str) -> list[str]:
        if path not in self._includes:
            found = _INCLUDE.findall(self.document(path).text)
            targets = [re.sub(r'\\(["\\])', r"\1", one).replace("\\", "/") for one in found if one]
            self._includes[path] = [os.path.join(os.path.dirname(path), target) for target in targets]
        return self._includes[path]

    def _neighbours(self, path: str) -> Iterator[str]:
        if os.path.basename(path).startswith("<"):
            return
        for folder in (os.path.dirname(path), os.path.dirname(os.path.dirname(path))):
            with suppress(OSError, ValueError):
                names = (name for name in sorted(os.listdir(folder)) if name.endswith(".tpn"))
                yield from (os.path.join(folder, name) for name in islice(names, MAX_NEIGHBOURS))


def real(path: str) -> str:
    """The one name of a file, however it was reached."""
    try:
        return os.path.realpath(path)
    except ValueError:
        return path
