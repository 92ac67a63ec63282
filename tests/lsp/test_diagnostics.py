"""Errors, warnings and formatting, as a real client gets them."""

import os
import re

import pytest
from lsprotocol import types

from tests.support.editor import started_editor, until
from tpn.language.formatting.formatter import format_text

pytestmark = pytest.mark.asyncio(loop_scope="module")

GOOD = "place a tokens 1\nplace b\ntransition t { take a; put b }\n"
PART = "transition t { take a; put b }\n"
MAIN = 'place a tokens 1\nplace b\ninclude "part.tpn"\n'


def written(folder, **texts):
    for name, text in texts.items():
        (folder / f"{name}.tpn").write_text(text)
    return [folder / f"{name}.tpn" for name in texts]


def underlined(text, diagnostic, codec="utf-16-le", unit=2):
    start, end = diagnostic.range.start, diagnostic.range.end
    line = re.split(r"\r\n|\r|\n", text)[start.line].encode(codec)
    return line[unit * start.character : unit * end.character].decode(codec)


@pytest.mark.parametrize("where", ["never saved.tpn", "untitled:Untitled-1"])
async def test_an_error_comes_and_goes(editor, tmp_path, where):
    path = where if ":" in where else tmp_path / where
    editor.open(path, bad := GOOD.replace("put b", "put bb"))
    [error] = await editor.diagnostics(path)
    assert (underlined(bad, error), error.severity) == ("bb", types.DiagnosticSeverity.Error)
    editor.edit(path, GOOD)
    assert await editor.diagnostics(path) == []


@pytest.mark.parametrize("condition", ["true", "false"])
async def test_three_mistakes_get_three_errors(editor, tmp_path, condition):
    main = f'place z\nif {condition} {{ include "part.tpn" }}\n'
    _, part = written(tmp_path, main=main, part="place a tokens )\nplace b\nconst = 3\nplace c 7\n")
    editor.open(part)
    assert [one.range.start.line for one in await editor.diagnostics(part)] == [0, 2, 3]


async def test_closing_clears_the_errors(editor, tmp_path):
    editor.open(path := tmp_path / "a.tpn", "place")
    assert await editor.diagnostics(path)
    editor.close(path)
    assert await editor.diagnostics(path) == []


async def test_a_warning_in_an_included_file(editor, tmp_path):
    main, part = written(tmp_path, main=MAIN, part="")
    part.write_bytes(PART.encode() + "# größer\n".encode("cp1252"))
    editor.open(main)
    [warning] = await editor.diagnostics(part)
    assert (warning.severity, warning.range.start.line) == (types.DiagnosticSeverity.Warning, 1)


@pytest.mark.parametrize(
    ("encoding", "codec", "unit"),
    [("utf-16", "utf-16-le", 2), ("utf-8", "utf-8", 1), ("utf-32", "utf-32-le", 4)],
)
async def test_positions(tmp_path, encoding, codec, unit):
    first = 'transition u "🚑\xa0é" { take a; put 𝐱y }\n'
    rest = '# a\u2028b\ntransition v "🚑🚑" { take nope }\n' + GOOD
    async with started_editor(encoding=encoding) as editor:
        editor.open(path := tmp_path / "a.tpn", "")
        for mark, line_end in [("", "\n"), ("", "\r\n"), ("\ufeff", "\r\n"), ("", "\r")]:
            editor.edit(path, text := mark + (first + rest).replace("\n", line_end))
            found = await editor.diagnostics(path)
            assert [underlined(text, one, codec, unit) for one in found] == ["𝐱y", "nope"]


@pytest.mark.parametrize("folder", ["", "roles/"])
async def test_a_part_is_judged_in_the_model_beside_or_above_it(editor, tmp_path, folder):
    (tmp_path / folder).mkdir(exist_ok=True)
    written(tmp_path, main=MAIN.replace("part", folder + "part"))
    [part] = written(tmp_path / folder, part=PART)
    editor.open(part)
    assert await editor.diagnostics(part) == []
    editor.edit(part, bad := PART.replace("put b", "put c"))
    assert [underlined(bad, one) for one in await editor.diagnostics(part)] == ["c"]


async def test_a_part_is_judged_in_an_open_model_elsewhere(editor, tmp_path):
    (tmp_path / "far").mkdir()
    [part], main = written(tmp_path, part=PART), tmp_path / "far" / "main.tpn"
    editor.open(part)
    assert len(await editor.diagnostics(part)) == 2
    editor.open(main, MAIN.replace("part", "../part"))
    assert await editor.diagnostics(part) == []


async def test_an_unsaved_edit_breaks_and_mends_a_file_that_is_not_open(editor, tmp_path):
    main, part = written(tmp_path, main=MAIN, part=PART)
    editor.open(main, MAIN.replace("place b", "place c"))
    assert [underlined(PART, one) for one in await editor.diagnostics(part)] == ["b"]
    editor.edit(main, MAIN)
    assert await editor.diagnostics(part) == []


async def test_a_missing_file_is_noticed_when_it_comes(editor, tmp_path):
    [main] = written(tmp_path, main=MAIN)
    editor.open(main)
    assert [underlined(MAIN, one) for one in await editor.diagnostics(main)] == ['"part.tpn"']
    written(tmp_path, part=PART)
    await until(lambda: not editor.shown(main))


async def test_a_broken_model_does_not_make_its_part_stand_alone(editor, tmp_path):
    main, part = written(tmp_path, main="place ) (\n" + MAIN, part=PART)
    editor.open(part)
    assert await editor.diagnostics(part) == []
    assert editor.shown(main)
    editor.edit(part, "transition t { take }\n")
    assert len(await editor.diagnostics(part)) == 1


async def test_an_include_in_a_comment_does_not_count(editor, tmp_path):
    _, part = written(tmp_path, main=MAIN.replace("include", "# include"), part=PART)
    editor.open(part)
    assert len(await editor.diagnostics(part)) == 2


async def test_a_fault_of_only_one_model_names_it(editor, tmp_path):
    *_, part = written(tmp_path, main=MAIN, other=MAIN.replace("place b", "place c"), part=PART)
    editor.open(part, PART + "transition u { take nope }\n")
    assert ["as part of other.tpn" in one.message for one in await editor.diagnostics(part)] == [False, True]


async def test_the_checks_of_an_included_model_are_judged(editor, tmp_path):
    _, base = written(tmp_path, variant='include "base.tpn"\n', base=(text := GOOD + "check: never c\n"))
    editor.open(base)
    assert [underlined(text, one) for one in await editor.diagnostics(base)] == ["c"]


async def test_a_cycle_of_includes(editor, tmp_path):
    first, second = written(tmp_path, first='include "second.tpn"\n', second='include "first.tpn"\n')
    editor.open(first)
    [error] = await editor.diagnostics(second)
    assert "cycle" in error.message


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
async def test_odd_neighbours_are_passed_over(editor, tmp_path):
    os.mkfifo(tmp_path / "pipe.tpn")
    (tmp_path / "folder.tpn").mkdir()
    (tmp_path / "binary.tpn").write_bytes(bytes(range(256)))
    editor.open(path := tmp_path / "a.tpn", GOOD)
    assert await editor.diagnostics(path) == []
    for target in ("pipe.tpn", "folder.tpn", "binary.tpn", "a\0b", "\ud800", ""):
        editor.edit(path, f'include "{target}"\n')
        assert await editor.diagnostics(path) or editor.shown(tmp_path / target)


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
async def test_formatting_keeps_the_line_ends(editor, tmp_path, line_end):
    text = 'place   a tokens 1\n# kept\u2028here\ntransition t{take a}\n\n\n\nplace  b "🚑"'
    editor.open(path := tmp_path / "a.tpn", raw := text.replace("\n", line_end))
    data = raw.encode("utf-16-le")
    starts = [0, *(len(raw[: found.end()].encode("utf-16-le")) for found in re.finditer("\n", raw))]
    for edit in reversed(await editor.format(path)):
        start, end = (starts[at.line] + 2 * at.character for at in (edit.range.start, edit.range.end))
        data = data[:start] + edit.new_text.encode("utf-16-le") + data[end:]
    assert data.decode("utf-16-le") == format_text(text).replace("\n", line_end) != raw
    for unchanged in (data.decode("utf-16-le"), "place   )"):
        editor.edit(path, unchanged)
        assert not await editor.format(path)
