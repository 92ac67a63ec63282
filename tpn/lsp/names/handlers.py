"""Answers the editor's requests about names. Each works in a thread, on the buffers of its moment."""

import asyncio
import os
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.uris import to_fs_path

from tpn.lsp.buffers import path_of
from tpn.lsp.documents import Document
from tpn.lsp.names.completion import completions
from tpn.lsp.names.cursor import word_in_broken_statement
from tpn.lsp.names.hover import hover_text
from tpn.lsp.names.index import Project, file_at
from tpn.lsp.names.outline import Entry, outline
from tpn.lsp.names.rename import Refused, renamable, rename
from tpn.lsp.names.words import Word
from tpn.lsp.server import Server

MAX_FOLDERS = 5000
"""How many folders of the workspace are searched for models that include a file."""

_Item, _Symbol = types.CompletionItemKind, types.SymbolKind
_ICONS = {
    "place": (_Item.Field, _Symbol.Field),
    "transition": (_Item.Event, _Symbol.Event),
    "constant": (_Item.Constant, _Symbol.Constant),
    "timing": (_Item.Value, _Symbol.Number),
    "set": (_Item.Enum, _Symbol.Enum),
    "member": (_Item.EnumMember, _Symbol.EnumMember),
    "measure": (_Item.Property, _Symbol.Property),
    "role": (_Item.Module, _Symbol.Namespace),
    "net": (_Item.Module, _Symbol.Module),
    "variable": (_Item.Variable, _Symbol.Variable),
    "parameter": (_Item.Property, _Symbol.Property),
    "keyword": (_Item.Keyword, _Symbol.Key),
    "check": (_Item.Text, _Symbol.Boolean),
    "show": (_Item.Text, _Symbol.Number),
}
_OTHER_ICONS = _Item.Function, _Symbol.Function


def complete(project: Project, document: Document, params: types.CompletionParams) -> types.CompletionList:
    offset = document.offset(params.position)
    start, offers = completions(project, document.path, offset)
    # An editor may have closed the backticks already.
    closed = start < offset and document.text[start] == "`" and document.text.startswith("`", offset)
    replaced = document.range(start, offset + closed)
    items = [
        types.CompletionItem(
            offer.text,
            kind=_ICONS.get(offer.kind, _OTHER_ICONS)[0],
            detail=offer.detail or None,
            sort_text=f"{rank:06}",
            filter_text=offer.text if document.text.startswith("`", start) else offer.text.strip("`"),
            text_edit=types.TextEdit(replaced, offer.text),
        )
        for rank, offer in enumerate(offers)
    ]
    return types.CompletionList(False, items)


def hover(project: Project, document: Document, params: types.HoverParams) -> types.Hover | None:
    found = _word(project, document, params.position)
    if found is None or (text := hover_text(project, found[0])) is None:
        return None
    return types.Hover(types.MarkupContent(types.MarkupKind.PlainText, text), document.range(*found[1:]))


def definition(project: Project, document: Document, params: types.DefinitionParams) -> list[types.Location]:
    if found := _word(project, document, params.position):
        return [_location(project, word) for word in project.declarations(found[0])]
    offset = document.offset(params.position)
    for statement in file_at(project.buffers, document.path).tree.parts:
        if statement.kind == "include" and (text := statement.children[1]).start <= offset <= text.end:
            path = os.path.join(os.path.dirname(document.path), text.text.replace("\\", "/"))
            if (target := project.buffers.document(path)).text:
                return [types.Location(target.uri, target.range(0, 0))]
    return []


def references(project: Project, document: Document, params: types.ReferenceParams) -> list[types.Location]:
    found = _word(project, document, params.position)
    words = project.references(found[0]) if found else []
    return [
        _location(project, one) for one in words if params.context.include_declaration or not one.declares
    ]


def prepare_rename(project: Project, document: Document, params: types.PrepareRenameParams) -> types.Range:
    found = _word(project, document, params.position)
    renamable(project, found[0] if found else None)
    assert found
    return document.range(*found[1:])


def rename_edit(project: Project, document: Document, params: types.RenameParams) -> types.WorkspaceEdit:
    found = _word(project, document, params.position)
    words, spelling = rename(project, found[0] if found else None, params.new_name)
    changes: dict[str, list[types.TextEdit]] = {}
    for word in words:
        location = _location(project, word)
        changes.setdefault(location.uri, []).append(types.TextEdit(location.range, spelling))
    return types.WorkspaceEdit(changes=changes)


def symbols(project: Project, document: Document, _params: object) -> list[types.DocumentSymbol]:
    def symbol(entry: Entry) -> types.DocumentSymbol:
        return types.DocumentSymbol(
            name=entry.name,
            kind=_ICONS.get(entry.kind, _OTHER_ICONS)[1],
            range=document.range(entry.whole.start, entry.whole.end),
            selection_range=document.range(entry.head.start, entry.head.end),
            detail=entry.detail,
            children=[symbol(inner) for inner in entry.inner],
        )

    file = file_at(project.buffers, document.path)
    return [symbol(entry) for entry in outline(file.source, file.tree)]


def _word(project: Project, document: Document, position: types.Position) -> tuple[Word, int, int] | None:
    offset = document.offset(position)
    if word := project.word_at(document.path, offset):
        return word, word.leaf.start, word.leaf.end
    if file_at(project.buffers, document.path).errors:
        return word_in_broken_statement(document.text, document.path, offset)
    return None


def _location(project: Project, word: Word) -> types.Location:
    document = project.document(word.source.file)
    return types.Location(document.uri, document.range(word.leaf.start, word.leaf.end))


def _models_in(roots: list[str]) -> Iterator[str]:
    for root in roots:
        for folder, inner, names in islice(os.walk(root), MAX_FOLDERS):
            inner[:] = sorted(one for one in inner if not one.startswith(".") and one != "node_modules")
            yield from (os.path.join(folder, name) for name in sorted(names) if name.endswith(".tpn"))


def register(server: Server) -> None:
    def serve(
        method: str,
        answer: Callable[[Project, Document, Any], object],
        options: object = None,
        *,
        searches: bool = False,
    ) -> None:
        @server.feature(method, options)
        async def handle(params: Any) -> object:
            buffers, workspace = server.buffers, server.workspace
            uris = [*workspace.folders] or [workspace.root_uri or ""]
            roots = [
                path for uri in uris if searches and uri.startswith("file:") and (path := to_fs_path(uri))
            ]

            def work() -> object:
                document = buffers.document(path_of(params.text_document.uri))
                return answer(Project(buffers, _models_in(roots)), document, params)

            try:
                result = await asyncio.to_thread(work)
                if answer is rename_edit and server.buffers is not buffers:
                    raise Refused("the text changed meanwhile: try again")
            except Refused as refusal:
                raise JsonRpcException(str(refusal), types.LSPErrorCodes.RequestFailed.value) from None
            return result

    serve(
        types.TEXT_DOCUMENT_COMPLETION, complete, types.CompletionOptions(trigger_characters=["(", "[", "`"])
    )
    serve(types.TEXT_DOCUMENT_HOVER, hover)
    serve(types.TEXT_DOCUMENT_DEFINITION, definition)
    serve(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL, symbols)
    serve(types.TEXT_DOCUMENT_REFERENCES, references, searches=True)
    serve(types.TEXT_DOCUMENT_PREPARE_RENAME, prepare_rename, searches=True)
    serve(types.TEXT_DOCUMENT_RENAME, rename_edit, searches=True)
