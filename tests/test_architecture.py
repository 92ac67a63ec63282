"""The package's imports follow the map in docs/code.md, wherever in a module they stand."""

import ast
import dataclasses
import importlib
import inspect
import re
from pathlib import Path

import pytest

import tpn

PACKAGE = Path(tpn.__file__).parent
SHARED = {"errors", "files", "limits", "budget"}
MODEL = {"net", "timing"}  # A net holds its timings, so what knows the one may know the other.
ENGINES = {"language", "formats", "verify", "unfold", "simulate", "fit", "plan", *MODEL}
MAY_IMPORT = {
    "errors": set(),
    "files": {"errors"},
    "limits": {"errors"},
    "budget": {"limits"},
    "timing": SHARED,
    "net": SHARED | MODEL,
    "language": SHARED | MODEL,
    "formats": SHARED | MODEL,
    "zones": SHARED | MODEL,
    "verify": SHARED | MODEL | {"zones"},
    "unfold": SHARED | MODEL | {"zones", "verify"},
    "simulate": SHARED | MODEL,
    "logs": SHARED,
    "runner": SHARED | ENGINES | {"api"},
    "fit": SHARED | {"timing", "logs"},
    "plan": SHARED | MODEL | {"fit", "logs", "simulate"},
    "render": SHARED | MODEL | {"unfold", "simulate", "fit", "plan", "__version__"},
    # A public function reads, computes and may save, so it needs both sides. It never needs the terminal.
    "api": SHARED | ENGINES | {"render", "runner", "logs"},
    "cli": SHARED | ENGINES | {"render", "api", "runner", "logs", "__version__", "pytest_plugin"},
    "pytest_plugin": {"cli"},
    "__main__": {"cli"},
    "__init__": SHARED | ENGINES | {"api"},
}

# What `render` may take from elsewhere, beyond immutable types and constants.
RENDER_EXCEPTIONS = {
    "tpn.net.roles.lanes": "only sorts the transitions by their roles",
    "tpn.net.interval.format_number": "a number is spelled alike in messages and in results",
    "tpn.net.wording.capacity_text": "a count is worded alike in messages and in diagrams",
    "tpn.net.wording.caption": "a label is worded alike everywhere",
    "tpn.net.wording.count_text": "likewise, in the report",
    "tpn.net.wording.predicate_text": "likewise for a predicate",
    "tpn.net.questions": "the report tells its many types apart, so it imports them as a module",
    "tpn.net.game.token_arcs": "it only pairs a step's tokens with their arcs",
    "tpn.timing.source.Timing": "a fitted timing is a result, though not a dataclass",
}


def imports_of(source, module):
    """The dotted name of each thing in tpn that the source imports."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = module.split(".")[: -node.level] if node.level else []
            names = [".".join([*base, *filter(None, [node.module]), alias.name]) for alias in node.names]
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("import_module", "__import__")):
            names = re.findall(r"tpn[\w.]*\w", ast.unparse(node.args[0]))
        else:
            continue
        for name in (name.removeprefix("cython.cimports.") for name in names):
            if name.split(".")[0] == "tpn":
                yield name


def imports_in(part):
    for path in sorted([*PACKAGE.glob(f"{part}.py*"), *PACKAGE.glob(f"{part}/**/*.p*")]):
        module = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        if path.suffix in (".py", ".pyi"):
            yield from ((module, name) for name in imports_of(path.read_text("utf-8"), module))
        elif path.suffix == ".pxd":
            found = re.findall(r"^\s*(?:from|cimport) (tpn[\w.]*)", path.read_text("utf-8"), re.MULTILINE)
            yield from ((module, name) for name in found)


def part_of(name):
    return [*name.split("."), "__init__"][1]


def test_every_form_of_import_is_seen():
    source = """
import tpn.a, os
from tpn import b
from cython.cimports.tpn.c import x
def lazy():
    from ..d import y
    import_module(f"tpn.e.{y}")
"""
    assert {part_of(name) for name in imports_of(source, "tpn.net.model")} == set("abcde")


def test_every_part_has_its_place():
    parts = {path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in PACKAGE.rglob("*.py")}
    assert parts == set(MAY_IMPORT)


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_a_part_imports_only_what_it_may(part):
    allowed = {part, *MAY_IMPORT[part]}
    assert [found for found in imports_in(part) if part_of(found[1]) not in allowed] == []


def test_a_kernel_is_private_to_its_engine():
    reaching_in = [
        (module, name)
        for part in MAY_IMPORT
        for module, name in imports_in(part)
        if part_of(name) not in (part, "zones") and re.match(r"tpn\.\w+\._\w+\.", name)
    ]
    assert reaching_in == []


def computes(name):
    module, _, attribute = name.rpartition(".")
    thing = getattr(importlib.import_module(module), attribute, None)
    if not inspect.isclass(thing):
        return thing is None or inspect.ismodule(thing) or inspect.isfunction(thing)
    frozen = dataclasses.is_dataclass(thing) and thing.__dataclass_params__.frozen
    return not (frozen or issubclass(thing, tuple))


def test_render_takes_only_immutable_types_and_constants():
    outside = {name for _, name in imports_in("render") if part_of(name) not in {"render", *SHARED}}
    assert {name for name in outside if computes(name)} == set(RENDER_EXCEPTIONS)
