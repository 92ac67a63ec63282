"""The package's imports follow the map in docs/code.md, wherever in a module they stand."""

import ast
import dataclasses
import importlib
import inspect
import re

import pytest

from tests.support.imports import PACKAGE, circles, imports, imports_of

# A part may import those in earlier rows, and none in its own row or a later one.
FLOW = [
    {"version", "records"},
    {"errors"},
    {"files", "limits", "xml_parser"},
    {"budget"},
    {"timing", "logs", "starter"},
    {"net", "fit"},
    {"language", "formats", "zones"},
    {"verify", "simulate"},
    {"unfold", "plan"},
    {"auditing"},
    {"runner"},
    {"render"},
    {"api"},
    {"lsp"},
    {"watch"},
    {"cli", "__init__"},
    {"__main__", "pytest_plugin"},
]
ENGINES = {"zones", "verify", "unfold", "simulate", "fit", "plan", "auditing"}
MOST_MODULES_IN_API = 20


def part_of(name):
    return [*name.split("."), "__init__"][1]


def imports_in(*parts):
    return [
        (module, name) for module, names in imports().items() if part_of(module) in parts for name in names
    ]


def test_every_form_of_import_is_seen():
    source = """
import tpn.a, os
from tpn import b
from cython.cimports.tpn.c import x
if TYPE_CHECKING:
    from tpn.f import z
def lazy():
    from ..d import y
    import_module(f"tpn.e.{y}")
"""
    assert {part_of(name) for name in imports_of(source, "tpn.net.model")} == set("abcdef")


def test_every_part_has_its_place():
    assert {part_of(module) for module in imports()} == set().union(*FLOW)


@pytest.mark.parametrize("part", sorted(set().union(*FLOW)))
def test_nothing_flows_back(part):
    row = next(number for number, parts in enumerate(FLOW) if part in parts)
    allowed = {part}.union(*FLOW[:row])
    assert [found for found in imports_in(part) if part_of(found[1]) not in allowed] == []


def test_engines_see_the_net_and_not_its_text():
    assert [found for found in imports_in(*ENGINES) if part_of(found[1]) in ("language", "formats")] == []


def test_the_model_and_its_engines_know_nothing_of_logs():
    parts = {"net", "language", "formats", *ENGINES} - {"fit", "plan", "auditing"}
    assert [found for found in imports_in(*parts) if part_of(found[1]) in ("logs", "fit")] == []


def test_hidden_circles_are_found(tmp_path):
    sources = {
        "__init__.py": "hook = lambda: import_module('tpn.a')",
        "a.py": "def lazy():\n    from tpn.b import thing",
        "b.py": "if TYPE_CHECKING:\n    from tpn import c",
        "c.pxd": "from tpn cimport version",
        "outside.py": "import tpn.a",
    }
    (package := tmp_path / "tpn").mkdir()
    for name, source in sources.items():
        (package / name).write_text(source)
    assert circles(package) == [[("tpn", "tpn.a"), ("tpn.a", "tpn.b"), ("tpn.b", "tpn.c"), ("tpn.c", "tpn")]]


def test_there_is_no_circle_of_imports():
    assert circles() == []


def test_a_kernel_is_private_to_its_engine():
    """`zones` is no engine of its own: its kernel is there for the others."""
    reaching_in = [
        (module, name)
        for module, names in imports().items()
        for name in names
        if part_of(name) not in (part_of(module), "zones") and re.search(r"\._\w+\.", name)
    ]
    assert reaching_in == []


def computes(name):
    module, _, attribute = name.rpartition(".")
    thing = getattr(importlib.import_module(module), attribute, None)
    if inspect.isclass(thing):
        return not (dataclasses.is_dataclass(thing) or issubclass(thing, tuple))
    return thing is None or inspect.ismodule(thing) or inspect.isroutine(thing)


def test_render_takes_only_records_and_constants_from_the_engines_and_the_runner():
    taken = {name for _, name in imports_in("render") if part_of(name) in {*ENGINES, "runner"}}
    assert taken and sorted(filter(computes, taken)) == []


def test_the_api_is_small_and_has_no_loop_statement():
    paths = list((PACKAGE / "api").rglob("*.py"))
    assert len(paths) <= MOST_MODULES_IN_API
    nodes = [(path.name, node) for path in paths for node in ast.walk(ast.parse(path.read_text("utf-8")))]
    assert [(name, node.lineno) for name, node in nodes if isinstance(node, ast.For | ast.While)] == []
