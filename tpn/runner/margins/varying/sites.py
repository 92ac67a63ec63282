"""Builds a `.tpn` model, and keeps where each of its intervals and limits was written."""

from fractions import Fraction
from typing import NamedTuple

from tpn.language.builder import NetBuilder
from tpn.language.program import Program
from tpn.language.scope import Context, Scope
from tpn.language.syntax.tree import Node
from tpn.language.timings import TimingReader
from tpn.net.interval import Interval
from tpn.net.model import Place
from tpn.runner.margins.varying.readings import Reading, Recorder
from tpn.timing.source import Timing

SiteKey = tuple[str, int, tuple[tuple[str, str], ...]]


def site_key(node: Node, context: Context) -> SiteKey:
    """The same in each reading of the model."""
    return context.source.file, node.start, context.shown


class Site(NamedTuple):
    """An interval with its ends written out, or from a `timing`. `span` has the share, and any step."""

    interval: Interval
    node: Node
    context: Context
    low: Reading | None = None
    high: Reading | None = None
    timing: Reading | None = None
    span: tuple[Reading, ...] = ()

    @property
    def readings(self) -> list[Reading]:
        return [one for one in (self.low, self.high, self.timing, *self.span) if one]

    @property
    def share(self) -> Fraction:
        """How much of its timing it holds."""
        value = getattr(self.span[0].value, "value", None) if self.span else None
        return value if isinstance(value, Fraction) else Fraction(1)


class SiteBuilder(NetBuilder):
    """`declared` has each place with only the limits that were written on it."""

    def __init__(self, program: Program) -> None:
        self.recorder = Recorder(program.scope)
        self.sites: list[Site] = []
        self.declared: dict[str, Place] = {}
        program.timings = _SiteReader(program.scope, self.recorder, self.sites)
        super().__init__(program)

    def _place(self, name: str, node: Node, context: Context, role: str | None) -> Place:
        self.declared[name] = super()._place(name, node, context, role)
        return self.declared[name]

    def _limit(self, node: Node, context: Context) -> Interval:
        limit = super()._limit(node, context)
        self.sites.append(Site(limit, node, context, high=self.recorder.whole(node.children[2], context)))
        return limit


class _SiteReader(TimingReader):
    def __init__(self, scope: Scope, recorder: Recorder, sites: list[Site]) -> None:
        super().__init__(scope)
        self._recorder, self._sites = recorder, sites

    def ages(self, ages: Node, context: Context) -> tuple[Interval, Timing | None]:
        interval, timing = super().ages(ages, context)
        written = ages.children[1].parts[1 if timing else 0 :]
        first, *rest = (self._recorder.whole(node, context) for node in written)
        if timing:
            self._sites.append(Site(interval, ages, context, timing=first, span=tuple(rest)))
        else:
            self._sites.append(Site(interval, ages, context, first, rest[0]))
        return interval, timing

    def stage(self, lasting: Node, context: Context) -> tuple[Interval, Timing | None]:
        known = len(self._sites)
        interval, timing = super().stage(lasting, context)
        if len(self._sites) == known:
            reading = self._recorder.whole(lasting.children[1], context)
            self._sites.append(Site(interval, lasting, context, timing=reading))
        return interval, timing
