"""The sentences about a margin that the terminal, the picture and the report share."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from tpn.net.interval import format_number
from tpn.net.results import Result
from tpn.render.text import counted, duration
from tpn.runner.checks.outcome import FileOutcome
from tpn.runner.margins.results import Margin, MarginEnd, Margins


def unit_of(found: Margins, margin: Margin) -> str | None:
    return found.net.unit if found.net and margin.is_time else None


def amount(found: Margins, margin: Margin, value: Fraction | float) -> str:
    return duration(value, unit_of(found, margin))


def checks_text(found: Margins) -> str:
    """Which checks the margins are of: under `--only` they are not all of the file's."""
    first, *others = found.results
    return f"{len(found.results)} checks" if others else f'"{first.check.name}"'


def breaking_ends(margin: Margin) -> list[MarginEnd]:
    """The ends past which a check fails or is unknown, the nearer first."""
    ends = [end for end in (margin.upper, margin.lower) if end.why in ("fails", "unknown")]
    return sorted(ends, key=lambda end: end is not margin.tightest)


def room_text(found: Margins, margin: Margin, end: MarginEnd) -> str:
    """Such as `drive_back may take 3 min longer`. A span that widens goes by its timing's name."""
    timing, _, side = margin.name.rpartition(".")
    if end is margin.upper:
        name, verb = (timing, "take") if side == "max" and timing else (margin.name, "be")
        way = "longer" if margin.is_time else "higher"
    elif side == "min" and timing:
        name, verb, way = timing, "be", "quicker"
    else:
        name, verb, way = margin.name, "be", "shorter" if margin.is_time else "lower"
    if room := max(end.value - margin.value, margin.value - end.value):
        least = "at least " * (end.why == "unknown")
        return f"{name} may {verb} {least}{amount(found, margin, room)} {way}"
    step = amount(found, margin, margin.step if end.past is None else abs(end.past - margin.value))
    if end.why == "unknown":
        return f"it is not known whether {name} may {verb} {step} {way}"
    return f"{name} must not {verb} {step} {way}"


def verdict_text(found: Margins, margin: Margin) -> str:
    """The room towards each end at which something breaks."""
    if not margin.touches:
        return f"no check depends on {margin.name}"
    rooms = [room_text(found, margin, end) for end in breaking_ends(margin)]
    return "; ".join(rooms) or f"{margin.name} breaks no check in its range"


def range_text(found: Margins, margin: Margin) -> str:
    if margin.low == margin.high:
        return f"only at {amount(found, margin, margin.low)}"
    low, high = margin.lower.why == "unlimited", margin.upper.why == "unlimited"
    if high:
        return "at any value" if low else f"from {amount(found, margin, margin.low)} up"
    start = "up" if low else f"from {format_number(margin.low)}"
    return f"{start} to {amount(found, margin, margin.high)}"


def stepped_text(found: Margins, margin: Margin) -> str:
    """Empty where the range is proved between the steps too."""
    moved = [end for end in (margin.lower, margin.upper) if end.value != margin.value]
    if not margin.touches or (margin.monotone and all(end.proved for end in moved)):
        return ""
    return f"tried in steps of {amount(found, margin, margin.step)}"


def is_worth_telling(margin: Margin, end: MarginEnd) -> bool:
    """That a span's ends cannot cross is no news."""
    return not (end.why == "invalid" and margin.name.endswith(".max" if end is margin.lower else ".min"))


def broken(end: MarginEnd) -> list[Result]:
    return [result for result in end.results if result.verdict == end.why]


def cause_text(end: MarginEnd) -> str:
    """The check that fails or is unknown past the end, or the error of the model there."""
    if end.why == "invalid":
        return end.errors[0].message if end.errors else "the model has an error"
    first, *others = broken(end)
    return first.check.name + (f" (and {counted(len(others), 'other check')})" if others else "")


def notes(found: Margins) -> Iterator[str]:
    """What the margins do not say."""
    ends = [end for margin in found.margins for end in (margin.lower, margin.upper)]
    if len(found.margins) > 1:
        yield "One constant moves at a time: two that slip together can break a check sooner."
    elif found.margins:
        yield "Only this constant moves: if another slips too, a check can break sooner."
    if any(stepped_text(found, margin) for margin in found.margins):
        yield "A range tried in steps speaks only for the values tried, not for those between or beyond."
    if any(end.why == "unknown" for end in ends):
        yield "At an unknown end a check was not settled. The true margin may be wider."
    if found.margins and any(result.estimated for result in found.results):
        yield f"Estimated checks were simulated with seed {found.seed}. An end that one sets is no proof."


def outcome_past(found: Margins, margin: Margin, end: MarginEnd, fixed: Mapping[str, str]) -> FileOutcome:
    """What `tpn check` gives just past the end."""
    constants = {**fixed, margin.name: end.setting or ""}
    return FileOutcome(found.file, end.results[0].net, tuple(broken(end)), constants=constants)
