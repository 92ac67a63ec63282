"""The pytest plugin's view of a model: a file of tests, one for each check."""

import os
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import click
import pytest

from tpn.cli.options import limit_options, sampling_options, set_option
from tpn.errors import InputError
from tpn.limits import Limits
from tpn.net.results import Result
from tpn.render.checks.text import flags_of, result_text
from tpn.render.diagnostics import diagnostic_text
from tpn.render.text import printable
from tpn.runner.checks.files import load_with_known
from tpn.runner.checks.jobs import answered_together, answering
from tpn.runner.checks.outcome import FileOutcome
from tpn.runner.checks.parts import included_parts
from tpn.runner.paths import model_files
from tpn.simulate.sampling import Sampling


@dataclass
class Settings:
    """What the models of one pytest run share. `used` are the constants that some model declares."""

    root: Path
    constants: dict[str, str]
    limits: Limits
    sampling: Sampling
    used: set[str] = field(default_factory=set)

    @cached_property
    def parts(self) -> set[str]:
        return included_parts(model_files([self.root], on_error=lambda _: None))


_SETTINGS = pytest.StashKey[Settings]()


@click.command()
@set_option
@limit_options
@sampling_options
def _read_flags(
    constants: dict[str, str], limits: Limits, **sampling: Any
) -> tuple[dict[str, str], Limits, Sampling]:
    return constants, limits, Sampling(**sampling)


def read_settings(config: pytest.Config, names: Iterable[str]) -> None:
    """The options mean what the flags of `tpn check` do, and override the configuration file."""
    if _SETTINGS not in config.stash:
        flags = [f"--set={setting}" for setting in [*config.getini("tpn_set"), *config.getoption("tpn_set")]]
        for name in names:
            key = f"tpn_{name}".replace("-", "_")
            if value := config.getoption(key) or config.getini(key):
                flags.append(f"--{name}={value}")
        try:
            constants, limits, sampling = _read_flags.invoke(_read_flags.make_context("pytest", flags))
        except click.UsageError as error:
            message = error.format_message().replace("'--", "'--tpn-", 1)
            pytest.exit(message, pytest.ExitCode.USAGE_ERROR)
        config.stash[_SETTINGS] = Settings(config.rootpath, constants, limits, sampling)


def settings_of(config: pytest.Config) -> Settings:
    return config.stash[_SETTINGS]


def refuse_unused_constants(config: pytest.Config) -> None:
    """Those of the configuration file are exempt, since a run may collect only some of the models."""
    for setting in config.getoption("tpn_set"):
        if (name := setting.partition("=")[0].strip()) not in settings_of(config).used:
            raise pytest.UsageError(f"cannot set `{name}`: none of the collected models has such a constant")


def _error_text(error: InputError) -> str:
    return click.unstyle("\n".join(diagnostic_text(fault, "error") for fault in error.diagnostics))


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
            raise self.CollectError(_error_text(error)) from None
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
        """The selected checks that share a search or the simulation are answered together."""
        if index not in self._results:
            items = self.session.items
            chosen = {item.index for item in items if isinstance(item, CheckItem) and item.model is self}
            group = answered_together(self.net, index)
            group = [other for other in group if other == index or other in chosen]
            task = self.net, [self.net.checks[other] for other in group]
            settings = settings_of(self.config)
            with answering([task], settings.limits, settings.sampling) as [answer]:
                self._results.update(zip(group, answer(), strict=True))
        return self._results[index]


class CheckItem(pytest.Item):
    def __init__(self, *, model: ModelFile, index: int, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.model, self.index = model, index
        self.funcargs: dict[str, object] = {}  # pytest-lsp 1.0 fails every test that lacks this.

    def runtest(self) -> None:
        outcome, settings = self.model.outcome, settings_of(self.config)
        try:
            result = self.model.result(self.index)
        except InputError as error:  # Some faults of a model show only in its runs.
            raise pytest.fail.Exception(_error_text(error), pytrace=False) from None
        text = result_text(outcome, result, flags_of(settings.limits, settings.sampling))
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
