import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tpn
from tpn.language import expressions
from tpn.language.scope import RESERVED
from tpn.timing.registry import LAWS

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "editors" / "vscode"
BUILT_IN = ("tpn.timing.builders", "tpn.timing.travel")  # Other tests register laws of their own.
GRAMMAR = json.loads((FOLDER / "syntaxes" / "tpn.tmLanguage.json").read_text("utf-8"))


def rules(node):
    if isinstance(node, dict):
        yield node
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from rules(child)


def words(*scopes):
    """The words in the patterns that give one of these scopes."""
    patterns = [
        rule[key]
        for rule in rules(GRAMMAR)
        for key, captures in (("match", "captures"), ("begin", "beginCaptures"), ("end", "endCaptures"))
        if any(each["name"].startswith(scopes) for each in rule.get(captures, {}).values())
    ]
    return set(re.findall(r"[a-z][a-z_]+", re.sub(r"\\[a-z]", " ", " ".join(patterns))))


def test_the_keywords_are_those_of_the_language():
    lark = re.sub("//.*", "", (ROOT / "tpn/language/syntax/grammar.lark").read_text("utf-8"))
    assert words("keyword", "storage") - {"probability"} == set(re.findall(r'"([a-z]+)"', lark))
    assert words("constant.language") == set(RESERVED) - {"not"}


def test_the_laws_and_functions_are_all_there():
    laws = {name for name, law in LAWS.items() if law.signatures[0].build.__module__ in BUILT_IN}
    assert words("support.function.timing") == laws
    functions = expressions.QUANTITIES, expressions.ESTIMATES, expressions.STATE_FUNCTIONS
    others = {"span", *expressions.SERIES, *expressions.NEIGHBOURS, *expressions.ROUNDINGS}
    assert words("support.function") - laws == others.union(*functions)


def test_the_extension_names_what_exists():
    package = json.loads((FOLDER / "package.json").read_text("utf-8"))
    [language], [grammar] = package["contributes"]["languages"], package["contributes"]["grammars"]
    assert (grammar["language"], grammar["scopeName"]) == (language["id"], GRAMMAR["scopeName"])
    assert all(
        json.loads((FOLDER / path).read_text()) for path in (language["configuration"], grammar["path"])
    )
    assert package["version"] == tpn.__version__
    included = {rule["include"][1:] for rule in rules(GRAMMAR) if "include" in rule}
    assert included == set(GRAMMAR["repository"])


def test_an_untrusted_workspace_cannot_choose_the_program():
    package = json.loads((FOLDER / "package.json").read_text("utf-8"))
    settings = package["contributes"]["configuration"]["properties"]
    read = re.findall(r'settings\.get\("(\w+)"\)', (FOLDER / package["main"]).read_text("utf-8"))
    assert {f"tpn.{name}" for name in read} == set(settings)
    texts = [name for name, setting in settings.items() if setting["type"] != "number"]
    assert package["capabilities"]["untrustedWorkspaces"]["restrictedConfigurations"] == texts


def why_no_server(folder, script):
    """What the extension tells a user whose `tpn` is this shell script."""
    if not shutil.which("node") or os.name != "posix":
        pytest.skip("needs Node.js and a POSIX shell")
    program = folder / "my tpn"
    if script:
        program.write_text(f"#!/bin/sh\n{script}\n")
        program.chmod(0o755)
    ask = "require('./probe').whyNoServer(process.argv[1], process.argv[2]).then(console.log)"
    command = ["node", "-e", ask, program, ROOT]
    return subprocess.run(command, cwd=FOLDER, capture_output=True, text=True, timeout=90, check=True).stdout


WITHOUT_PYGLS = "import runpy, sys; sys.modules['pygls'] = None; runpy.run_module('tpn', run_name='__main__')"


@pytest.mark.parametrize(
    ("script", "words"),
    [
        (None, "was not found. Install tpn"),
        ("echo \"Error: No such command 'lsp'.\" >&2; exit 2", "needs tpn 0.2.0 or later"),
        (f'exec "{sys.executable}" -c "{WITHOUT_PYGLS}" "$@"', 'pip install ".[lsp]"'),
        ("exit 0", "it gave no reason"),
    ],
    ids=["missing", "old", "no extra", "silent"],
)
def test_the_extension_says_why_the_server_does_not_start(tmp_path, script, words):
    assert words in why_no_server(tmp_path, script)


def test_the_extension_accepts_the_real_server(tmp_path):
    pytest.importorskip("pygls")
    assert why_no_server(tmp_path, f'exec "{sys.executable}" -m tpn "$@"') == "null\n"
