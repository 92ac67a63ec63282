"""Groups of roles that are solved apart, against closed formulas and against the zones alone."""

from collections import Counter

import pytest

from tests.support import methods
from tpn.language import parse, parse_question
from tpn.limits import Limits
from tpn.net.trace import replay
from tpn.verify.checks import verify_with
from tpn.verify.query import Effort


def ask(text, question):
    net = parse(text)
    limits = Limits(without=methods.all_but("local-time", "inclusion", "local-bounds"), max_states=20_000)
    (result,) = verify_with(net, [parse_question(net, question)], Effort(limits, warm_up=0))
    if result.trace:
        replay(net, result.trace)
    return result


def retrying(roles):
    """Role i tries for 1 to i + 1, up to three times."""
    return f"""
    place done
    for i in 1..{roles} {{
      place tries[i] tokens 1 age <= i + 1
      place left[i] tokens 2
      place back[i]
      transition again[i] {{ take tries[i] aged [1, i + 1]; take left[i]; put tries[i] }}
      transition succeed[i] {{ take tries[i] aged [i, i + 1]; put back[i] }}
    }}
    transition meet urgent {{ for i in 1..{roles} {{ take back[i] }}; put done }}
    """


@pytest.mark.parametrize(
    ("question", "verdict", "value"),
    [
        ("latest(done)", "shown", 3 * 13),
        ("earliest(done)", "shown", 12),
        ("eventually done within 39", "holds", None),
        ("eventually done within 38", "fails", None),
        ("never done between 0 and 11", "holds", None),
        ("never back[12] and tries[1]", "holds", None),
        ("never back[6] and tries[1]", "fails", None),
        ("no timelock", "holds", None),
    ],
)
def test_twelve_roles_with_retries(question, verdict, value):
    result = ask(retrying(12), question)
    assert (result.verdict, result.value, result.settled_by) == (verdict, value, "local-time")


def test_pairs_share_a_radio_before_and_after_a_meeting():
    text = """
    place done
    for pair in 1..5 { place radio[pair] tokens 1 }
    for half in 1..2 { for pair in 1..5 { for one in 1..2 {
      place waits[half, pair, one] tokens 2 - half
      place talks[half, pair, one] age <= pair + half
      place back[half, pair, one]
      transition call[half, pair, one] urgent {
        take waits[half, pair, one]; take radio[pair]; put talks[half, pair, one]
      }
      transition over[half, pair, one] {
        take talks[half, pair, one] aged [pair, pair + half]; put radio[pair]; put back[half, pair, one]
      }
    } } }
    transition halfway urgent {
      for pair in 1..5 { for one in 1..2 { take back[1, pair, one]; put waits[2, pair, one] } }
    }
    transition meet urgent { for pair in 1..5 { for one in 1..2 { take back[2, pair, one] } }; put done }
    """
    latest, earliest = ask(text, "latest(done)"), ask(text, "earliest(done)")
    assert (latest.value, earliest.value) == (2 * 6 + 2 * 7, 4 * 5)
    assert latest.settled_by == earliest.settled_by == "local-time"


# Each role is back at 1, or else at 9.
QUICK_OR_SLOW = """
place done
for i in 1..3 {
  place starts[i] tokens 1 age <= 1
  place detour[i] age <= 8
  place back[i]
  transition quick[i] { take starts[i] aged [1, 1]; put back[i] }
  transition astray[i] { take starts[i] aged [1, 1]; put detour[i] }
  transition slow[i] { take detour[i] aged [8, 8]; put back[i] }
}
"""


@pytest.mark.parametrize("question", ["eventually done", "no timelock"])
def test_a_slow_role_leaves_time_stuck_although_the_window_is_open(question):
    text = f"""{QUICK_OR_SLOW}
    place timer tokens 1 age <= 5
    transition meet urgent {{ for i in 1..3 {{ take back[i] }}; take timer; put done }}
    """
    assert ask(text, question).verdict == "fails"


def test_a_gap_in_the_window_gives_no_run():
    text = QUICK_OR_SLOW + "transition meet urgent { for i in 1..3 { take back[i] }; put done }"
    result = ask(text, "possible fired(meet) between 3 and 7")
    assert (result.verdict, result.settled_by) == ("fails", None)


def test_roles_that_are_started_twice_are_left_to_the_zones():
    text = """
    place alarm tokens 2 age <= 0
    place done
    for i in 1..3 {
      place radio[i] tokens 1
      place waits[i]
      place talks[i] age <= 2
      place back[i]
      transition call[i] urgent { take waits[i]; take radio[i]; put talks[i] }
      transition over[i] { take talks[i] aged [1, 2]; put radio[i]; put back[i] }
    }
    transition go { take alarm; for i in 1..3 { put waits[i] } }
    transition meet urgent { for i in 1..3 { take back[i] }; put done }
    """
    assert ask(text, "eventually done == 2 within 3").verdict == "fails"


@pytest.mark.parametrize(
    ("second_step", "question"),
    [
        ("put back[i]; put tidies[i]", "never done between 0 and 2"),
        ("put lost", "eventually done"),
    ],
    ids=["reports before it rests", "may never report"],
)
def test_a_role_with_another_ending_stays_in_the_net(second_step, question):
    text = f"""
    place done
    place lost
    for i in 1..3 {{
      place works[i] tokens 1 age <= 5
      place tidies[i] age <= 3
      place back[i]
      transition finish[i] {{ take works[i] aged [5, 5]; put back[i] }}
      transition other[i] {{ take works[i] aged [1, 1]; {second_step} }}
      transition tidy[i] {{ take tidies[i] aged [3, 3] }}
    }}
    transition meet urgent {{ for i in 1..3 {{ take back[i] }}; put done }}
    """
    assert ask(text, question).verdict == "fails"


def test_a_meeting_that_does_not_wait_for_all_is_left_to_the_zones():
    text = """
    place back
    for i in 1..4 {
      place works[i] tokens 1 age <= i
      transition finish[i] { take works[i] aged [i, i]; put back }
    }
    """
    three, four = ask(text, "earliest(back >= 3)"), ask(text, "earliest(back >= 4)")
    assert (three.value, three.settled_by, four.value, four.settled_by) == (3, None, 4, "local-time")


def test_it_agrees_with_the_zones_on_random_procedures():
    seen = sum((methods.compare("local_time", seed) for seed in (1, 2, 3)), Counter())
    assert seen["local-time"] >= 5
