"""Small games for `tpn decide`, and a judge of rules that shares nothing with its search.

python -m tests.support.decisions GAMES [SEED] decides random games, and compares with every table of markings.
"""

import itertools
import random
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import tpn
from tpn.net import predicates as p
from tpn.net import questions as q
from tpn.verify.checks import verify

CROSSING = """
place north tokens 2
place south tokens 2
place on_north
place on_south
place over
transition enter_north controlled { move north to on_north }
transition enter_south controlled { move south to on_south }
transition leave_north { move on_north lasting [2, 3] to over }
transition leave_south { move on_south lasting [2, 3] to over }
check "no crash": can ensure never on_north and on_south
check "all cross": can ensure eventually over == 4 within 6
"""

TRIAGE = """
unit min
set Class = {red, yellow}
const crews = 1
const limit = 20
place waiting[Class] tokens 1
place aboard[Class]
place admitted[Class]
place crew tokens crews
transition send[c in Class] controlled { move waiting[c] to aboard[c]; take crew }
transition admit[c in Class] { move aboard[c] lasting [10, 15] to admitted[c]; put crew }
check "red in time": can ensure each waiting[red] reaches admitted by age limit
"""

PUMPS = """
set Tank = 1..3
place level[Tank]
place rain[Tank] tokens 1 age <= 2
place pumping[Tank]
transition fill[i in Tank] { take rain[i] aged [2, 2]; put rain[i]; put level[i]; unless 4 of level[i] }
transition pump[i in Tank] controlled { take level[i]; put pumping[i] }
transition stop[i in Tank] { take pumping[i] lasting 1 }
for i in Tank {
  check "no flood": can ensure never level[i] >= 3
  check "a reserve": can ensure never pumping[i] and not level[i]
}
"""

MOMENT = """
place door tokens 1
place clock tokens 1
place inside
transition enter controlled { move door to inside }
place early
transition alarm { read inside aged [0, 2]; take clock; put early }
check: can ensure never early
check: can ensure eventually inside
"""

STOPPER = """
place fuse tokens 1
place bang
place idle tokens 1
transition stall controlled urgent { take idle; put idle }
transition explode { take fuse aged [1, inf); put bang }
check: can ensure never bang
"""


def random_game(seed):
    """Two tokens that move among five places, so that there are few markings."""
    rng = random.Random(seed)
    start = Counter(rng.choices(range(3), k=2))
    lines = [f"place p{n} tokens {start[n]}" for n in range(5)]
    timed = rng.sample(range(5), 2)
    for number in range(rng.randint(2, 3)):
        source, target = rng.sample(range(5), 2)
        lines.append(f"transition c{number} controlled {{ take p{source}; put p{target} }}")
    for source in timed:
        low, target = rng.randint(0, 2), rng.choice([n for n in range(5) if n != source])
        stay = f"[{low}, {low + rng.randint(1, 2)}]"
        lines.append(f"transition e{source} {{ take p{source} lasting {stay}; put p{target} }}")
    one, other = rng.sample(range(5), 2)
    lines.append(f"check: can ensure never p{one} and p{other}")
    lines.append(f"check: can ensure eventually p{rng.choice([3, 4])}{rng.choice(['', ' within 4'])}")
    return "\n".join(lines) + "\n"


def some_table_wins(net, most=4096):
    """Tries each choice of markings in which each controlled transition fires. None if there are too many."""
    markings, pending = set(), [tuple(len(place.tokens) for place in net.places)]
    names = [place.name for place in net.places]
    enabled = []
    while pending:
        if (marking := pending.pop()) not in markings:
            markings.add(marking)
            for step in net.transitions:
                if all(marking[names.index(arc.place)] >= arc.count for arc in step.inputs):
                    pending.append(
                        tuple(n + step.changes.get(name, 0) for name, n in zip(names, marking, strict=True))
                    )
                    enabled += [(step.name, marking)] * step.controlled
    if 2 ** len(enabled) > most:
        return None
    checks = [*(q.Check("", check.question.claim) for check in net.checks), q.Check("", q.TimeAdvances())]
    for fires in itertools.product([False, True], repeat=len(enabled)):
        table = list(itertools.compress(enabled, fires))

        def ruled(step, table=table):
            own = [marking for name, marking in table if name == step.name]
            guard = p.Or(tuple(p.And(tuple(map(p.at_least, names, marking))) for marking in own))
            return replace(step, guard=guard, urgent=True) if step.controlled else step

        tabled = replace(net, transitions=tuple(map(ruled, net.transitions)), checks=())
        if all(verify(tabled, [check])[0].verdict == "holds" for check in checks):
            return True
    return False


def compared(folder, seed, most=256):
    """The outcome, once it has been confirmed."""
    model, rules = Path(folder, f"game{seed}.tpn"), Path(folder, f"rules{seed}.tpn")
    model.write_text(random_game(seed))
    decision = tpn.decide(model, output=rules)
    assert rules.exists() == (decision.outcome == "proved"), seed
    if decision.outcome == "proved":
        assert {result.verdict for result in tpn.check(rules, limits=tpn.Limits(without="all"))} == {"holds"}
    elif decision.outcome == "no rules":
        assert not some_table_wins(decision.net, most), seed
    return decision.outcome


if __name__ == "__main__":
    count, first = int(sys.argv[1]), int([*sys.argv, 0][2])
    with tempfile.TemporaryDirectory() as scratch:
        print(Counter(compared(scratch, seed) for seed in range(first, first + count)))
