"""Builds the models that the open files belong to, and sorts their faults by file."""

import traceback
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from os.path import basename

from tpn.budget import Abandoned, OverBudget, budgeted
from tpn.errors import Diagnostic, InputError, Location
from tpn.files import Decoded
from tpn.language.builder import NetBuilder
from tpn.language.program import Program
from tpn.language.scope import Scope
from tpn.language.syntax.recovery import recover
from tpn.language.syntax.tree import Node, Source
from tpn.limits import Limits
from tpn.lsp.buffers import Buffers, real
from tpn.net.model import Net

SECONDS_TO_BUILD = 30


@dataclass
class Model:
    """`texts` holds the files that the builder got to, by the paths it used. With errors there is no net.

    One that is `for_its_checks` is also part of another model, which answers for all but those.
    """

    path: str
    net: Net | None = None
    errors: tuple[Diagnostic, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()
    texts: dict[str, Decoded] = field(default_factory=dict)
    for_its_checks: bool = False
    obstacle: str = "the model has errors"

    @property
    def judged(self) -> set[str]:
        return set() if self.for_its_checks else set(map(real, self.texts))

    def is_current(self, buffers: Buffers) -> bool:
        with suppress(InputError):
            return all(buffers.read(path) == text for path, text in self.texts.items())
        return False


@dataclass(frozen=True)
class Fault:
    diagnostic: Diagnostic
    location: Location
    is_error: bool


def build(buffers: Buffers, path: str) -> Model:
    model, scope = Model(path), Scope()

    def read(file: str) -> Decoded:
        model.texts[file] = buffers.read(file)
        return model.texts[file]

    try:
        with budgeted(Limits(timeout=SECONDS_TO_BUILD)):
            decoded = read(path)
            scope.warnings.update((warning, warning) for warning in decoded.warnings)
            model.net = NetBuilder(Program(Source(decoded.text, path), scope, {}, read)).build()
    except InputError as error:
        model.errors = error.diagnostics
    except OverBudget:
        model.obstacle = "the model is too large to be judged as you type"
        model.warnings = (Diagnostic(model.obstacle, hint="run `tpn check` on it"),)
    except Abandoned:
        raise
    except Exception as error:
        traceback.print_exc()
        message = f"tpn could not read this model: {error!r}"
        model.errors = (Diagnostic(message, hint="this is a fault in tpn; please report it"),)
    model.warnings += model.net.warnings if model.net else tuple(scope.warnings.values())
    return model


def analyse(buffers: Buffers, earlier: Mapping[str, Model]) -> dict[str, Model]:
    """The models by their real path. Of the `earlier` ones, those that no edit has touched are kept."""

    def built(path: str) -> Model:
        old = earlier.get(real(path))
        if old and old.net and old.path == path and not old.for_its_checks and old.is_current(buffers):
            return old
        return build(buffers, path)

    paths = {real(path): path for one in buffers.opened.values() for path in buffers.models_of(one.path)}
    models = {key: built(path) for key, path in paths.items()}
    judged = {file for model in models.values() for file in model.judged}
    for key, document in buffers.opened.items():
        if key in models:
            continue
        source = Source(document.text, document.path)
        try:
            if (recovered := recover(source)).errors:
                raise InputError(*recovered.errors)
        except InputError as error:
            if key not in judged:  # The model broke off before it got here.
                models[key] = Model(document.path, errors=error.diagnostics)
            continue
        if checks := check_statements(recovered.tree):
            models[key] = _for_its_checks(build(buffers, document.path), source, checks)
    return models


def check_statements(node: Node) -> list[Node]:
    if node.kind in ("file", "block", "for", "if", "role"):
        return [check for part in node.parts for check in check_statements(part)]
    return [node] if node.kind in ("check", "show") else []


def _for_its_checks(model: Model, source: Source, checks: list[Node]) -> Model:
    """A model skips the checks of a file that it includes, so such a file is built alone as well.

    If it then has faults elsewhere, it is only a part, and they say nothing.
    """
    lines = {
        line
        for check in checks
        for first in [source.locate(check).line]
        for line in range(first, first + source.text.count("\n", check.start, check.end) + 1)
    }

    def is_in_a_check(one: Diagnostic) -> bool:
        return one.location is not None and one.location.file == source.file and one.location.line in lines

    if not all(map(is_in_a_check, model.errors)):
        return Model(model.path, obstacle=f"alone, this file has errors: {model.errors[0].message}")
    return replace(model, warnings=tuple(filter(is_in_a_check, model.warnings)), for_its_checks=True)


def faults_by_file(models: dict[str, Model]) -> dict[str, list[Fault]]:
    """By real path. A fault that only some of a file's models have names the first of them."""
    found: dict[tuple[str, int, int, str], tuple[Fault, list[Model]]] = {}
    for model in models.values():
        for is_error, diagnostics in ((True, model.errors), (False, model.warnings)):
            for one in diagnostics:
                where = one.location
                if where is None or where.file.startswith("<") or "\0" in where.file:
                    where = Location(model.path)
                key = real(where.file), where.line, where.column, one.message
                found.setdefault(key, (Fault(one, where, is_error), []))[1].append(model)
    faults: dict[str, list[Fault]] = {}
    judges = Counter(file for model in models.values() for file in model.judged)
    for (file, *_), (fault, having) in found.items():
        if file != real(having[0].path) and len(having) < judges[file]:
            message = f"{fault.diagnostic.message}, as part of {basename(having[0].path)}"
            fault = replace(fault, diagnostic=replace(fault.diagnostic, message=message))
        faults.setdefault(file, []).append(fault)
    return faults
