"""Writes a model out flat: follows includes, finds the constants, and expands `for` and `if`."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

from tpn.errors import Diagnostic, InputError, Location, input_error
from tpn.files import Decoded, read_text
from tpn.language.expressions import Evaluator
from tpn.language.families import INDEXED, declare_set, members
from tpn.language.indices import indexed
from tpn.language.scope import Context, Definition, Reported, Scope
from tpn.language.suggestions import did_you_mean
from tpn.language.syntax.parser import parse_tree
from tpn.language.syntax.tree import Node, Source
from tpn.language.timings import TimingReader
from tpn.language.values import SECONDS, Index
from tpn.net.bounds import MAX_CHARACTERS, MAX_INCLUDE_DEPTH
from tpn.net.predicates import TRUE
from tpn.net.wording import RESERVED
from tpn.records import Record

Statement = tuple[Node, Context]


class _File(Record):
    """`chain` holds the real paths of the files through which it was included, and its own."""

    tree: Node
    context: Context
    chain: tuple[str, ...]


class Program:
    """A file with all that it includes. `overrides` replace the definitions of constants and timings.

    `read` gives the text of an included file.
    """

    def __init__(
        self,
        main: Source,
        scope: Scope,
        overrides: Mapping[str, Source],
        read: Callable[[str], Decoded] = read_text,
    ) -> None:
        self.main = main
        self._read = read
        self.scope = scope
        self.evaluator = Evaluator(scope)
        self.timings = TimingReader(scope)
        self._overrides = {
            name: Definition(parse_tree(source, "expression"), Context(source))
            for name, source in overrides.items()
        }
        self._settings: dict[str, tuple[Location, int]] = {}  # Where each `with` stands, and how deep.
        self._files: dict[Source, _File] = {}
        self._by_path: dict[str, _File] = {}
        self._defined: set[tuple[Node, tuple[Index, ...]]] = set()
        self._characters = 0
        self.losses = 0  # How many loops, conditions and families could not be written out.
        # Each `include` of a file that is already in the model, and the context that the file got first.
        self.repeated_includes: list[tuple[Node, Context, Context]] = []
        with scope.keeping_syntax_errors():
            self._root = self._add_file(main, None)
        if not self._root.tree.children:
            raise input_error("the model is empty", Location(main.file), "declare its places and transitions")

    def statements(self) -> list[Statement]:
        """Every statement but includes, sets, constants and timings, in the order of the text."""
        self._find_constants()
        self.scope.rounds = self.scope.steps = 0
        statements = []
        seen = {self.main: self._root.context}
        pending = [self.expand(self._root.tree, self._root.context)]
        while pending:
            for node, context in pending[-1]:
                if node.kind in ("const", "timing", "set"):
                    try:
                        self._define(node, context)
                    except Reported:
                        self.scope.gaps.add_statement(node)
                elif node.kind != "include":
                    statements.append((node, context))
                elif (file := self._include(node, context)).context.source not in seen:
                    inner = seen[file.context.source] = file.context._replace(role=context.role)
                    pending.append(self.expand(file.tree, inner))
                    break
                else:
                    self.repeated_includes.append((node, context, seen[file.context.source]))
            else:
                pending.pop()
        return statements

    def settle_constants(self) -> None:
        """Work out every constant and timing, used or not."""
        for name in sorted(self.scope.definitions, key=lambda name: name in self.scope.timings):
            with suppress(Reported):
                (self.timings if name in self.scope.timings else self.evaluator).constant(name)
        for name in self._overrides:
            where = self._settings[name][0] if name in self._settings else Location(self.main.file)
            if self.scope.kinds.get(name) == "set" and name in self.scope.definitions:
                message = f"cannot set `{name}`: it is a set, not a constant"
                hint = f"to vary its size, declare `set {name} = 1..n`, and set the constant `n`"
                self.scope.add_error(name, Diagnostic(message, where, hint))
            elif name not in self.scope.definitions and not self.scope.is_lost(name):
                known = [other for other in self.scope.definitions if self.scope.kinds.get(other) != "set"]
                listing = "its constants are " + ", ".join(known[:12]) if known else "it declares no `const`"
                message = f"cannot set `{name}`: the model has no such constant"
                hint = did_you_mean(name, known) or listing
                if family := self.scope.family(name, ("constant", "timing")):
                    message, hint = (
                        f"cannot set `{name}`: it is a family",
                        f"set each member, such as `{family[0]}`",
                    )
                self.scope.add_error(name, Diagnostic(message, where, hint))

    def depth(self, source: Source) -> int:
        """How many includes lead to a file."""
        return len(self._files[source].chain) - 1

    def is_top_level(self, node: Node, source: Source) -> bool:
        return node in self._files[source].tree.children

    def expand(self, block: Node, context: Context) -> Iterator[Statement]:
        """The statements or arcs of a block, with its loops, conditions and families written out.

        A `role` block is followed by its statements.
        """
        for node in block.parts if block.kind != "if" else [block]:
            self.scope.spend(node, context)
            for member in self._members(node, context):
                if node.kind not in ("for", "if"):
                    yield node, member
                    if node.kind != "role":
                        continue
                try:
                    for body, inner in self._bodies(node, member):
                        yield from self.expand(body, inner)
                except Reported:
                    self._lose(node)

    def _lose(self, node: Node) -> None:
        if not self.scope.tentative:
            self.losses += 1
            self.scope.gaps.add_statement(node)

    def _members(self, node: Node, context: Context) -> list[Context]:
        if node.kind not in INDEXED:
            return [context]
        try:
            return members(self.evaluator, node, context)
        except Reported:
            if self.scope.tentative:
                raise
            self._lose(node)
            return []

    def _bodies(self, node: Node, context: Context) -> list[Statement]:
        if node.kind == "for":
            return [(node.children[-1], inner) for inner in self.evaluator.rounds(node, context)]
        if node.kind == "role":
            return [(node.children[-1], context._replace(role=Definition(node, context)))]
        condition, body, *otherwise = node.parts
        chosen = [body] if self.evaluator.predicate(condition, context) == TRUE else otherwise
        return [(block, context) for block in chosen]

    def _find_constants(self) -> None:
        """A block or an index may need a constant that another block declares: retry until nothing moves."""
        self.scope.tentative = True
        seen = {self.main}
        waiting = _declarations(self._root.tree, self._root.context)
        while waiting:
            stuck: list[Statement] = []
            found: list[Statement] = []
            for node, context in waiting:
                self.scope.spend(node, context)
                try:
                    if node.kind in ("const", "set"):
                        for member in self._members(node, context):
                            self._define(node, member)
                    elif node.kind != "include":
                        rounds = self._members(node, context)
                        for body, inner in [one for member in rounds for one in self._bodies(node, member)]:
                            self.scope.spend(node, context, steps=(body.end - body.start) // 50)
                            found += _declarations(body, inner)
                    elif (file := self._include(node, context)).context.source not in seen:
                        seen.add(file.context.source)
                        found += _declarations(file.tree, file.context)
                except Reported:
                    stuck.append((node, context))
            if len(stuck) == len(waiting):
                break
            waiting = found + stuck
            self.evaluator.forget_faults()
        self.scope.tentative = False
        self.evaluator.forget_faults()

    def _define(self, node: Node, context: Context) -> None:
        key = (node, tuple(context.variables.values()))
        if key not in self._defined and node.kind == "set":
            self._defined.add(key)
            tentative, self.scope.tentative = self.scope.tentative, False  # No later find mends a clash.
            with suppress(Reported):
                declare_set(self.scope, node, context)
            self.scope.tentative = tentative
        elif key not in self._defined:
            _, target, _, expression = node.children
            name = self.evaluator.full_name(target, context)
            if self.scope.tentative and name in RESERVED and not context.source.is_backticked(target):
                raise Reported
            self.scope.declare(name, "timing" if node.kind == "timing" else "constant", target, context)
            self.scope.definitions[name] = self._overrides.get(name, Definition(expression, context))
            self.scope.declared_units[name] = context.unit
            self._defined.add(key)

    def _include(self, node: Node, context: Context) -> _File:
        target, parent = node.children[1], self._files[context.source]
        where = context.source.locate(target)
        path = os.path.join(os.path.dirname(context.source.file), target.text.replace("\\", "/"))
        self.scope.spend(node, context, steps=20)
        real_path = os.path.realpath(path)
        if real_path in parent.chain:
            cycle = map(os.path.basename, [*parent.chain[parent.chain.index(real_path) :], real_path])
            hint = "delete this include; all files of a model see each other's names"
            raise input_error(f"the includes form a cycle: {' -> '.join(cycle)}", where, hint)
        if known := self._by_path.get(real_path):
            units = {self.evaluator.unit(known.context), self.evaluator.unit(context)}
            if len(units) > 1 and not known.tree.find("unit") and "unit" not in self.scope.gaps.kinds:
                message = f'"{target.text}" has no unit, and is included from files with different units'
                raise input_error(message, where, "declare its unit in it")
            return known
        if len(parent.chain) > MAX_INCLUDE_DEPTH:
            message = f"includes are nested deeper than the limit of {MAX_INCLUDE_DEPTH} files"
            raise input_error(message, where, "include the files side by side")
        if os.path.exists(path) and not os.path.isfile(path):
            raise input_error(f'cannot include "{target.text}": it is not a file', where, "name a .tpn file")
        try:
            decoded = self._read(path)
        except InputError as error:
            cause = error.diagnostics[0]
            if cause.location and cause.location.line:
                raise
            hint = cause.hint or "a path is relative to the file that includes it"
            raise input_error(f'cannot include "{target.text}": {cause.message}', where, hint) from None
        self.scope.warnings.update((warning, warning) for warning in decoded.warnings)
        return self._add_file(Source(decoded.text, path), parent)

    def _add_file(self, source: Source, parent: _File | None) -> _File:
        self._characters += len(source.text)
        if self._characters > MAX_CHARACTERS:
            message = f"the model is larger than the limit of {MAX_CHARACTERS:,} characters"
            raise input_error(message, Location(source.file), "write what repeats as a `for` loop")
        tree = self._parse(source)
        unit = self._declared_unit(tree, source) or (parent.context.unit if parent else None)
        self.scope.unit = self.scope.unit or unit
        differs = unit and unit != self.scope.unit and "unit" not in self.scope.gaps.kinds
        if parent and differs and self._root.context.unit is None:
            message = f"the included files use different units, {self.scope.unit} and {unit}"
            raise input_error(
                message, Location(self.main.file), "declare the unit of the results: `unit min`"
            )
        real_path = os.path.realpath(source.file)
        file = _File(tree, Context(source, unit), (*(parent.chain if parent else ()), real_path))
        self._files[source] = self._by_path[real_path] = file
        for include in _descendants(tree, "include"):
            for setting in include.parts[1:]:
                self._set(setting, include in tree.children, file)
        return file

    def _parse(self, source: Source) -> Node:
        try:
            return parse_tree(source)
        except InputError as first_error:
            from tpn.language.syntax.recovery import read_on

            tree, errors, gaps = read_on(source, first_error)
        self.scope.gaps.update(gaps)
        for error in errors:
            self.scope.add_error(error, error)
        return tree

    def _set(self, setting: Node, is_top_level: bool, file: _File) -> None:
        """A `with` acts as `--set` does, and gives way to it and to that of a file further out."""
        target, _, expression = setting.children
        source, depth = file.context.source, len(file.chain)
        indices = ["".join(leaf.text for leaf in index.leaves()) for index in target.children[2::2]]
        name, where = indexed(target.children[0].text, indices), source.locate(target)
        if not is_top_level:
            hint = "move this include out of its block"
            raise input_error("`with` sets a constant for the whole model", where, hint)
        if name in self._settings and self._settings[name][1] >= depth:
            message = f"`{name}` is already set, at {self._settings[name][0]}"
            raise input_error(message, where, "delete one of the two")
        if name not in self._overrides:
            if name in self.scope.definitions or name in map(_constant_named, file.tree.parts):
                message = f"cannot set `{name}` here: it is declared outside the included file"
                raise input_error(message, where, "change its declaration")
            self._overrides[name] = Definition(expression, file.context)
            self._settings[name] = where, depth

    def _declared_unit(self, tree: Node, source: Source) -> str | None:
        for kind in ("net", "unit"):
            first = tree.find(kind)
            for node in _descendants(tree, kind):
                if node is not first:
                    hint = "write it once, outside any `for`, `if` or `role`"
                    self.scope.add_error(
                        node, Diagnostic(f"a file has one `{kind}`", source.locate(node), hint)
                    )
        statement = tree.find("unit")
        if statement and (word := statement.children[1]).text not in SECONDS:
            raise input_error(
                f"`{word.text}` is not a unit", source.locate(word), "the units are s, min, h and d"
            )
        return statement.children[1].text if statement else None


def _descendants(node: Node, *kinds: str) -> Iterator[Node]:
    """The statements of those kinds, at any depth of blocks."""
    if node.kind in kinds:
        yield node
    elif node.kind in ("file", "block", "for", "if", "role"):
        for part in node.parts:
            yield from _descendants(part, *kinds)


def _constant_named(statement: Node) -> str | None:
    return statement.children[1].children[0].text if statement.kind == "const" else None


def _declarations(block: Node, context: Context) -> list[Statement]:
    """The statements of a block that may declare constants or sets."""
    nodes = block.parts if block.kind != "if" else [block]
    return [(node, context) for node in nodes if next(_descendants(node, "const", "set", "include"), None)]
