"""Formulas of CTL, against a plain labelling of the token game's states."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest

import tpn
from tpn.language.printing.words import plain, question_text
from tpn.limits import Limits
from tpn.net import game
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.net.branching import PATH_OPERATORS, Nested, nested
from tpn.net.model import Arc, Net, Place, Transition
from tpn.net.trace import replay
from tpn.verify.checks import verify
from tpn.verify.questions.branching import deciding

PLACES = ("a", "time", "no", "EF")


def random_comparison(rng):
    terms = tuple(
        (name, Fraction(rng.choice((1, 1, 2, -1)))) for name in rng.sample(PLACES, rng.randint(1, 2))
    )
    return p.Compare(p.Count(terms, Fraction(-rng.randint(0, 4), 2)), rng.choice(list(p.COMPARISONS)))


def random_net(rng):
    steps = []
    for number in range(rng.randint(2, 6)):
        arcs = []
        for name in rng.sample(PLACES, rng.randint(1, 2)):
            kind = rng.choice(("take", "take", "move", "move", "read", "unless"))
            target = rng.choice(PLACES) if kind == "move" else None
            arcs.append(Arc(kind, name, rng.choice((1, 1, 1, 2)), target=target))
        arcs += [Arc("put", rng.choice(PLACES)) for arc in arcs if arc.kind == "take" and rng.random() < 0.85]
        guard = random_comparison(rng) if rng.random() < 0.2 else p.TRUE
        steps.append(Transition(f"t{number}", tuple(arcs), guard=guard, urgent=rng.random() < 0.2))
    places = (
        Place(name, tokens=(Fraction(0),) * rng.randint(0, 2), queue=rng.random() < 0.1) for name in PLACES
    )
    return Net("random", tuple(places), tuple(steps))


def random_formula(rng, net, depth, operators=(*PATH_OPERATORS, "not", "and", "or")):
    if depth == 0:
        enabled, marked = p.Enabled(rng.choice(net.transitions).name), p.marked(rng.choice(PLACES))
        return rng.choice([random_comparison(rng), enabled, marked] * 4 + [p.Deadlock(), p.TRUE, p.FALSE])
    operator = rng.choice(operators)
    count = 2 if operator in ("EU", "AU", "and", "or") else 1
    return nested(operator, *(random_formula(rng, net, rng.randrange(depth)) for _ in range(count)))


def random_case(seed):
    rng = random.Random(seed)
    net = random_net(rng)
    formulas = [random_formula(rng, net, 4) for _ in range(12)]
    return net, [q.Check("", q.Branching(one)) for one in formulas if isinstance(one, Nested)]


class Oracle:
    """Each operator is its own fixed point, found by iteration."""

    def __init__(self, net):
        self.net, self.start, self.after = net, game.initial_state(net), {}
        pending = [self.start]
        while pending:
            if (state := pending.pop()) not in self.after:
                self.after[state] = {
                    replace(game.fire(net, state, step, binding), fired=None)
                    for step in net.transitions
                    for binding in game.bindings(net, state, step)
                }
                pending += self.after[state]

    def states(self, formula):
        every = set(self.after)
        if not isinstance(formula, Nested):
            return {state for state in every if game.satisfies(self.net, state, formula)}
        sets = [self.states(operand) for operand in formula.operands]
        first, last, dead = sets[0], sets[-1], {state for state in every if not self.after[state]}

        def some(goal):
            return {state for state in every if self.after[state] & goal}

        def each(goal):
            return {state for state in every if self.after[state] <= goal}

        step = {
            "not": lambda _: every - first,
            "and": lambda _: set.intersection(*sets),
            "or": lambda _: set.union(*sets),
            "EX": lambda _: some(first),
            "AX": lambda _: each(first),
            "EF": lambda found: first | some(found),
            "AF": lambda found: first | each(found) - dead,
            "EG": lambda found: first & (some(found) | dead),
            "AG": lambda found: first & each(found),
            "EU": lambda found: last | first & some(found),
            "AU": lambda found: last | first & each(found) - dead,
        }[formula.operator]
        found = every if formula.operator in ("EG", "AG") else set()
        while (following := step(found)) != found:
            found = following
        return found

    def judge(self, result):
        formula = result.check.question.formula
        truth = self.start in self.states(formula)
        assert result.verdict == ("holds" if truth else "fails"), question_text(result.check.question)
        if result.trace:
            run = [replace(state, fired=None, time=0) for state in replay(self.net, result.trace)]
            if result.trace.ending == "loops":
                assert run[result.trace.loop_start] == run[-1]
            assert result.trace.ending != "stuck" or not self.after[run[-1]]
        is_plain = all(
            not isinstance(one, Nested) and one not in (p.TRUE, p.FALSE) for one in formula.operands
        )
        if is_plain and formula.operator in PATH_OPERATORS:
            assert bool(result.trace) == (truth == (formula.operator[0] == "E"))
            if result.trace:
                # The run alone, as a graph, gives the same answer.
                first, last = ([one in self.states(formula.operands[at]) for one in run] for at in (0, -1))
                is_maximal = result.trace.ending != "reached"
                assert {
                    "EX": len(run) == 3 and last[1],
                    "AX": len(run) == 3 and not last[1],
                    "EF": last[-1],
                    "AG": not last[-1],
                    "EG": all(last) and is_maximal,
                    "AF": not any(last) and is_maximal,
                    "EU": all(first[:-2]) and last[-1],
                    "AU": not any(last) and (is_maximal or not first[-1]),
                }[formula.operator]


def compare(seed):
    net, checks = random_case(seed)
    oracle = Oracle(net)
    for result in verify(net, checks):
        oracle.judge(result)
    for limits in (Limits(max_states=1 + seed % 7), Limits(max_tokens=1 + seed % 5)):
        for result in verify(net, checks, limits):
            if result.verdict == "unknown":
                assert "--max-" in result.reason
            else:
                oracle.judge(result)


@pytest.mark.parametrize("first_round", [1, deciding.FIRST_ROUND])
def test_random_formulas_agree_with_a_plain_labelling(first_round, monkeypatch):
    monkeypatch.setattr(deciding, "FIRST_ROUND", first_round)
    for seed in range(10):
        compare(seed + first_round)


def loaded(tmp_path, text):
    (path := tmp_path / "net.tpn").write_text(text)
    return tpn.load(path)


def answers(tmp_path, model, *formulas, **limits):
    net = loaded(tmp_path, model + "".join(f"check: {one}\n" for one in formulas))
    return verify(net, net.checks, Limits(**limits))


def test_formulas_are_read_as_they_were_printed(tmp_path):
    questions = [check.question for seed in range(20) for check in random_case(seed)[1]]
    text = "".join(f"place {name}\n" for name in PLACES) + "transition t0 { take a }\n"
    text += "".join(f"transition t{n} {{ take a }}\n" for n in range(1, 6))
    text += "".join(f"check: {question_text(one)}\n" for one in questions)
    assert [plain(check.question) for check in loaded(tmp_path, text).checks] == list(map(plain, questions))


ONE_STEP = "place a tokens 1\nplace b\ntransition t { take a; put b }\n"
GROWING = ONE_STEP + "place pile\ntransition add { read a; put pile }\n"


@pytest.mark.parametrize(
    ("formula", "verdict"),
    [
        ("EX(EX(true))", "fails"),
        ("AX(AX(false))", "holds"),
        ("EX(EG(b))", "holds"),
        ("EX(AF(a))", "fails"),
        ("AU(a, deadlock)", "holds"),
        ("all(i in 0..1: EF(b == i)) and not any(i in 2..3: EF(b == i))", "holds"),
    ],
)
def test_a_path_ends_at_a_deadlock_and_never_waits(tmp_path, formula, verdict):
    assert answers(tmp_path, ONE_STEP, formula)[0].verdict == verdict


def test_an_endless_graph_gives_the_answers_that_need_only_a_part(tmp_path):
    formulas = "EF(pile == 9 and AX(pile >= 9))", "AG(EF(a))", "AG(AG(a + b == 1) or AX(b))", "AG(EF(b))"
    results = answers(tmp_path, GROWING, *formulas, max_states=5000)
    assert [result.verdict for result in results] == ["holds", "fails", "holds", "unknown"]
    assert "5,000 states (--max-states)" in results[-1].reason


def test_a_net_that_grows_is_given_up_by_name(tmp_path, monkeypatch):
    monkeypatch.setattr(deciding, "_MARKINGS_OF_A_GROWING_NET", 100)
    assert "the tokens in pile grow without bound" in answers(tmp_path, GROWING, "AG(EF(b))")[0].reason


def test_a_counterexample_follows_the_inner_operator(tmp_path):
    model = ONE_STEP + "transition spin { read b }\n"
    trace = answers(tmp_path, model, "AG(not b or AF(a))")[0].trace
    assert ([step.transition for step in trace.steps], trace.loop_start) == (["t", "spin"], 1)


def test_a_timed_net_is_unknown_by_name_and_keeps_its_other_checks(tmp_path):
    formula, other = answers(
        tmp_path, ONE_STEP.replace("take a", "take a aged [1, 2]"), "AG(EF(b))", "possible b"
    )
    assert (formula.verdict, other.verdict) == ("unknown", "holds")
    assert "untimed nets, and the arc from a to t has an interval" in formula.reason


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("EU(a)", "wrong number of arguments for `EU`"),
        ("always EF(a)", "`EF` is an operator of CTL, and cannot stand here"),
        ("EF(a) + 1 > 0", "`EF` is an operator of CTL"),
        ("EF(fired(t))", "cannot stand in a formula of CTL"),
        ("AG(a aged [0, 1])", "cannot stand in a formula of CTL"),
        ("EF(" * 200 + "a" + ")" * 200, "nested deeper"),
    ],
)
def test_a_faulty_formula_is_refused(tmp_path, formula, message):
    with pytest.raises(tpn.InputError, match=message):
        answers(tmp_path, ONE_STEP, formula)


def test_a_deadlock_settles_a_formula_without_the_whole_graph(tmp_path, monkeypatch):
    monkeypatch.setattr(deciding, "FIRST_ROUND", 1)
    model = "place on[1..40] tokens 1\ntransition off[i in 1..40] { take on[i] }\n"
    (result,) = answers(tmp_path, model, "AG(EF(on))", max_states=2_000_000)
    assert (result.verdict, len(result.trace.steps)) == ("fails", 40)


def test_rules_keep_a_formula_that_held(tmp_path):
    (game_file := tmp_path / "game.tpn").write_text(
        "place a tokens 1\nplace b\nplace bad\ntransition go controlled { take a; put b }\n"
        "transition slip controlled { take a; put bad }\ncheck: can ensure never bad\ncheck: AF(not a)\n"
    )
    decision = tpn.decide(game_file, output=tmp_path / "rules.tpn")
    assert decision.rules == ("rule go when true",) and "AF(not a)" in decision.text
