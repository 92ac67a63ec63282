"""Through a real client, with CRLF and with characters that take two UTF-16 units."""

import re

import pytest
from lsprotocol import types
from pygls.exceptions import JsonRpcException

from tests.support.editor import started_editor

pytestmark = pytest.mark.asyncio(loop_scope="module")

PART = 'role desk "🚑" { place x "🚑🚑"; place 𠮷call "A 🚑 call" tokens 1 }\r\nconst n = 1 + 1\r\n'
MAIN = 'include "part.tpn"\r\n\r\ntransition go "🚑🚑" { take 𠮷call }\r\ncheck "🚑": never `𠮷call` > n\r\n'


def units(text):
    return len(text.encode("utf-16-le")) // 2


def span(text, piece):
    """Where the piece first stands, counted without the server's code."""
    *above, before = text[: text.index(piece)].split("\r\n")
    start = units(before)
    return types.Range(types.Position(len(above), start), types.Position(len(above), start + units(piece)))


def applied(text, edits):
    lines = [line.encode("utf-16-le") for line in text.split("\r\n")]
    for edit in sorted(edits, key=lambda edit: -edit.range.start.character):
        start, end, line = edit.range.start, edit.range.end, lines[edit.range.start.line]
        new = edit.new_text.encode("utf-16-le")
        lines[start.line] = line[: 2 * start.character] + new + line[2 * end.character :]
    return "\r\n".join(line.decode("utf-16-le") for line in lines)


@pytest.fixture
def files(tmp_path):
    """The main file is never saved."""
    (tmp_path / "part.tpn").write_bytes(PART.encode())
    return tmp_path / "main.tpn", tmp_path / "part.tpn"


async def test_definition_references_and_hover(editor, files):
    main, part = files
    editor.open(main, MAIN)
    at = {"text_document": editor.named(main), "position": span(MAIN, "𠮷call").start}
    declared = types.Location(part.as_uri(), span(PART, "𠮷call"))
    assert list(await editor.client.text_document_definition_async(types.DefinitionParams(**at))) == [
        declared
    ]
    uses = [types.Location(main.as_uri(), span(MAIN, piece)) for piece in ("𠮷call", "`𠮷call`")]
    for with_declaration, expected in ((False, uses), (True, [*uses, declared])):
        params = types.ReferenceParams(context=types.ReferenceContext(with_declaration), **at)
        assert list(await editor.client.text_document_references_async(params)) == expected
    hover = await editor.client.text_document_hover_async(types.HoverParams(**at))
    assert (hover.contents.value, hover.range) == ("place 𠮷call tokens 1\nA 🚑 call", uses[0].range)
    params = types.DefinitionParams(editor.named(main), span(MAIN, "part").start)
    assert [one.uri for one in await editor.client.text_document_definition_async(params)] == [part.as_uri()]


async def test_an_unsaved_include_counts_and_a_broken_line_still_leads_there(editor, files):
    main, part = files
    editor.open(part, PART.replace("1 + 1", "6 * 7"))
    editor.open(main, text := MAIN + 'place p "🚑" tokens n +* \r\n')
    params = types.HoverParams(editor.named(main), span(text, "n +*").start)
    assert (await editor.client.text_document_hover_async(params)).contents.value.endswith("n = 42")


async def test_completion_replaces_the_word_so_far(editor, files):
    main, _ = files
    editor.open(main, text := MAIN + 'transition t "🚑" { put 𠮷c')
    params = types.CompletionParams(editor.named(main), span(text, "put 𠮷c").end)
    items = {one.label: one for one in (await editor.client.text_document_completion_async(params)).items}
    assert items.keys() == {"x", "𠮷call"}
    assert applied(text, [items["𠮷call"].text_edit]) == text + "all"


async def test_rename_and_its_refusal(editor, files):
    main, part = files
    editor.open(main, MAIN)
    at = {"text_document": editor.named(main), "position": span(MAIN, "𠮷call").end}
    prepared = await editor.client.text_document_prepare_rename_async(types.PrepareRenameParams(**at))
    assert prepared == span(MAIN, "𠮷call")
    edit = await editor.client.text_document_rename_async(types.RenameParams(new_name="𠮷", **at))
    for path, text in ((main, MAIN), (part, PART)):
        assert applied(text, edit.changes[path.as_uri()]) == re.sub("`?𠮷call`?", "𠮷", text)
    with pytest.raises(JsonRpcException, match="`go` is already declared"):
        await editor.client.text_document_rename_async(types.RenameParams(new_name="go", **at))


async def test_outline_of_a_broken_text(editor, files):
    _, part = files
    editor.open(part, text := PART + "place ) oops\r\nfor i in 1..n { place p[i] }\r\ncheck: never x\r\n")
    found = await editor.client.text_document_document_symbol_async(
        types.DocumentSymbolParams(editor.named(part))
    )
    assert [one.name for one in found] == ["desk", "n", "p[i]", "never x"]
    inner = found[0].children[1]
    assert (inner.name, inner.detail, inner.selection_range) == ("𠮷call", "A 🚑 call", span(text, "𠮷call"))


async def test_rename_reaches_a_model_in_another_folder_of_the_workspace(tmp_path, files):
    _, part = files
    far = tmp_path / "studies" / "winter" / "far.tpn"
    far.parent.mkdir(parents=True)
    far.write_text('include "../../part.tpn" with n = 5')
    async with started_editor() as editor:
        added = types.WorkspaceFoldersChangeEvent([types.WorkspaceFolder(tmp_path.as_uri(), "plans")], [])
        editor.client.workspace_did_change_workspace_folders(types.DidChangeWorkspaceFoldersParams(added))
        editor.open(part)
        params = types.RenameParams(
            text_document=editor.named(part), position=span(PART, "n =").start, new_name="k"
        )
        edit = await editor.client.text_document_rename_async(params)
    assert applied(far.read_text(), edit.changes[far.as_uri()]) == 'include "../../part.tpn" with k = 5'
