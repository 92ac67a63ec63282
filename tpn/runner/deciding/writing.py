"""The text of a file of rules: it includes the model, and restates its checks."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import starmap
from typing import NamedTuple

from tpn import language
from tpn.errors import InputError, Location, input_error
from tpn.files import read_text
from tpn.language.printing.words import name_text, one_line, plain, question_text, string_text, with_members
from tpn.language.syntax.parser import parse_tree
from tpn.language.syntax.tree import Source
from tpn.language.values import Member
from tpn.net import questions as q
from tpn.net.model import Net
from tpn.runner.source import MODEL_SUFFIXES

HEADER = "# Written by `tpn decide`."
_TIME_ADVANCES = q.Check("time advances", q.TimeAdvances(), "time advances")


class Restated(NamedTuple):
    """A check for the file of rules. A `goal` was under `can ensure`, or is `time advances`."""

    check: q.Check
    goal: bool


class RulesFile:
    """`output` is where it will lie. Without one, its path to the model starts from the working folder."""

    def __init__(self, net: Net, constants: language.Constants, output: str | None) -> None:
        assert net.file
        self.name = output or "<rules>"
        self._members = {name for name, value in net.scope.items() if isinstance(value, Member)}
        self._include = f"include {string_text(_path_from(output or '', net.file))}"
        if constants:
            self._include += " with " + ", ".join(starmap(self._setting, constants.items()))
        self._net = net
        self._heading = [f"net rules {string_text(net.title)}"] if net.title else []
        checks = [self._restated(check) for check in net.checks if not _is_best(check)]
        if not any(one.check.question == q.TimeAdvances() for one in checks):
            checks.append(Restated(_TIME_ADVANCES, True))
        self.checks = sorted(checks, key=lambda one: not one.goal)

    def text(self, rules: Sequence[str], checks: Sequence[q.Check], notes: Sequence[str] = ()) -> str:
        blocks = [
            [
                f"{HEADER} A controlled transition fires as soon as a rule for it holds, else never.",
                *self._heading,
                self._include,
            ],
            rules,
            [*map(statement_text, checks), *(f"# {one_line(note)}" for note in notes)],
        ]
        return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"

    def parsed(self, text: str, checks: Sequence[q.Check]) -> Net:
        net = language.parse(text, file=self.name)
        asked = [plain(check.question) for check in net.checks]
        assert asked == [plain(check.question) for check in checks], "a restated check changed its meaning"
        assert net.places == self._net.places, "the file of rules includes another model"
        return net

    def _setting(self, name: str, value: str | int | float | Fraction) -> str:
        source = Source(language._expression(value), f"<value of {name}>")
        target = with_members(name_text(language.canonical_name(name)), self._members)
        return f"{target} = {source.spelling(parse_tree(source, 'expression'))}"

    def _restated(self, check: q.Check) -> Restated:
        question, text = check.question, check.text
        if ensured := isinstance(question, q.Ensure):
            question, text = question.claim, re.sub(r"^can ensure\s*", "", text)
        if check.round:
            text = with_members(question_text(question), self._members)
        name = text if check.name == check.text else check.name
        restated = replace(check, name=name, question=question, text=text, round=None)
        return Restated(restated, ensured or question == q.TimeAdvances())


def statement_text(check: q.Check) -> str:
    word = "check" if isinstance(check.question, q.Claim) else "show"
    name = "" if check.name == check.text else f" {string_text(check.name)}"
    line = f"{word}{name}: {check.text}"
    return line if len(line) <= 110 or not name else f"{word}{name}:\n  {check.text}"


def refuse_to_replace(output: str) -> None:
    """Before the search starts. Only earlier rules may be replaced."""
    where = _writable(output)
    if not output.endswith(".tpn"):
        raise input_error("rules are a model, so their file's name must end in .tpn", where)
    if os.path.isfile(output) and os.path.getsize(output):
        with suppress(InputError):
            if read_text(output).text.lstrip("\ufeff").startswith(HEADER):
                return
        raise input_error("the rules would overwrite a model", where, "give them another name")


def refuse_table_at(path: str, model: str) -> None:
    where = _writable(path)
    if path.endswith(MODEL_SUFFIXES) or (os.path.exists(path) and os.path.samefile(path, model)):
        raise input_error("the table could overwrite a model", where, "name a .csv or .json file")


def _writable(path: str) -> Location:
    where = Location(path)
    if os.path.isdir(path):
        raise input_error("this is a folder, not a file", where, "name a file inside it")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise input_error("cannot write the file: its folder does not exist", where)
    return where


def _is_best(check: q.Check) -> bool:
    return isinstance(q.subject_of(check.question), q.Best)


def _path_from(output: str, model: str) -> str:
    """The folders are resolved, since `..` leaves a linked folder by its real parent."""
    path = os.path.join(os.path.realpath(os.path.dirname(model)), os.path.basename(model))
    with suppress(ValueError):  # Windows has no path from one drive to another.
        path = os.path.relpath(path, os.path.realpath(os.path.dirname(output)))
    return path.replace(os.sep, "/")
