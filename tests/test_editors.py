import json
import re
from pathlib import Path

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
