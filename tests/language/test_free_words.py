"""The words of stays, queues, guards, sets and decisions are names too, wherever a name can stand."""

from dataclasses import replace

import pytest

from tpn.language import parse
from tpn.language.formatting.formatter import format_text
from tpn.net import questions as q

WORDS = [
    "age",
    "all",
    "any",
    "anywhere",
    "best",
    "by",
    "can",
    "controlled",
    "each",
    "ensure",
    "lasting",
    "next",
    "of",
    "passage",
    "previous",
    "queue",
    "reaches",
    "rule",
    "set",
    "stay",
    "stayed",
    "when",
]
USES = {
    "place": """
        place @ queue tokens 1 stay <= 3
        transition t { take @; read @ stayed [1, 2]; unless 3 of @; put @; when @ }
        transition u { move @ lasting 2 anywhere to @; take @ anywhere after 1; take 2 of @
          when not
            @ or
            @ < 2 and any(i in 1..2: @ > i)
          move other to @
        }
        measure m = passage(@, t or other); measure n = age of @ at t; measure l = level of @
        check: each @ or other reaches t; check: each other or @ reaches t; check: each other reaches t or @ within 3
        check: each other reaches
          @ by age 3
        check: possible @ stayed [1, 2] or @ aged [1, 2]; check: always possible @; check: no expiry in @
        check:
          whenever @ then
          @ within 3
        show: max(@); show: max(@ + @); show: max(age of @); show: max(stay of @); show: mean(passage(@, t))
    """,
    "family": """
        place @[i in 1..2] queue
        transition t[i in 1..2] { move @[i] lasting 1 anywhere to @[next(i)]; when @ < 3 }
        check: each other reaches @[*]; check: each @ reaches t; show: max(stay of @[*])
    """,
    "constant": """
        const @ = 2
        set S = 1..@; set T = {@ + 1}
        place p[S] queue tokens @ stay <= @ age <= @
        transition t weight @ after @ { take @ of p[@] lasting @ anywhere; when @ > 1 }
        transition u { move p[1] stayed [@, @] to other after @; take p[2] lasting [@,
          @]; when other <
          @
        }
        if @ > 1 { horizon @ }
        check: @ >= latest(other); check: @ * @ >= passage(p, other); check: @ mod 3 <= max(other)
        check: each p reaches other within @; check: each p reaches other by age @; check: bounded @
    """,
    "transition": """
        transition @ { take other }
        transition u { when not enabled(@) }
        refine @ weight 2
        measure m = age of other at @; measure n = passage(other, @)
        check: each other reaches @; check: each other reaches u or @ by age 2; check: never fired(@)
    """,
    "decision": """
        place p
        transition @ controlled { move other to p }
        transition u weight 2 controlled { take p }
        refine @ controlled
        rule @ when other
        rule u when not enabled(@)
    """,
    "game": """
        place @
        transition t controlled { move other to @ }
        check: can ensure never @; check: can ensure always @ < 2; check: can ensure eventually @ within 1
        check:
          can ensure each @ reaches t by age 3
        show: best(latest(@)); check: 3 >= best(passage(other, @))
    """,
    "line end": """
        const @ = 1
        place p tokens 1 +
          @
        transition t weight @ controlled { take p }
        rule t when @ <= p and
          @ > 0
        check:
          @ >= latest(p)
        check: latest(p) <= @
        rule t when p > @
    """,
    "timing": "timing @ = uniform(1, 2); transition t { move other lasting @ to other; take other after @ }",
    "set": "set @ = {a, b}; place p[@]; place r[x in @]; for x in @ { check: never any(y in @: p[x] or r[y]) }",
    "member": "set S = {@, b}; place p[S]; transition t[x in S] { take p[@]; when @ == x }",
    "variable": "place p[@ in 1..2] tokens @; for @ in 1..2 { check: each p[@] reaches p[next(@)] within @ }",
}


def meaning(text):
    net = parse("place other\n" + text)
    return replace(net, checks=()), [check.question for check in net.checks]


@pytest.mark.parametrize("word", WORDS)
@pytest.mark.parametrize("use", USES)
def test_a_word_means_what_it_does_between_backticks(use, word):
    text = USES[use].replace("mean(passage(@, t))", f"mean(passage(`{word}`, t))")
    bare = text.replace("@", word)
    assert meaning(bare) == meaning(text.replace("@", f"`{word}`")) == meaning(format_text(bare))


def test_older_texts_keep_their_parse():
    _, (first, second, third) = meaning(
        "const each = 5; place age; place stay; place possible; place stayed[1, 2]\n"
        "check: each >= latest(age); show: max(stay + age); check: always possible stayed [1, 2]"
    )
    assert (type(first), type(second), type(third)) == (q.Threshold, q.Extreme, q.AlwaysPossible)
