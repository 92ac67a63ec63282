"""The results of `tpn check` as JUnit XML: a suite for each file, a case for each check."""

from collections.abc import Iterable, Sequence
from pathlib import PurePath
from typing import Literal
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from click import unstyle

from tpn.errors import Diagnostic
from tpn.render.checks.text import Flags, headline, line_of, result_text
from tpn.render.diagnostics import diagnostic_text
from tpn.render.text import printable
from tpn.runner.checks.outcome import FileOutcome

# An `unknown` is an error, since CI servers count a skipped case as a pass.
PROBLEMS = {"fails": "failure", "unknown": "error"}


def check_junit(outcomes: Sequence[FileOutcome], flags: Flags) -> str:
    root = Element("testsuites", name="tpn check")
    classes: set[str] = set()
    for outcome in outcomes:
        if not outcome.skipped:
            root.append(_suite(outcome, distinct(class_name_of(outcome.file), classes), flags))
    if root.find("*/testcase") is None:
        root.append(_nothing_checked())
    return junit_text(root)


def junit_text(root: Element) -> str:
    """ASCII only, so that it is the same in every encoding of the terminal."""
    count_cases(root)
    indent(root)
    body: bytes = tostring(root, "us-ascii")
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + body.decode()


def class_name_of(file: str) -> str:
    """`plans/flood.tpn` is `plans.flood`: Jenkins shows what follows the last dot as a class in a package."""
    path = PurePath(file)
    parts = [part for part in path.parent.parts if part not in (path.anchor, "..")]
    parts.append(path.stem if path.suffix == ".tpn" else path.name)
    return printable(".".join(part.replace(".", "_") for part in parts))


def distinct(name: str, taken: set[str]) -> str:
    """CI servers merge cases of one class and name, and a pass could then hide a failure."""
    unused, copy = name, 1
    while unused in taken:
        copy += 1
        unused = f"{name} ({copy})"
    taken.add(unused)
    return unused


def _nothing_checked() -> Element:
    """Jenkins fails the step on a report without cases, and counts a skipped one."""
    suite = Element("testsuite", name="tpn check")
    case = SubElement(suite, "testcase", name="nothing was checked", classname="tpn check", time="0.000")
    SubElement(case, "skipped", message="no file has a check")
    count_cases(suite)
    return suite


def _suite(outcome: FileOutcome, class_name: str, flags: Flags) -> Element:
    suite = Element("testsuite", name=printable(outcome.file))
    names: set[str] = set()

    def add_case(name: str, file: str, line: int | None, seconds: float = 0.0) -> Element:
        name = distinct(printable(name), names)
        case = SubElement(suite, "testcase", name=name, classname=class_name, time=f"{seconds:.3f}")
        case.attrib.update({"file": printable(file)} | ({"line": str(line)} if line else {}))
        return case

    for error in outcome.errors:
        where = error.location
        case = add_case("not checked", where.file if where else outcome.file, where.line if where else None)
        kind = "fault" if outcome.fault else "input"
        SubElement(case, "error", type=kind, message=printable(error.message)).text = _text([error], "error")
    for result in outcome.results:
        assert outcome.net
        case = add_case(result.check.name, outcome.file, line_of(outcome.net, result), result.seconds)
        if tag := PROBLEMS.get(result.verdict):
            message = f"{result.verdict}: {headline(outcome.net, result)}"
            body = SubElement(case, tag, type=result.verdict, message=message)
        else:
            body = SubElement(case, "system-out")
        body.text = result_text(outcome, result, flags)
        if result.warnings:
            SubElement(case, "system-err").text = _text(result.warnings, "warning")
    if outcome.warnings:
        SubElement(suite, "system-err").text = _text(outcome.warnings, "warning")
    count_cases(suite)
    return suite


def _text(diagnostics: Iterable[Diagnostic], severity: Literal["error", "warning"]) -> str:
    return unstyle("\n".join(diagnostic_text(diagnostic, severity) for diagnostic in diagnostics))


def count_cases(element: Element) -> None:
    for name, tag in (
        ("tests", "testcase"),
        ("failures", "failure"),
        ("errors", "error"),
        ("skipped", "skipped"),
    ):
        element.set(name, str(len(list(element.iter(tag)))))
    element.set("time", f"{sum(float(case.attrib['time']) for case in element.iter('testcase')):.3f}")
