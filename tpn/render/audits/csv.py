"""An audit's cases as CSV."""

from itertools import chain

from tpn.auditing.results import Audit
from tpn.render.csv_text import csv_text


def cases_csv(found: Audit) -> str:
    frame = found.per_case.astype(object)
    cells = frame.where(frame.notna(), None).to_numpy().tolist()
    return csv_text(chain([list(frame.columns)], cells))
