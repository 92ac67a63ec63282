"""Verdicts and assumptions in the words of a procedure's owner."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import chain
from typing import assert_never

from markupsafe import Markup, escape

from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.interval import Interval, format_number
from tpn.net.measures import AgeAt, Mean, Passage, Quantile, Share, TimeUntil
from tpn.net.model import Net, Place, Transition
from tpn.net.predicates import Count
from tpn.net.results import Result
from tpn.net.wording import caption, count_text, predicate_text
from tpn.render.checks.text import unit_of, which_rounds, worst_case_text
from tpn.render.families import Families, grouped
from tpn.render.plots import plain_text
from tpn.render.simulations.numbers import confidence_text, estimate_text
from tpn.render.text import counted, duration, printable
from tpn.simulate.results import Summary
from tpn.timing.source import Timing

NAME = re.compile(r"[^\W\d][\w.]*(?:\[[-\w., ]+\])?")
COMPARISONS = {
    "<": "under",
    "<=": "at most",
    "==": "exactly",
    "!=": "other than",
    ">=": "at least",
    ">": "over",
}


def called(part: Place | Transition) -> str:
    return caption(part.name, part.label)


def isolated(text: str) -> str:
    """Printable text. If it runs from right to left, marks keep it from reordering the numbers beside it."""
    text = printable(text)
    if text.isascii() or not any(unicodedata.bidirectional(char) in ("R", "AL") for char in text):
        return text
    return f"\N{FIRST STRONG ISOLATE}{text}\N{POP DIRECTIONAL ISOLATE}"


def prose(net: Net, text: str) -> Markup:
    """A message of tpn as a sentence. Places and steps go by their labels; other quotes are set as code."""
    labels = {place.name: f"“{isolated(net.place_title(place.name))}”" for place in net.places if place.label}
    text = printable(text)
    parts: tuple[Place | Transition, ...] = (*net.places, *net.transitions)
    for part in parts:
        if part.label and (both := f"{part.name} ({part.label})") in text:
            said = labels.get(part.name) or f"“{isolated(called(part))}”"
            text = f" {text}".replace(f" {both}", f" {said}")[1:]
    # The account of one token's way names its stages bare: "spends 40 min in waiting".
    stage = rf"(\d(?: {net.unit})? in )({NAME.pattern})(?<!\.)"
    text = re.sub(stage, lambda stay: stay[1] + labels.get(stay[2], stay[2]), text)
    pieces = re.split(r"`([^`]+)`", text)
    if not re.match(r"\w*[_.]", pieces[0]):
        pieces[0] = pieces[0][:1].upper() + pieces[0][1:]
    for index in range(1, len(pieces), 2):
        quote = pieces[index]
        names = set(NAME.findall(quote)) - {"and", "or", "not"}
        if names and names <= labels.keys():
            pieces[index] = NAME.sub(lambda name: labels.get(name[0], name[0]), quote.replace("==", "="))
        else:
            pieces[index] = Markup("<code>{}</code>").format(quote)
    return Markup().join(map(escape, pieces)) + ("" if text.endswith((".", "?")) else ".")


def headline(results: Sequence[Result]) -> tuple[str, str]:
    """The verdict of the whole, and a sentence for it."""
    verdicts = Counter(result.verdict for result in results if result.verdict != "shown")
    total, fails, unknown = verdicts.total(), verdicts["fails"], verdicts["unknown"]
    share = "The only check" if total == 1 else f"{fails or unknown:,} of {total:,} checks"
    if fails:
        undecided = f", and {unknown:,} could not be decided" if unknown else ""
        return "fails", f"{share} {'fails' if fails == 1 else 'fail'}{undecided}."
    if unknown:
        return "unknown", f"{share} could not be decided."
    if total:
        whole = {1: "The only check holds.", 2: "Both checks hold."}
        return "holds", whole.get(total, f"All {total:,} checks hold.")
    return "shown", "Nothing was checked."


def name_text(results: Sequence[Result]) -> str:
    """The name of a check, or of several of one loop."""
    check = results[0].check
    return f"{check.round.name} ({which_rounds(results)})" if check.round else check.name


def same_answers(net: Net, results: Sequence[Result]) -> list[list[Result]]:
    return grouped(results, lambda one: (value_text(net, one), target_text(net, one), meaning(net, one)))


def condition_text(net: Net, predicate: p.Predicate, *, inner: bool = False) -> str:
    """A guard in words."""

    def spell(name: str) -> str:
        return f"“{isolated(net.place_title(name))}”"

    match predicate:
        case p.And(parts) | p.Or(parts) if parts:
            word = " and " if isinstance(predicate, p.And) else " or "
            text = word.join(condition_text(net, part, inner=inner or len(parts) > 1) for part in parts)
            return f"({text})" if inner and len(parts) > 1 else text
        case p.Enabled(name):
            return f"the step “{isolated(called(net.transition(name)))}” can happen"
        case p.Not(p.Enabled(name)):
            return f"the step “{isolated(called(net.transition(name)))}” cannot happen"
        case p.Not(p.Compare(Count([(place, _)])) as part) if part == p.marked(place):
            return f"{spell(place)} is empty"
        case p.Not(part):
            return f"it is not so that {condition_text(net, part, inner=True)}"
        case p.Compare(Count([(place, _)])) if predicate == p.marked(place):
            return f"{spell(place)} is not empty"
        case p.Compare(count, operator):
            counted_here = count_text(Count(count.terms), spell)
            return f"the count of {counted_here} is {COMPARISONS[operator]} {format_number(-count.constant)}"
        case _:
            return predicate_text(predicate, spell)


def value_text(net: Net, result: Result) -> str:
    unit = unit_of(net, result)
    if result.estimated:
        return _estimate(result, unit)[0]
    if result.value == math.inf:
        return "never" if isinstance(q.subject_of(result.check.question), q.Earliest) else "no bound"
    if result.value is not None:
        return duration(result.value, unit)
    if result.interval is not None and isinstance(result.check.question, q.LeadsTo | q.Each):
        return worst_case_text(*result.interval, unit)
    if result.interval is not None:
        return interval_text(*result.interval, unit)
    return ""


def target_text(net: Net, result: Result) -> str:
    """What a check compares its value with."""
    claim = result.check.question
    if not isinstance(claim, q.Threshold) or claim.value == math.inf:
        return ""
    if q.is_share(claim.quantity):
        target = f"{format_number(100 * claim.value)}%"
    else:
        target = duration(claim.value, unit_of(net, result))
    return f"The check asks for {COMPARISONS[claim.operator]} {target}."


def topic_text(net: Net, results: Sequence[Result]) -> str:
    """What a question about single tokens asks. It is said once for the checks of a loop."""
    subjects = [q.subject_of(result.check.question) for result in results]
    first, passages = subjects[0], [passage for passage in map(_passage_of, subjects) if passage]
    if isinstance(first, q.Oldest):
        since = "first appeared" if first.of == "age" else "entered that stage"
        return f"This is the longest time for any one, counted from when it {since}."
    if not passages:
        return ""
    ends = zip(*((one.sources, one.places, one.transitions) for one in passages), strict=True)
    way = _passage_text(net, Passage(*(tuple(dict.fromkeys(chain(*names))) for names in ends)))
    if isinstance(first, Passage):
        return f"This is the longest that any one takes, {way}."
    by_age = isinstance(first, q.Each) and first.by_age
    return f"This follows each one, {way}." + " Its time counts from when it first appeared." * by_age


def _passage_of(subject: q.Subject) -> Passage | None:
    if isinstance(subject, Mean | Quantile | Share):
        return subject.inline
    return (
        subject.passage if isinstance(subject, q.Each) else subject if isinstance(subject, Passage) else None
    )


def meaning(net: Net, result: Result) -> str:
    """What the verdict rests on, where the heading of its group does not say it."""
    if result.estimated:
        ends = _estimate(result, unit_of(net, result))[1]
        within = f": {ends}, with {confidence_text(result.confidence or 0)} confidence" if ends else ""
        unfinished = f" {counted(result.censored, 'sample')} did not finish." if result.censored else ""
        return f"From {counted(result.runs or 0, 'run')}{within}.{unfinished}"
    question, notes = result.check.question, []
    if result.verdict == "unknown":
        notes.append("No answer was found. Do not take this as safe.")
    elif isinstance(question, q.Claim) and (caveat := _caveat(question, result)):
        notes.append(caveat)
    if result.attained is False:
        notes.append("This time is approached but never reached.")
    if result.time_model == "whole steps":
        length = f" of {duration(result.tick, net.unit)}" if result.tick else ""
        notes.append(f"Time was taken to pass in whole steps{length}.")
    return " ".join(notes)


def _caveat(claim: q.Claim, result: Result) -> str | None:
    holds = result.verdict == "holds"
    match claim:
        case q.Persists() | q.Reach("possible"):
            return "It can happen. This does not say that it must." if holds else "It cannot happen."
        case q.AlwaysPossible():
            can = "It can always still happen. This does not say that it must."
            return can if holds else "A run can come to where it can no longer happen."
        case q.Ensure():
            can = "The right decisions ensure it. This does not say that any decisions do."
            return can if holds else "No way of deciding ensures it."
        case q.TimeAdvances():
            stops = "The model can stop time, so other checks may hold only because nothing comes later."
            return stops if result.verdict == "fails" else None
        case (
            q.Reach()
            | q.LeadsTo()
            | q.Each()
            | q.Branching()
            | q.Sound()
            | q.NoDeadlock()
            | q.NoTimelock()
            | q.NoExpiry()
            | q.NoDeadTransition()
            | q.Bounded()
            | q.Threshold()
            | q.Refused()
        ):
            return None
        case _:
            assert_never(claim)


def _estimate(result: Result, unit: str | None) -> tuple[str, str]:
    if result.value is None:
        return "no estimate", ""
    if not (result.check.estimated and q.is_share(result.check.estimated)):
        value, ends = estimate_text(result.value, result.interval, result.lower_bound, unit)
        return value, f"{ends} {unit}" if ends and unit else ends
    interval = result.interval and (100 * result.interval[0], 100 * result.interval[1])
    value, ends = estimate_text(100 * result.value, interval, result.lower_bound)
    value = value.rstrip("0").rstrip(".") if "." in value else value
    return f"{'' if result.lower_bound else 'about '}{value}%", ends and f"{ends}%"


def interval_text(low: Fraction | float, high: Fraction | float | None, unit: str | None) -> str:
    if high is None or high == math.inf:
        return f"{duration(low, unit)} or more"
    return duration(low, unit) if low == high else f"{format_number(low)} to {duration(high, unit)}"


def ages_words(ages: Interval, unit: str | None) -> str:
    if ages.high is None:
        return f"over {duration(ages.low, unit)}" if ages.low_open else interval_text(ages.low, None, unit)
    if not (ages.low_open or ages.high_open):
        return interval_text(ages.low, ages.high, unit)
    start = "over " * ages.low_open + format_number(ages.low)
    return f"{start} to {'under ' * ages.high_open}{duration(ages.high, unit)}"


def measure_text(net: Net, summary: Summary) -> Markup:
    return escape(_observed_text(net, summary))


def _observed_text(net: Net, summary: Summary) -> str:
    observed = summary.measure.observed
    if isinstance(observed, AgeAt):
        place = "” or “".join(map(net.place_title, observed.places))
        step = "” or “".join(called(net.transition(name)) for name in observed.transitions)
        return f"The age of “{isolated(place)}” at the step “{isolated(step)}”"

    labelled = {place.name for place in net.places if place.label}

    def spell(name: str) -> str:
        return f"“{isolated(net.place_title(name))}”" if name in labelled else isolated(name)

    if isinstance(observed, Passage):
        return f"The time that each one takes {_passage_text(net, observed)}"
    if isinstance(observed, TimeUntil):
        return f"The time until {predicate_text(observed.predicate, spell).replace(' == ', ' = ')}"
    terms, constant = observed.count.terms, observed.count.constant
    if constant > 0 and terms and terms[0][1] < 0:
        return f"The count of {format_number(constant)} - {count_text(Count(terms), spell)[1:]}"
    return f"The count of {count_text(observed.count, spell)}"


def _passage_text(net: Net, passage: Passage) -> str:
    families = Families(net)

    def titles(parts: Sequence[Place | Transition]) -> list[str]:
        groups = grouped(parts, lambda part: (families.key(part), part.label))
        return [f"“{isolated(families.title(group))}”" for group in groups]

    sources, places = (titles([*map(net.place, names)]) for names in (passage.sources, passage.places))
    steps = [f"the step {title}" for title in titles([*map(net.transition, passage.transitions)])]
    return f"from entering {' or '.join(sources)} to {' or '.join(places + steps)}"


def timing_text(timing: Timing, longest: int) -> str:
    """As the language writes it, without the digits that only a division gave it."""
    text = re.sub(r"\d+\.\d{10,}", lambda number: f"{float(number[0]):.6g}", str(timing))
    return plain_text(text, longest)


def long_time(time: Fraction, unit: str | None) -> str:
    """In days or hours, where they are whole."""
    larger = {"s": (("h", 3600), ("min", 60)), "min": (("d", 1440), ("h", 60)), "h": (("d", 24),)}
    for name, size in larger.get(unit or "", ()):
        if time and time % size == 0:
            return counted(int(time / size), {"d": "day", "h": "hour", "min": "minute"}[name])
    return duration(time, unit)
