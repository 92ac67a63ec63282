"""Who imports whom in the package. `python -m tests.support.imports` prints every circle of imports."""

import ast
import re
import sys
from functools import cache
from pathlib import Path

import networkx as nx

PACKAGE = Path(__file__).parents[2] / "tpn"


def imports_of(source, module):
    """The dotted name of each thing in tpn that the source imports: at its top, in a function, or for types alone."""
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


@cache
def imports(package=PACKAGE):
    """The names that each module imports. A stub or a `.pxd` counts with its module, and `__init__` as its package."""
    found = {}
    for path in sorted(package.rglob("*.p*")):
        module = ".".join(path.relative_to(package.parent).with_suffix("").parts)
        if path.suffix in (".py", ".pyi"):
            names = imports_of(path.read_text("utf-8"), module)
        elif path.suffix == ".pxd":
            lines = re.findall(r"^\s*(?:from \S+ )?cimport [\w, .]+", path.read_text("utf-8"), re.MULTILINE)
            names = imports_of("\n".join(line.strip().replace("cimport", "import") for line in lines), module)
        else:
            continue
        found.setdefault(module.removesuffix(".__init__"), []).extend(names)
    return found


def circles(package=PACKAGE):
    """For each group of modules that all reach one another, the imports among them."""
    modules = imports(package)
    graph = nx.DiGraph()
    for module, names in modules.items():
        for name in names:
            while name not in modules:
                name = name.rpartition(".")[0]
            if name != module:
                graph.add_edge(module, name)
    groups = (group for group in nx.strongly_connected_components(graph) if len(group) > 1)
    return sorted(sorted(graph.subgraph(group).edges) for group in groups)


if __name__ == "__main__":
    found = circles()
    print("\n\n".join("\n".join(" -> ".join(edge) for edge in circle) for circle in found) or "no circle")
    sys.exit(bool(found))
