"""Finds, for each constant by itself, the unbroken range round its value in which all checks hold."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from tpn.errors import InputError, Location, input_error
from tpn.language import Constants
from tpn.limits import Limits
from tpn.net.interval import format_number
from tpn.net.model import Net
from tpn.net.questions import Check, Claim
from tpn.net.results import with_net
from tpn.runner.checks.selection import chosen_checks, selected
from tpn.runner.margins.probing import Prober
from tpn.runner.margins.ranges import Ray, Wish, longest_time, rays_of, require_walkable, wishes_of
from tpn.runner.margins.results import Margin, MarginEnd, MarginProgress, Margins
from tpn.runner.margins.standstills import standstills
from tpn.runner.margins.varying import Model, Variable
from tpn.runner.margins.walking import Walk
from tpn.runner.source import Path
from tpn.runner.sweeps.pool import Work, open_pool
from tpn.simulate.sampling import Sampling
from tpn.timing.source import Timing

_FAR = 1000
"""With nothing to break, the model must still be valid at this many times the default range."""
_TIME_STRIDE, _COUNT_STRIDE = 8, 2


def margins_of(
    file: str,
    vary: Sequence[str],
    fixed: Constants,
    *,
    query: Path | None,
    questions: Sequence[str],
    names: Sequence[str],
    limits: Limits,
    sampling: Sampling,
    jobs: int,
    cluster: str | None,
    on_progress: Callable[[MarginProgress], None] | None,
) -> Margins:
    model = Model(file, constants=fixed, query=query, asked=tuple(questions))
    net, chosen = model.net, chosen_checks(model.net, questions, names)
    claims = _claims(model, net, names)
    if not claims:
        hint = "a `show` has no verdict: add a `check`, or ask with --ask"
        raise input_error("there is no check whose margin could be found", Location(file), hint)
    wishes = wishes_of(vary, net.unit) or [Wish(variable.name) for variable in model.times()]
    if not wishes:
        raise _nothing_to_vary(net, Location(file))
    axes = [_Axis(model, wish, claims, names, limits) for wish in wishes]

    def report(ends: int) -> None:
        if on_progress:
            on_progress(MarginProgress(ends, 2 * len(axes)))

    with open_pool(limits, sampling, jobs, cluster) as pool:
        prober = Prober(pool, report)
        (present,) = prober.answered([Work(net, claims)])
        if present.errors:
            raise InputError(*present.errors)
        found = Margins(
            file=file,
            results=tuple(with_net(net, present.results)),
            left_out=tuple(check.name for check in chosen if not isinstance(check.question, Claim)),
            warnings=tuple(dict.fromkeys([*net.warnings, *(w for r in present.results for w in r.warnings)])),
            seed=sampling.seed if any(check.estimated for check in claims) else None,
            net=net,
        )
        if found.verdict != "holds":
            return found
        prober.drive([walk.run(prober.width) for axis in axes for walk in axis.walks])
    margins = tuple(sorted((axis.margin() for axis in axes), key=_tightness))
    warnings = (*found.warnings, *standstills(model, margins, claims, limits))
    return replace(found, margins=margins, warnings=warnings)


def _nothing_to_vary(net: Net, where: Location) -> InputError:
    if timings := [name for name, value in net.scope.items() if isinstance(value, Timing)]:
        return input_error(
            f"there is no time to vary: a margin moves the ends of intervals, and no interval comes from the "
            f"timing `{timings[0]}` (`after` only draws a wait from it)",
            where,
            "name one of its parameters with `const` and give that to --vary, or use it after `lasting`",
        )
    hint = "name a time with `const`, or choose another constant with --vary"
    return input_error("this file has no constant or timing that is a time", where, hint)


def _claims(model: Model, net: Net, names: Sequence[str]) -> list[Check]:
    checks = selected(model.asked(net) or net.checks, names)
    return [check for check in checks if isinstance(check.question, Claim)]


def _tightness(margin: Margin) -> tuple[bool, bool, Fraction | float]:
    """A number of minutes and a number of crews do not compare, so times come first."""
    return margin.tightest is None, not margin.is_time, margin.slack


class _Axis:
    """One constant, with a walk downwards and one upwards."""

    def __init__(
        self, model: Model, wish: Wish, claims: Sequence[Check], names: Sequence[str], limits: Limits
    ) -> None:
        self._model, self._claims, self._names, self._limits = model, claims, names, limits
        self._variable: Variable = model.variable(wish.name)
        self._is_time = self._variable.kind != "number"
        self._load = lru_cache(4)(self._loaded)
        self._touches = False
        self._unlimited: set[Ray] = set()
        longest = longest_time(model.net, claims) if self._is_time else None
        self.walks = [self._walk(ray) for ray in rays_of(wish, self._variable.value, longest)]

    def _loaded(self, value: Fraction) -> Work:
        if value == self._variable.value:
            return Work(self._model.net, self._claims)
        try:
            net = self._model.at(self._variable.name, value)
            return Work(net, _claims(self._model, net, self._names))
        except InputError as error:
            return Work(errors=error.diagnostics)

    def _safer(self, low: Fraction | None, high: Fraction | None) -> list[str | None]:
        return [self._model.trend(self._variable.name, check, low, high).safer for check in self._claims]

    def _walk(self, ray: Ray) -> Walk:
        harmless = ("same", "higher" if ray.end > ray.start else "lower")
        safer = self._safer(*sorted((ray.start, ray.end))) if ray.steps else []
        self._touches |= any(way != "same" for way in safer)
        stepped = [index for index, way in enumerate(safer) if way is None]
        risky = [index for index, way in enumerate(safer) if way and way not in harmless]
        if stepped:
            require_walkable(self._variable.name, ray := ray.walkable())
        is_open = ray.end > ray.start and not (stepped or risky or ray.is_given)
        if is_open and all(way in harmless for way in self._safer(ray.start, None)):
            self._unlimited.add(ray := ray._replace(end=ray.start + _FAR * (ray.end - ray.start)))
        stride = _TIME_STRIDE if self._is_time else _COUNT_STRIDE
        may_cover = self._limits.allows("invariants")
        return Walk(ray, self._load, risky=risky, stepped=stepped, stride=stride, may_cover=may_cover)

    def _end(self, walk: Walk) -> MarginEnd:
        end = walk.end()
        if end.past is not None:
            return replace(end, setting=self._setting(end.past))
        return replace(end, value=math.inf, why="unlimited") if walk.ray in self._unlimited else end

    def _setting(self, value: Fraction) -> str | None:
        """The first spelling that gives the same net. A span's end is set in the net's unit."""
        if self._variable.timing:
            return format_number(value)
        number, unit, wanted = format_number(value), self._model.net.unit or "s", self._load(value)
        for text in (number, f"{number}{unit}", f"{number} * 1{unit}", f"{number} / 1{unit}"):
            with suppress(InputError):
                net = self._model.with_setting(self._variable.name, text)
                if (net, _claims(self._model, net, self._names)) == (wanted.net, list(wanted.checks)):
                    return text
        return None

    def margin(self) -> Margin:
        down, up = self.walks
        return Margin(
            name=self._variable.name,
            value=self._variable.value,
            step=up.ray.step,
            lower=self._end(down),
            upper=self._end(up),
            is_time=self._is_time,
            stepped=tuple(self._claims[index].name for index in sorted({*down.stepped, *up.stepped})),
            touches=self._touches,
            points=len(down.searched) + len(up.searched),
        )
