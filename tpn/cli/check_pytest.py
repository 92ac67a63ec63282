"""The pytest plugin's view of a model: a file of tests, one for each check."""

import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import click
import pytest

from tpn.api.check_files import load_with_known
from tpn.api.check_jobs import answering
from tpn.api.check_parts import included_parts
from tpn.api.outcome import FileOutcome
from tpn.api.paths import model_files
from tpn.cli.options import limit_options, set_option
from tpn.errors import InputError
from tpn.limits import Limits
from tpn.net.results import Result
from tpn.pytest_plugin import LIMITS
from tpn.render.check_text import limit_flags, result_text
from tpn.render.diagnostics import diagnostic_text
from tpn.render.text import printable
from tpn.verify.checks import independent_groups


@dataclass
class Settings:
    """What the models of one pytest run share. `used` are the constants that some model declares."""

    root: Path
    constants: dict[str, str]
    limits: Limits
    used: set[str] = field(default_factory=set)

    @cached_property
    def parts(self) -> set[str]:
        return included_parts(model_files([self.root], on_error=lambda _: None))


_SETTINGS = pytest.StashKey[Settings]()


@click.command()
@set_option
@limit_options
def _read_flags(constants: dict[str, str], limits: Limits) -> tuple[dict[str, str], Limits]:
    return constants, limits


def settings_of(config: pytest.Config) -> Settings:
    """The options mean what the flags of `tpn check` do, and override the configuration file."""
    if _SETTINGS not in config.stash:
        flags = [f"--set={setting}" for setting in [*config.getini("tpn_set"), *config.getoption("tpn_set")]]
        for name in LIMITS:
            key = f"tpn_{name}".replace("-", "_")
            if value := config.getoption(key) or config.getini(key):
                flags.append(f"--{name}={value}")
        try:
            constants, limits = _read_flags.invoke(_read_flags.make_context("pytest", flags))
        except click.UsageError as error:
            message = error.format_message().replace("'--", "'--tpn-", 1)
            pytest.exit(message, pytest.ExitCode.USAGE_ERROR)
        config.stash[_SETTINGS] = Settings(config.rootpath, constants, limits)
    return config.stash[_SETTINGS]


def refuse_unused_constants(config: pytest.Config) -> None:
    """Those of the configuration file are exempt, since a run may collect only some of the models."""
    for setting in config.getoption("tpn_set"):
        if (name := setting.partition("=")[0].strip()) not in settings_of(config).used:
            raise pytest.UsageError(f"cannot set `{name}`: none of the collected models has such a constant")


class ModelFile(pytest.File):
    def collect(self) -> Iterator["CheckItem"]:
        settings, file = settings_of(self.config), str(self.path)
        if self.path.is_relative_to(Path.cwd()):
            file = os.path.relpath(file)
        try:
            self.net, constants = load_with_known(file, settings.constants)
        except InputError as error:
            if os.path.realpath(file) in settings.parts and not self.session.isinitpath(self.path):
                return
            text = "\n".join(diagnostic_text(fault, "error") for fault in error.diagnostics)
            raise self.CollectError(click.unstyle(text)) from None
        settings.used.update(constants)
        self.outcome = FileOutcome(file, self.net, constants=constants)
        self._results: dict[int, Result] = {}
        names: set[str] = set()
        for index, check in enumerate(self.net.checks):
            name = printable(check.name).replace("::", r":\:")  # `::` would split the test's id.
            while name in names:
                name += f" ({index + 1})"
            names.add(name)
            yield CheckItem.from_parent(self, name=name, model=self, index=index)

    def result(self, index: int) -> Result:
        """The selected checks that share a search are answered together."""
        if index not in self._results:
            items = self.session.items
            chosen = {item.index for item in items if isinstance(item, CheckItem) and item.model is self}
            group = next(group for group in independent_groups(self.net, self.net.checks) if index in group)
            group = [other for other in group if other == index or other in chosen]
            task = self.net, [self.net.checks[other] for other in group]
            with answering([task], settings_of(self.config).limits, 1, None) as [answer]:
                self._results.update(zip(group, answer(), strict=True))
        return self._results[index]


class CheckItem(pytest.Item):
    def __init__(self, *, model: ModelFile, index: int, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.model, self.index = model, index

    def runtest(self) -> None:
        outcome, result = self.model.outcome, self.model.result(self.index)
        text = result_text(outcome, result, limit_flags(settings_of(self.config).limits))
        if result.verdict in ("fails", "unknown"):
            pytest.fail(text, pytrace=False)
        self.add_report_section("call", "tpn", text)
        for warning in (*outcome.warnings, *result.warnings):
            file, line = (
                (warning.location.file, warning.location.line) if warning.location else (outcome.file, 0)
            )
            message = printable(warning.message + (f" ({warning.hint})" if warning.hint else ""))
            warnings.warn_explicit(message, UserWarning, file, line, module="tpn")

    def reportinfo(self) -> tuple[Path, int, str]:
        location = self.model.net.checks[self.index].location
        return self.path, max(location.line - 1, 0) if location else 0, self.name
