"""Finds the roles of a model: its `role` statements, and its included files."""

import os
import unicodedata
from collections import Counter
from contextlib import suppress
from pathlib import PurePath

from tpn.errors import Location
from tpn.language.program import Program, Statement
from tpn.language.scope import Context, Definition, Reported
from tpn.language.suggestions import shortened
from tpn.language.syntax.tree import Node, Source
from tpn.language.values import Index
from tpn.net.model import Role


class RoleReader:
    """Reads all roles at once, in the order of the text. `of` then says whose a statement is."""

    def __init__(self, program: Program, statements: list[Statement]) -> None:
        self.program = program
        self.scope = program.scope
        self._labels: dict[str, tuple[str, Location]] = {}
        self._titles: dict[str, str] = {}
        self._of_block: dict[tuple[Node, tuple[Index, ...]], str] = {}
        self._of_file: dict[Source, str] = {}
        self._read_headers(statements)
        self._name_files(statements)
        mentioned = [self._read(node, context) for node, context in statements]
        used = {self.of(context) for node, context in statements if node.kind in ("place", "transition")}
        self.roles = tuple(
            Role(name, self._labels[name][0] if name in self._labels else self._titles.get(name))
            for name in dict.fromkeys(mentioned)
            if name is not None and name in used
        )
        self._check_repeated_includes()

    def of(self, context: Context) -> str | None:
        return self._of_block.get(_key(context.role)) if context.role else self._of_file.get(context.source)

    def _read_headers(self, statements: list[Statement]) -> None:
        seen: set[Source] = set()
        for node, context in statements:
            if node.kind != "file_role":
                continue
            if not self.program.is_top_level(node, context.source):
                message = "a `role` without a block is that of the whole file, so it cannot stand in a block"
                self.scope.fault(node, context, message, "move it out, or write `role NAME { ... }`")
            elif context.source in seen:
                hint = "give each role its statements: `role NAME { ... }`"
                self.scope.fault(node, context, "a file has one `role` without a block", hint)
            else:
                seen.add(context.source)
                if not context.role:
                    with suppress(Reported):
                        self._of_file[context.source] = self._declare(node, context)

    def _name_files(self, statements: list[Statement]) -> None:
        """By their stems. Where stems are equal, by as much of the path as tells them apart."""
        main = self.program.main
        owners = (one for node, one in statements if node.kind in ("place", "transition") and not one.role)
        files = {one.source for one in owners} - {main, *self._of_file}
        choices = {file: _file_names(file.file, main.file) for file in files}
        uses = Counter(name for names in choices.values() for name in set(names))
        for file, names in choices.items():
            self._of_file[file] = next((name for name in names if uses[name] == 1), names[-1])

    def _read(self, node: Node, context: Context) -> str | None:
        """The role that a statement brings up."""
        if node.kind == "role":
            with suppress(Reported):
                name = self._of_block[_key(Definition(node, context))] = self._declare(node, context)
                return name
        own = self.of(context)
        title = node.find("STRING") if node.kind == "net" else None
        if title and own and not context.role and context.source is not self.program.main:
            self._titles.setdefault(own, title.text)
        return own

    def _declare(self, node: Node, context: Context) -> str:
        name = self.program.evaluator.full_name(node.children[1], context)
        if label := node.find("STRING"):
            first, where = self._labels.setdefault(name, (label.text, context.source.locate(label)))
            if first != label.text:
                message = f'the role `{shortened(name)}` is already labelled "{shortened(first)}", at {where}'
                self.scope.fault(label, context, message, "give the label once")
        return name

    def _check_repeated_includes(self) -> None:
        for node, context, first in self.program.repeated_includes:
            is_in_block = context.role and context.role.context.source is context.source
            if is_in_block and self.of(first) not in (None, self.of(context)):
                message = f"this file is already included, in the role `{shortened(self.of(first) or '')}`"
                hint = "a file is added once, so it joins one role; move this include out of the block"
                self.scope.fault(node.children[1], context, message, hint)


def _key(block: Definition) -> tuple[Node, tuple[Index, ...]]:
    return block.node, tuple(block.context.variables.values())


def _file_names(file: str, main: str) -> list[str]:
    path = PurePath(os.path.abspath(file))
    with suppress(ValueError):  # No relative path leads to another drive.
        path = PurePath(os.path.relpath(path, os.path.dirname(os.path.abspath(main))))
    names = (path.stem, (path.parent / path.stem).as_posix(), path.as_posix())
    return [unicodedata.normalize("NFC", name) for name in names]
