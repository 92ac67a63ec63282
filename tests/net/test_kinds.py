"""A new kind of arc, question or predicate must make the type checker point at all that should know of it."""

import ast
import inspect
from fractions import Fraction
from pathlib import Path

import pytest

import tpn
from tpn.net import game, measures, predicates, questions
from tpn.net.arcs import ARC_KINDS, Arc
from tpn.net.model import Net, Place, Transition

PACKAGE = Path(tpn.__file__).parent
KINDS = {
    name
    for module in (measures, predicates, questions)
    for name, kind in inspect.getmembers(module, inspect.isclass)
    if kind.__module__ == module.__name__
}
JUNCTIONS = {"Not", "And", "Or"}
# These rewrite one shape, and are right to leave all others as they are.
OPEN_MATCHES = {"plain", "negated", "deadline_of"}
# These see only guards. One falls back on the exhaustive wording, and the other raises on any other atom.
OPEN_MATCHES |= {"condition_text", "_given"}
# These learn more from a few kinds. Of any other they claim nothing, or what the exhaustive `weakened` does.
OPEN_MATCHES |= {"implied", "of", "_never_met", "_while_key_can_fire"}
# These decline any other kind: it is refused by name, not judged, stepped and not bisected, or proved in full.
OPEN_MATCHES |= {"_ensured", "_counts", "demand_of", "_of_quantity", "_of_estimate", "_tests"}
OPEN_MATCHES |= {"_claim", "stand_in", "_longest_wait", "_can_gain", "_is_about_all_runs", "_sees_rules"}
# These add to a few kinds, and leave the rest to an exhaustive match.
OPEN_MATCHES |= {"_untimed_query", "_told"}


@pytest.fixture(scope="module")
def functions():
    return [
        node
        for path in PACKAGE.rglob("*.py")
        if "tpn.net" in (source := path.read_text("utf-8"))
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.FunctionDef)
    ]


def words_in(node):
    return {part.value for part in ast.walk(node) if isinstance(part, ast.Constant)}


def tells_kinds_apart(match):
    patterns = [part for case in match.cases for part in ast.walk(case.pattern)]
    classes = {ast.unparse(part.cls).split(".")[-1] for part in patterns if isinstance(part, ast.MatchClass)}
    words = {word for part in patterns for word in words_in(part)}
    return classes & (KINDS - JUNCTIONS) or words & set(ARC_KINDS)


def test_a_match_over_kinds_is_exhaustive(functions):
    unfinished = {
        function.name
        for function in functions
        for node in ast.walk(function)
        if isinstance(node, ast.Match)
        and tells_kinds_apart(node)
        and not ast.unparse(node.cases[-1].body[0]).startswith("assert_never(")
    }
    assert unfinished == OPEN_MATCHES


def test_an_arc_is_asked_what_it_does(functions):
    by_name = {
        ast.unparse(node)
        for function in functions
        for node in ast.walk(function)
        if (isinstance(node, ast.Attribute) and node.attr == "arcs_of")
        or (
            isinstance(node, ast.Compare)
            and ast.unparse(node.left).endswith(".kind")
            and words_in(node) & set(ARC_KINDS)
        )
    }
    assert by_name == set()


@pytest.mark.parametrize("kind", ARC_KINDS)
def test_what_an_arc_says_is_what_the_token_game_does(kind):
    arc = Arc(kind, "here", target="there" if kind == "move" else None)
    step = Transition("step", (arc,))
    net = Net("one arc", (Place("here"), Place("there")), (step,))
    old = game.Token("here", Fraction(5))
    empty, marked = game.State(()), game.State((old,))
    assert arc.needs == (not game.is_enabled(net, empty, step))
    assert arc.inhibits == (not game.is_enabled(net, marked, step))
    before = empty if arc.inhibits else marked
    after = game.fire(net, before, step, next(game.bindings(net, before, step)))
    new = set(after.tokens) - set(before.tokens)
    assert arc.consumes == bool(set(before.tokens) - set(after.tokens))
    assert arc.produces == bool(new)
    assert arc.carries == any(token.age == 5 for token in new)
    assert arc.creates == any(token.age == 0 for token in new)
