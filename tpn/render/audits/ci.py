"""An audit as JUnit XML, and as the annotations of GitHub Actions."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

from click import unstyle

from tpn.auditing.results import Audit
from tpn.errors import Location
from tpn.net.questions import Check
from tpn.render.audits import text
from tpn.render.checks.github import annotation, diagnostic_annotation
from tpn.render.checks.junit import PROBLEMS, class_name_of, count_cases, distinct, junit_text
from tpn.render.text import printable


class _Finding(NamedTuple):
    """`verdict` is None where no share is asked for."""

    name: str
    verdict: str | None
    message: str
    details: list[str]
    where: Location


def _findings(found: Audit, at_least: Fraction | None) -> Iterator[_Finding]:
    def where(check: Check) -> Location:
        own = check.location and check.location.file == found.net.file
        return Location(text.model_file(found), check.location.line if check.location and own else 0)

    for each in found.checks:
        example = [f"for example case {printable(each.example)}"] if each.example else []
        verdict = None if at_least is None else each.reaches(at_least)
        message = text.check_line(each, at_least)
        yield _Finding(each.name, verdict, message, text.check_notes(each) + example, where(each.check))
    for other in found.unjudged:
        message = printable(f"not judged: {other.reason}")
        yield _Finding(other.name, None if at_least is None else "unknown", message, [], where(other.check))


def audit_junit(found: Audit, at_least: Fraction | None) -> str:
    """A case for each deadline. Without a share to reach it is skipped, since it has passed nothing."""
    root = Element("testsuites", name="tpn audit")
    suite = SubElement(root, "testsuite", name=printable(f"{found.log} against {text.model_file(found)}"))
    names: set[str] = set()

    def add_case(name: str, where: Location) -> Element:
        about = {"classname": class_name_of(where.file), "time": "0.000", "file": printable(where.file)}
        about |= {"line": str(where.line)} if where.line else {}
        return SubElement(suite, "testcase", {"name": distinct(printable(name), names), **about})

    for each in _findings(found, at_least):
        case, said = add_case(each.name, each.where), "\n".join([each.message, *each.details])
        if each.verdict is None:
            SubElement(case, "skipped", message=f"no --at-least: {each.message}")
        if each.verdict in PROBLEMS:
            SubElement(case, PROBLEMS[each.verdict], type=each.verdict, message=each.message).text = said
        else:
            SubElement(case, "system-out").text = said
    whole = add_case("the log was audited", Location(text.model_file(found)))
    SubElement(whole, "system-out").text = unstyle(text.audit_text(found, at_least))
    if warnings := (*found.net.warnings, *found.warnings):
        SubElement(suite, "system-err").text = "\n".join(printable(str(each)) for each in warnings)
    count_cases(suite)
    return junit_text(root)


def audit_github(found: Audit, at_least: Fraction | None) -> str:
    """Users' text appears only inside annotations, where the runner cannot take it for a command."""
    model = text.model_file(found)
    lines = [
        annotation(
            "error" if each.verdict in PROBLEMS else "notice",
            f"{each.verdict or 'deadline'}: {each.name}",
            "\n".join([each.message, *each.details]),
            each.where,
        )
        for each in _findings(found, at_least)
    ]
    whole = unstyle(text.audit_text(found, at_least))
    lines.append(annotation("notice", f"audit of {found.log}", whole, Location(model)))
    lines += [
        diagnostic_annotation("warning", each, model) for each in (*found.net.warnings, *found.warnings)
    ]
    return "\n".join([*lines, text.summary_text(found, at_least)])
