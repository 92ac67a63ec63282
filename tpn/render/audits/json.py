"""An audit as JSON."""

from dataclasses import asdict
from fractions import Fraction
from typing import Any

from tpn.auditing.results import Audit, AuditedBound, AuditedCheck, AuditedGroup
from tpn.render.documents import diagnostic_json, document, number_json, present


def audit_json(found: Audit, at_least: Fraction | None = None) -> str:
    return document(
        cases=found.cases,
        verdicts=dict(found.verdicts),
        checks=[_check(each, at_least) for each in found.checks],
        bounds=list(map(_bound, found.bounds)),
        silent=list(found.silent),
        unmatched=dict(found.unmatched),
        **present(
            file=found.net.file,
            log=found.log,
            unit=found.net.unit,
            events=found.events,
            variants=found.variants,
            filtered=found.filtered,
            repeats=found.repeats,
            later_events=found.later_events,
            later_cases=found.later_cases,
            deviations=list(map(asdict, found.deviations)),
            undecided=dict(found.undecided),
            unjudged=[{"name": each.name, "reason": each.reason} for each in found.unjudged],
            without_deadline=list(found.without_deadline),
            at_least=_number(at_least),
            by=found.by,
            groups=list(map(_group, found.groups)) if found.by else None,
        ),
        warnings=list(map(diagnostic_json, (*found.net.warnings, *found.warnings))),
    )


def _number(value: Fraction | float | None) -> int | float | str | None:
    return None if value is None else number_json(value)


def _check(check: AuditedCheck, at_least: Fraction | None = None) -> dict[str, Any]:
    counts = ("kept", "late", "never", "pending", "not_triggered", "left_out")
    return present(
        name=check.name,
        **{name: getattr(check, name) for name in counts},
        share=check.share,
        within=_number(check.within),
        required=_number(check.required),
        basis=check.basis,
        from_first_event=check.from_first_event or None,
        reasons=dict(check.reasons) or None,
        notes=list(check.notes) or None,
        example=check.example,
        verdict=None if at_least is None else check.reaches(at_least),
    )


def _bound(bound: AuditedBound) -> dict[str, Any]:
    counts = ("cases", "kept", "broken", "early", "suspected", "unseen", "waiting", "measured")
    return present(
        name=bound.name,
        kind=bound.bound.kind,
        place=bound.bound.place,
        transition=bound.bound.transition,
        interval=str(bound.bound.interval),
        **{name: getattr(bound, name) for name in counts},
        share=bound.share,
        share_range=bound.share_range,
        cover95=_number(bound.cover95),
        cover99=_number(bound.cover99),
        example=bound.example,
        worst=_number(bound.worst),
    )


def _group(group: AuditedGroup) -> dict[str, Any]:
    return {
        "name": group.name,
        "cases": group.cases,
        "verdicts": dict(group.verdicts),
        "checks": list(map(_check, group.checks)),
        "bounds": list(map(_bound, group.bounds)),
    }
