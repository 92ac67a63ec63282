"""Judges each of a net's checks on the cases, or says why it cannot."""

from collections.abc import Sequence

from tpn.auditing.alignment import Alignment
from tpn.auditing.cases import Cases
from tpn.auditing.deadlines.results import Deadlines, NotJudged
from tpn.limits import Limits


def deadlines(
    cases: Cases, alignments: Sequence[Alignment], as_of: int | None = None, limits: Limits | None = None
) -> Deadlines:
    """`as_of` is in the log's microseconds, and its last stamp by default. Later events are not seen."""
    skipped = tuple(NotJudged(check, "it is not yet judged on a log") for check in cases.net.checks)
    return Deadlines((), skipped, cases.log.last_stamp if as_of is None else as_of)
