"""Running checks from the editor, and the processes that this takes."""

import asyncio
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from lsprotocol import types

import tpn
from tests.support.editor import ENVIRONMENT, started_editor, until

in_loop = pytest.mark.asyncio(loop_scope="module")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="finds processes in /proc")

NET = "unit min; assume deadlines\nplace a tokens 1\nplace b\ntransition t { take a aged [2, 5]; put b }\n"
CHECKS = 'check "in time": eventually b within 5\ncheck: never b\nshow: earliest(b)\ncheck: time advances\n'
ENDLESS = """place a tokens 1
transition t { take a after exponential(mean = 1); put a }
horizon 1000000000
measure load = level of a
show: mean(load)
"""


async def titles(editor, path):
    return [lens.command.title for lens in await editor.lenses(path)]


async def click(editor, path, number=0):
    await editor.execute((await editor.lenses(path))[number].command)


async def verdicts(editor, path, count=1):
    await until(lambda: len(editor.shown(path)) == count)
    return editor.shown(path)


def children(editor):
    lists = Path(f"/proc/{editor.process.pid}/task").glob("*/children")
    return [int(pid) for one in lists for pid in read(one).split()]


def read(path):
    try:
        return path.read_text()
    except OSError:
        return ""


def is_gone(pid):
    return read(Path(f"/proc/{pid}/stat")).rpartition(")")[2].split()[:1] in ([], ["Z"])


async def searching(editor, path):
    editor.open(path, ENDLESS)
    await click(editor, path)
    [worker] = children(editor)
    await until(lambda: len(os.listdir(f"/proc/{worker}/task")) > 1)
    return worker


@in_loop
async def test_a_lens_runs_its_check_on_the_unsaved_text(editor, tmp_path):
    (path := tmp_path / "a.tpn").write_text(NET + "check: never b\n" * 2 + "check: possible b\n")
    editor.open(path, NET + "\n" + CHECKS)
    assert [lens.range.start.line for lens in await editor.lenses(path)] == [5, 6, 7, 8]
    await click(editor, path, 1)
    [failure] = await verdicts(editor, path)
    assert (failure.range.start.line, failure.severity) == (6, types.DiagnosticSeverity.Error)
    assert "tokens used" in failure.message and "reproduce" not in failure.message
    assert await titles(editor, path) == ["run", "fails", "run", "run"]


@in_loop
async def test_a_code_action_runs_all_checks_as_the_command_does(editor, tmp_path):
    text = NET + CHECKS + "for i in 4..6 { check: eventually b within i }\n"
    editor.open(path := tmp_path / "a.tpn", text)
    here = types.Range(types.Position(4, 3), types.Position(4, 3))
    params = types.CodeActionParams(editor.named(path), here, types.CodeActionContext([]))
    _, run_all = await editor.client.text_document_code_action_async(params)
    await editor.execute(run_all)
    await verdicts(editor, path, 5)
    expected = ["holds", "fails", "shown", "holds", "fails", "holds", "holds"]
    assert [result.verdict for result in tpn.check(tpn.parse(text))] == expected
    assert await titles(editor, path) == [
        "holds",
        "fails",
        "shown = 2 min",
        "holds",
        "fails in 1 round, holds in 2 rounds",
    ]


@in_loop
@pytest.mark.parametrize("changed", ["model", "buffer", "disk"])
async def test_only_a_change_to_the_model_withdraws_its_verdicts(editor, tmp_path, changed):
    (part := tmp_path / "part.tpn").write_text(NET)
    editor.open(path := tmp_path / "a.tpn", text := 'include "part.tpn"\n' + CHECKS)
    await click(editor, path)
    await verdicts(editor, path)
    editor.open(tmp_path / "other.tpn", NET)
    editor.open(part)
    editor.close(part)
    assert await titles(editor, path) == ["holds", "run", "run", "run"]
    if changed == "model":
        editor.edit(path, text.replace("5", "4"))
    elif changed == "buffer":
        editor.open(part, NET.replace("5", "50"))
    else:
        part.write_text(NET.replace("5", "50"))
    await verdicts(editor, path, 0)
    assert await titles(editor, path) == ["run"] * 4


@in_loop
async def test_a_verdict_keeps_the_warnings_of_its_search(editor, tmp_path):
    text = "place a tokens 1 age <= 5\nplace b\ntransition t { take a aged [6, 9]; put b }\ncheck: never b\n"
    editor.open(path := tmp_path / "a.tpn", text)
    await click(editor, path)
    await until(lambda: [one for one in editor.shown(path) if one.source == "tpn check"])
    [result] = tpn.check(tpn.parse(text))
    assert await titles(editor, path) == ["holds, with caveats"]
    assert result.warnings[0].message in editor.shown(path)[-1].message


@in_loop
async def test_a_model_with_errors_runs_nothing(editor, tmp_path):
    editor.open(path := tmp_path / "a.tpn", NET + "place )\ncheck: never b\n")
    assert await titles(editor, path) == ["cannot run: the model has errors"]
    await click(editor, path)
    assert editor.client.messages[-1].message == "Nothing was run: the model has errors."


@in_loop
@on_linux
@pytest.mark.parametrize("how", ["edit", "stop", "close"])
async def test_a_search_blocks_nothing_and_is_cancelled(editor, tmp_path, how):
    worker = await searching(editor, path := tmp_path / "a.tpn")
    editor.open(other := tmp_path / "b.tpn", NET + CHECKS)
    await click(editor, other)
    await verdicts(editor, other)
    assert await titles(editor, path) == ["running… (stop)"]
    if how == "edit":
        editor.edit(path, ENDLESS + "\n")
    elif how == "stop":
        await click(editor, path)
    else:
        editor.close(path)
    await until(lambda: is_gone(worker) and not children(editor))
    assert await editor.diagnostics(path) == []


@in_loop
@on_linux
async def test_a_search_that_dies_is_unknown(editor, tmp_path):
    os.kill(await searching(editor, path := tmp_path / "a.tpn"), signal.SIGKILL)
    [verdict] = await verdicts(editor, path)
    assert verdict.message.startswith("unknown\nthe search ended without an answer")


@in_loop
@on_linux
@pytest.mark.parametrize("how", ["shutdown", "end of input", "SIGTERM", "SIGKILL"])
async def test_no_process_outlives_the_server(tmp_path, how):
    async with started_editor() as editor:
        worker = await searching(editor, tmp_path / "a.tpn")
        if how == "end of input":
            editor.process.stdin.close()
        elif how != "shutdown":
            editor.process.send_signal(getattr(signal, how))
        if how != "shutdown":
            await asyncio.wait_for(editor.process.wait(), 30)
    await until(lambda: is_gone(worker))


@in_loop
async def test_the_time_limit_is_an_option_and_lenses_are_refreshed(tmp_path):
    workspace = types.WorkspaceClientCapabilities(code_lens=types.CodeLensWorkspaceClientCapabilities(True))
    capabilities, refreshes = types.ClientCapabilities(workspace=workspace), []
    async with started_editor(options={"timeout": 0.2}, capabilities=capabilities) as editor:
        editor.client.feature(types.WORKSPACE_CODE_LENS_REFRESH)(lambda params: refreshes.append(params))
        editor.open(path := tmp_path / "a.tpn", ENDLESS)
        await click(editor, path)
        [verdict] = await verdicts(editor, path)
        assert verdict.message.startswith("unknown") and "0.2 s" in verdict.message
        await until(lambda: len(refreshes) == 3)


def test_without_the_extra_it_says_how_to_get_it():
    program = "import sys; sys.modules['pygls'] = None; from tpn.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", program, "lsp"], capture_output=True, text=True, env=ENVIRONMENT
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert 'pip install ".[lsp]"' in done.stderr and "Traceback" not in done.stderr
