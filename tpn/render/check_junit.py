"""The results of `tpn check` as JUnit XML: a suite for each file, a case for each check."""

from collections.abc import Iterable, Sequence
from typing import Literal
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from click import unstyle

from tpn.errors import Diagnostic
from tpn.net.outcome import FileOutcome
from tpn.render.check_text import Flags, headline, line_of, result_text
from tpn.render.diagnostics import diagnostic_text
from tpn.render.text import printable

# An `unknown` is an error, since CI servers count a skipped case as a pass.
PROBLEMS = {"fails": "failure", "unknown": "error"}


def check_junit(outcomes: Sequence[FileOutcome], flags: Flags) -> str:
    """ASCII only, so that it is the same in every encoding of the terminal."""
    root = Element("testsuites", name="tpn check")
    root.extend([_suite(outcome, flags) for outcome in outcomes if not outcome.skipped])
    _count(root)
    indent(root)
    body: bytes = tostring(root, "us-ascii")
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + body.decode()


def _suite(outcome: FileOutcome, flags: Flags) -> Element:
    suite = Element("testsuite", name=printable(outcome.file))
    names: set[str] = set()

    def add_case(name: str, file: str, line: int | None) -> Element:
        # CI servers merge cases of one name, and a pass could then hide a failure.
        name = distinct = printable(name)
        copy = 1
        while distinct in names:
            copy += 1
            distinct = f"{name} ({copy})"
        names.add(distinct)
        case = SubElement(suite, "testcase", name=distinct, classname=printable(outcome.file))
        case.attrib.update({"file": printable(file)} | ({"line": str(line)} if line else {}))
        return case

    for error in outcome.errors:
        where = error.location
        case = add_case("not checked", where.file if where else outcome.file, where.line if where else None)
        kind = "fault" if outcome.fault else "input"
        SubElement(case, "error", type=kind, message=printable(error.message)).text = _text([error], "error")
    for result in outcome.results:
        assert outcome.net
        case = add_case(result.check.name, outcome.file, line_of(outcome.net, result))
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
    _count(suite)
    return suite


def _text(diagnostics: Iterable[Diagnostic], severity: Literal["error", "warning"]) -> str:
    return unstyle("\n".join(diagnostic_text(diagnostic, severity) for diagnostic in diagnostics))


def _count(element: Element) -> None:
    for name, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
        element.set(name, str(len(list(element.iter(tag)))))
