from hypothesis import given

from tests.support.random_nets import random_nets
from tpn.language import parse, parse_question
from tpn.net.wording import predicate_text


@given(random_nets)
def test_a_predicate_in_words_reads_back_the_same(case):
    net = parse(case.text)
    text = f"not ({case.predicate(ages=True, depth=3)}) or 2 * p0 - p1/3 + 1 < 0 or -p0 >= -2"
    predicate = parse_question(net, f"possible {text}").question.predicate
    assert parse_question(net, f"possible {predicate_text(predicate)}").question.predicate == predicate
