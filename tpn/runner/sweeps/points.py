"""Answers a file's checks at each point of a grid, and finds the least points that pass."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial

from tpn.errors import Diagnostic, InputError, Location, input_error
from tpn.language import Constants, canonical_name
from tpn.limits import Limits
from tpn.net.questions import Claim
from tpn.net.results import Result, with_net
from tpn.runner.checks.selection import checks_of, selected, unknown_names
from tpn.runner.source import Path, load
from tpn.runner.sweeps.grid import Values, axes_of, magnitude, points_of
from tpn.runner.sweeps.pool import Work, open_pool
from tpn.runner.sweeps.results import Least, PointVerdict, Sweep, SweepPoint, SweepProgress
from tpn.simulate.sampling import Sampling


def swept(
    file: str,
    over: Mapping[str, Values],
    fixed: Constants,
    *,
    query: Path | None,
    questions: Sequence[str],
    names: Sequence[str],
    limits: Limits,
    sampling: Sampling,
    jobs: int,
    cluster: str | None,
    on_progress: Callable[[SweepProgress], None] | None,
) -> Sweep:
    axes = axes_of(over)
    if both := [name for name in fixed if canonical_name(name) in axes]:
        raise input_error(f"`{both[0]}` is both set and swept", hint="leave it out of one of them")
    grid = points_of(axes)

    def report(done: int, planned: int) -> None:
        if on_progress:
            on_progress(SweepProgress(done, planned))

    works = []
    for point in grid:
        report(0, len(grid))
        works.append(_loaded(file, {**fixed, **point}, query, questions))
    _require_a_valid_point(works)
    works = _narrowed(file, works, names)
    with open_pool(limits, sampling, min(jobs, len(works)), cluster) as pool:
        works = pool.answered(works, lambda done: report(done, len(grid)))
    _require_a_valid_point(works)
    points = _points(grid, works)
    ordered = [name for name in axes if all(name in point.numbers for point in points)]
    claims = {name: None for point in points for name, result in point.results.items() if _is_claim(result)}
    return Sweep(
        file=file,
        over=axes,
        seed=sampling.seed,
        confidence=sampling.confidence,
        points=points,
        least=_least(ordered, [(point, point.verdict) for point in points]),
        least_by_check={
            name: _least(ordered, [(p, p.results[name].verdict) for p in points if name in p.results])
            for name in claims
        },
    )


def _loaded(file: str, constants: Constants, query: Path | None, questions: Sequence[str]) -> Work:
    try:
        net = load(file, constants=constants, query=query)
        return Work(net, checks_of(net, questions))
    except InputError as error:
        return Work(errors=error.diagnostics)


def _require_a_valid_point(works: Sequence[Work]) -> None:
    if all(work.errors for work in works):
        by_place: dict[Location | None, tuple[Diagnostic, ...]] = {}
        for work in works:
            by_place.setdefault(work.errors[0].location, work.errors)
        raise InputError(*dict.fromkeys(error for errors in by_place.values() for error in errors))


def _narrowed(file: str, works: Sequence[Work], names: Sequence[str]) -> list[Work]:
    checks = [check for work in works for check in work.checks]
    if not checks:
        raise input_error("this file has no checks to sweep", Location(file), "add one, or ask with --ask")
    if errors := unknown_names(names, checks, Location(file)):
        raise InputError(*errors)
    return [work._replace(checks=selected(work.checks, names)) for work in works]


def _points(grid: Sequence[Mapping[str, str]], works: Sequence[Work]) -> tuple[SweepPoint, ...]:
    number = cache(partial(magnitude, unit=next(work.net.unit for work in works if work.net)))
    points = []
    for constants, work in zip(grid, works, strict=True):
        warnings = [*(work.net.warnings if work.net else ()), *(w for r in work.results for w in r.warnings)]
        points.append(
            SweepPoint(
                constants=constants,
                numbers={name: n for name, text in constants.items() if (n := number(text)) is not None},
                verdict="invalid" if work.errors else _verdict(work.results),
                results=_by_name(with_net(work.net, work.results)),
                errors=work.errors,
                warnings=tuple(dict.fromkeys(warnings)),
                net=work.net,
            )
        )
    return tuple(points)


def _by_name(results: Sequence[Result]) -> dict[str, Result]:
    named: dict[str, Result] = {}
    for result in results:
        name, copy = result.check.name, 1
        while name in named:
            copy += 1
            name = f"{result.check.name} ({copy})"
        named[name] = result
    return named


def _is_claim(result: Result) -> bool:
    return isinstance(result.check.question, Claim)


def _verdict(results: Sequence[Result]) -> PointVerdict:
    """A quantity that is only shown has no say where there are checks."""
    verdicts = {result.verdict for result in [*filter(_is_claim, results)] or results}
    worst_first: tuple[PointVerdict, ...] = ("fails", "unknown", "holds")
    return next((verdict for verdict in worst_first if verdict in verdicts), "shown")


def _least(ordered: Sequence[str], judged: Sequence[tuple[SweepPoint, str]]) -> tuple[Least, ...]:
    """Points are compared only where they agree in every constant that is not `ordered`."""
    if not ordered:
        return ()

    def at_most(point: SweepPoint, other: SweepPoint) -> bool:
        return all(
            point.numbers[name] <= other.numbers[name] if name in ordered else text == other.constants[name]
            for name, text in point.constants.items()
        )

    passing = [point for point, verdict in judged if verdict == "holds"]
    unknown = [point for point, verdict in judged if verdict == "unknown"]
    least: list[SweepPoint] = []
    for point in sorted(passing, key=lambda point: [point.numbers[name] for name in ordered]):
        if not any(at_most(smaller, point) for smaller in least):
            least.append(point)
    return tuple(
        Least(point.constants, tuple(other.constants for other in unknown if at_most(other, point)))
        for point in least
    )
