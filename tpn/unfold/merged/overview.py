"""All that the timeline of a merged process shows, and that takes a search to find."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from tpn.unfold.merged.deadlines import Deadline
from tpn.unfold.merged.process import MergedEvent, MergedProcess


@dataclass(frozen=True)
class Overview:
    """`pooled` holds the firings of each family whose members differ, by its first member in a role."""

    process: MergedProcess
    deadlines: Sequence[Deadline]
    pooled: Mapping[str, Sequence[MergedEvent]]
