"""Finds TAPAAL's queries, in a model or in a file of their own, and makes them the checks of a net."""

import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from tpn.errors import Diagnostic, InputError, Location, input_error
from tpn.formats.tapaal.read.formulas import FormulaReader, Vocabulary, ignores_ages, refuse_attributes
from tpn.formats.tapaal.read.kinds import all_members
from tpn.formats.tapaal.read.observations import watches_of, with_observations
from tpn.formats.tapaal.read.query_text import parse_queries
from tpn.formats.tapaal.read.temporal import QuestionReader
from tpn.formats.tapaal.read.values import flag, quoted, setting
from tpn.formats.xml_file import Element, parse_xml, read_markup
from tpn.net import questions as q
from tpn.net.interval import ANY_AGE
from tpn.net.model import Net

MAX_QUERY_CHARACTERS = 1_000_000

_EDITOR_TIME_BOUND = "1000"
_UNTIMED_LOGICS = ("CTL", "LTL", "HyperLTL")


class Query(NamedTuple):
    """`name` is empty if it has none. A statistical query has `settings`, an unreadable one a `fault`.

    It is `linear` if its file says that it is in LTL.
    """

    name: str
    formula: Element
    location: Location
    settings: Element | None = None
    untimed: bool = False
    watches: tuple[Element, ...] = ()
    capacity: int | None = None
    fault: InputError | None = None
    linear: bool = False


def queries_in_model(root: Element, warnings: list[Diagnostic]) -> list[Query]:
    queries: list[Query] = []
    for element in all_members(root):
        if element.tag in ("query", "queries"):
            name = setting(element, "name") or ""
            if flag(element, "active") is False:
                warnings.append(Diagnostic(f"{_called(name)} is inactive, and is left out", element.location))
            else:
                queries.append(_query(element, name, warnings))
    return queries


def queries_in_file(path: str | os.PathLike[str], warnings: list[Diagnostic]) -> list[Query]:
    decoded, where = read_markup(path), Location(os.fspath(path))
    warnings += decoded.warnings
    if decoded.text.split(maxsplit=1)[:1] == ["Property"]:
        hint = "give the .xml file of the same name"
        raise input_error("this is the contest's copy of its properties for people to read", where, hint)
    if not decoded.text.lstrip().startswith("<"):
        return [Query("", formula, formula.location) for formula in _parsed(decoded.text, where, warnings)]
    root = parse_xml(decoded.text, where.file)
    properties = root.find_all("property")
    if root.tag != "property-set" or not properties:
        message = (
            f"this is no query file: its root, {quoted(root.tag)}, is no `property-set` with a `property`"
        )
        raise root.error(message)
    queries = [_query(element, setting(element, "id") or "", warnings) for element in properties]
    # The contest names the logic only in the names of its files and properties.
    return [one._replace(linear="LTL" in os.path.basename(where.file) + one.name) for one in queries]


def as_game(query: Query) -> Query:
    """The editor stores a game's query without its `control`, and adds that for the engine."""
    if query.settings or query.formula.tag == "control":
        return query
    return query._replace(formula=Element("control", {}, query.formula.location, [query.formula]))


def with_checks(
    net: Net, own: Sequence[Query], given: Sequence[Query], vocabulary: Vocabulary, *, untimed: bool
) -> Net:
    """A query that tpn cannot ask stays, as a refused check, and holds up nothing else."""
    reader, queries = FormulaReader(net, vocabulary), [*own, *given]
    read = [_check(query, reader, untimed, on_graph=False) for query in queries]
    if untimed and any(isinstance(check.question, q.Branching) for check, _ in read):
        # Then no transition needs to be made urgent.
        read = [_check(query, reader, untimed, on_graph=True) for query in queries]
    checks: list[q.Check] = []
    names = set[str]()
    for check, _ in read:
        if check.name:
            numbered = (f"{check.name} ({copy})" if copy > 1 else check.name for copy in count(1))
            check = replace(check, name=next(name for name in numbered if name not in names))
            names.add(check.name)
        checks.append(check)
    refusals = (refusal for _, refusal in read if refusal)
    net = replace(net, checks=tuple(checks), warnings=(*net.warnings, *refusals))
    net = with_observations(net, [query.watches for query in queries], vocabulary)
    return _without_waiting(net) if untimed else net


def _without_waiting(net: Net) -> Net:
    """An untimed run goes on while it can. A timed one may wait for ever, which AF, EG and games see."""
    asking = [check for check in net.checks if isinstance(check.question, q.LeadsTo | q.Persists | q.Ensure)]
    if (
        not asking
        or all(transition.urgent for transition in net.transitions)
        or any(place.limit != ANY_AGE for place in net.places)
        or any(one.after or not ignores_ages(net, one) for one in net.transitions)
        or any(arc.after for one in net.transitions for arc in one.arcs)
    ):
        return net
    message = "the net is untimed and this query is about whole runs, so every transition is made urgent"
    warning = Diagnostic(message, asking[0].location, "otherwise a run could wait for ever")
    urgent = tuple(replace(transition, urgent=True) for transition in net.transitions)
    return replace(net, transitions=urgent, warnings=(*net.warnings, warning))


def _called(name: str) -> str:
    return f'the query "{name[:200]}"' if name else "the query"


def _parsed(text: str, where: Location, warnings: list[Diagnostic]) -> list[Element]:
    if len(text) > MAX_QUERY_CHARACTERS:
        raise input_error(f"the query is longer than the limit of {MAX_QUERY_CHARACTERS:,} characters", where)
    return parse_queries(text, where, warnings)


def _query(element: Element, name: str, warnings: list[Diagnostic]) -> Query:
    settings = element.find("smc")
    if element.tag != "property" and (settings or element.get("type") == "SMC"):
        attributes = {"time-bound": _EDITOR_TIME_BOUND, **(settings.attributes if settings else {})}
        settings = Element("smc", attributes, (settings or element).location)
    holder, text = element.find("formula"), setting(element, "query") or ""
    try:
        formulas = holder.children if holder else _parsed(text, element.location, warnings)
        if len(formulas) != 1:
            raise element.error(f"it has {len(formulas)} formulas, but needs one")
    except InputError as error:
        return Query(name, element, element.location, fault=error)
    untimed = element.get("type") in _UNTIMED_LOGICS
    # The capacity is no part of the question, so one that cannot be read does no harm.
    digits = setting(element, "capacity") or ""
    capacity = int(digits) if digits.isdecimal() and len(digits) < 10 else None
    watches, linear = watches_of(element), element.get("type") == "LTL"
    return Query(name, formulas[0], element.location, settings, untimed, watches, capacity, linear=linear)


def _check(
    query: Query, reader: FormulaReader, untimed: bool, *, on_graph: bool
) -> tuple[q.Check, Diagnostic | None]:
    """The check, and the warning if it is refused."""
    try:
        if query.fault:
            raise query.fault
        refuse_attributes(query.formula)
        if query.settings is not None:
            estimate = reader.estimate(query.formula, query.settings)
            return q.Check(query.name, estimate, location=query.location), None
        questions = QuestionReader(reader, untimed=untimed, on_graph=on_graph, linear=query.linear)
        question = questions.question(query.formula)
        return q.Check(query.name, question, location=query.location, capacity=query.capacity), None
    except InputError as error:
        cause = error.diagnostics[0]
        refusal = replace(cause, message=f"{_called(query.name)} is refused: {cause.message}")
        return q.Check(query.name or "query", q.Refused(cause.message), location=query.location), refusal
