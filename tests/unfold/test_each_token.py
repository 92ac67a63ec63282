"""The views of a process, for deadlines on one token."""

from tests.support.asking import ask
from tpn.language import parse
from tpn.limits import Limits
from tpn.unfold.merged.deadlines import deadlines
from tpn.unfold.run.critical import process_of

DESK = """
place future tokens 3 age <= 4
place waiting
place served
place done
place clerk tokens 1
transition call { move future to waiting }
transition serve urgent { move waiting to served; take clerk }
transition finish { move served lasting [2, 5] to done; put clerk }
"""


def process(question):
    result = ask(net := parse(DESK), question)
    return process_of(net, result.trace, result.check)


def test_the_critical_path_ends_where_the_late_token_arrives():
    run = process("each waiting reaches done within 12")
    assert (run.end, run.deadline, run.event(run.critical_path[-1]).transition) == (15, 12, "finish")
    stays = [(stay.place, stay.entered, stay.left) for stay in map(run.condition, run.followed)]
    assert stays == [("future", 0, 0), ("waiting", 0, 10), ("served", 10, 15)]


def test_a_deadline_by_age_counts_from_the_birth_and_one_on_a_stay_from_the_entry():
    assert process("each served reaches done by age 18").deadline == 18
    run = process("never served stayed (4, inf) and done == 2")
    last = run.condition(run.followed[-1])
    assert (last.place, run.deadline) == ("served", last.entered + 4)


def test_the_merged_timeline_has_the_worst_case_of_each():
    checks = [
        "each waiting reaches done within 12",
        "each waiting reaches done by age 20",
        "passage(future, served) <= 14",
        "never waiting stayed (11, inf)",
        "max(age of served) < 19",
        "each waiting reaches done",
    ]
    net = parse(DESK + "".join(f"check: {check}\n" for check in checks))
    assert [(each.limit, each.from_start, each.verdict, each.worst) for each in deadlines(net, Limits())] == [
        (12, False, "fails", 15),
        (20, True, "holds", 19),
        (14, True, "holds", 14),
        (11, False, "holds", 10),
        (19, True, "fails", 19),
    ]
