"""Writes the starter's two files from their templates."""

import json
import os
import re
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from tpn.errors import Diagnostic, InputError, Location, input_error
from tpn.starter.install_source import InstallSource, install_source

MODEL = Path("procedures", "response.tpn")
WORKFLOW = Path(".github", "workflows", "procedures.yml")


@dataclass(frozen=True)
class Starter:
    """The files that were written. `source` is where the workflow gets tpn; empty if that is to fill in."""

    model: Path
    workflow: Path
    source: str
    warnings: tuple[Diagnostic, ...]


def write_files(root: Path, source: str | None) -> Starter:
    model, workflow = root / MODEL, root / WORKFLOW
    if taken := [path for path in (model, workflow) if os.path.lexists(path)]:
        message, hint = "this exists already, so nothing was written", "move it away, or name another folder"
        raise InputError(*(Diagnostic(message, Location(str(path)), hint) for path in taken))
    install = install_source(source, root)
    _create_all({model: _template(MODEL), workflow: _workflow_text(install)})
    return Starter(model, workflow, install.argument, (*install.warnings, *_misplaced(root)))


def _template(path: Path) -> str:
    return files("tpn.starter").joinpath("templates", path.name).read_text("utf-8")


def _workflow_text(install: InstallSource) -> str:
    text = _template(WORKFLOW)
    if install.python:
        text = re.sub(r'(?<=python-version: ")[\d.]+', install.python, text)
    return text.replace('TPN_SOURCE: ""', f"TPN_SOURCE: {json.dumps(install.argument, ensure_ascii=False)}")


def _create_all(texts: dict[Path, str]) -> None:
    """A failure takes back the files and folders made so far."""
    with ExitStack() as undo:
        for path, text in texts.items():
            try:
                for parent in reversed(path.parents):
                    if not os.path.lexists(parent):
                        parent.mkdir()
                        undo.callback(_remove, parent)
                    elif not parent.is_dir():
                        raise input_error(
                            "this is not a folder, so nothing was written", Location(str(parent))
                        )
                with path.open("xb") as file:
                    undo.callback(_remove, path)
                    file.write(text.encode())
            except OSError as error:
                reason = str(error.strerror).lower()
                raise input_error(f"cannot write the file: {reason}", Location(str(path))) from None
        undo.pop_all()


def _remove(path: Path) -> None:
    with suppress(OSError):
        (path.rmdir if path.is_dir() else path.unlink)()


def _misplaced(folder: Path) -> list[Diagnostic]:
    here = folder.resolve()
    top = next((path for path in (here, *here.parents) if os.path.exists(path / ".git")), here)
    message = "GitHub runs only the workflows at the root of a repository"
    hint = f"move {WORKFLOW} and {MODEL} to the same paths under {top}"
    return [] if top == here else [Diagnostic(message, Location(str(folder / WORKFLOW)), hint)]
