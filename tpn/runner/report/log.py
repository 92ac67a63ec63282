"""What a report shows of an audit."""

from dataclasses import replace
from itertools import zip_longest

from tpn.auditing.results import Audit
from tpn.auditing.stories.counting import step_counts
from tpn.auditing.stories.telling import story_of
from tpn.errors import Location, input_error
from tpn.net.model import Net
from tpn.runner.report.content import Gaps, ShownAudit

MOST_EXAMPLES = 6


def require_same_model(audit: Audit, net: Net) -> None:
    if not isinstance(audit, Audit):
        raise input_error(f"`audit` is what tpn.audit returns, not a {type(audit).__name__}")
    if replace(audit.net, checks=net.checks, unit=net.unit) != net:
        hint = "give tpn.audit the same model and constants"
        raise input_error("the audit is of another model", Location(net.file or net.name), hint)


def shown_audit(audit: Audit, gaps: Gaps) -> ShownAudit:
    """The examples are taken in turn from the deadlines, the bounds and the deviations."""
    bounds = sorted(audit.bounds, key=lambda bound: -bound.broken)
    turns = zip_longest(
        *([each.example for each in kind] for kind in (audit.checks, bounds, audit.deviations))
    )
    names = list(dict.fromkeys(name for turn in turns for name in turn if name is not None))
    stories = []
    with gaps.attempt("the log's example cases"):
        stories = [story_of(audit._replay, name) for name in names[:MOST_EXAMPLES]]
    return ShownAudit(audit, step_counts(audit._replay), tuple(stories))
