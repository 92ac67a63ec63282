"""Games with identical copies, beside the same games solved in full."""

import random
from collections import Counter

from tests.support.random_games import Dispatch
from tpn.language import parse, parse_question
from tpn.limits import Limits
from tpn.net.trace import replay
from tpn.verify.checks import verify

IN_FULL = Limits(without=frozenset({"symmetry"}))


def both(text, question):
    net = parse(text)
    return [verify(net, [parse_question(net, question)], limits)[0] for limits in (Limits(), IN_FULL)]


def compare(seed):
    rng, tally = random.Random(seed), Counter()
    text = "\n".join(Dispatch(rng).lines)
    if rng.random() < 0.5:
        text = text.replace("{a, b}", "{a, b, c}").replace("next(k)", "k")
    due = rng.randint(1, 9)
    for question in (
        f"can ensure each calls[*] reaches done within {due}",
        f"can ensure each calls[a] reaches arrive[*] by age {due}",
        f"can ensure never calls[*] aged [{due}, inf)",
        "best(passage(calls[*], arrive[*]))",
        "best(latest(done >= 3))",
    ):
        folded, full = both(text, question)
        assert (folded.verdict, folded.value) == (full.verdict, full.value), f"{text}\n{question}"
        assert folded.warnings == full.warnings
        if folded.verdict == "fails":
            assert replay(parse(text), folded.trace)
        tally[folded.verdict] += folded.states < full.states
    return tally


def test_folding_changes_no_answer():
    tally = sum(map(compare, range(6)), Counter())
    assert min(tally[verdict] for verdict in ("holds", "fails", "shown")) > 0


def test_copies_of_different_players_are_not_exchanged():
    text = """
    place a tokens 1; place b tokens 1; place x; place y
    transition mine controlled { take a; put x }
    transition theirs { take b; put y }
    """
    for game in (text, text.replace(" controlled", "").replace("theirs", "theirs controlled")):
        assert [result.verdict for result in both(game, "can ensure always x + y < 2")] == ["holds"] * 2
        assert [result.verdict for result in both(game, "can ensure eventually x + y == 2")] == ["fails"] * 2
