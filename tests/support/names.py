"""Texts with a cursor, written `|`, for the language server's work on names."""

from pathlib import Path

from tpn.lsp.buffers import Buffers, real
from tpn.lsp.documents import Document
from tpn.lsp.names.index import Project
from tpn.lsp.names.rename import rename


def project_of(texts, others=()):
    """The texts, by path, are unsaved buffers."""
    return Project(
        Buffers(Document(Path(path).as_uri(), str(path), text) for path, text in texts.items()), others
    )


def at_cursor(folder, text, **files):
    """The project, the path of the text, and the offset of its cursor."""
    path = str(folder / "main.tpn")
    texts = {folder / f"{name}.tpn": content for name, content in files.items()}
    return project_of({path: text.replace("|", ""), **texts}), path, text.index("|")


def renamed(project, word, name):
    """The new text of each file that changes."""
    words, spelling = rename(project, word, name)
    texts = {}
    for one in reversed(words):
        path = real(one.source.file)
        text = texts.get(path, project.buffers.document(path).text)
        texts[path] = text[: one.leaf.start] + spelling + text[one.leaf.end :]
    return texts
