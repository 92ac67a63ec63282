"""Tries each method on the models that were shaped for it, and on those of all the others.

python -m tests.support.methods CHECKS [FIRST_SEED] [--shape NAME] runs at least so many checks. It counts how
often each method settled a check or, alone, left the zones fewer states.
"""

import argparse
import importlib
import pkgutil
import random
from collections import Counter
from contextlib import suppress
from itertools import count

from tests.support import oracle, shapes
from tests.support.regions import TooLarge
from tpn.language import parse
from tpn.limits import SWITCHES, Limits
from tpn.verify.checks import verify_with
from tpn.verify.query import Effort

REDUCTIONS = SWITCHES["all"]
SHAPES = sorted(module.name for module in pkgutil.iter_modules(shapes.__path__))
_ON_ZONES = ("stubborn", "more-tokens")


def all_but(*kept):
    return [name for name in REDUCTIONS if name not in kept]


def compare(shape, seed, most_nodes=0, *, once=False):
    """Fails on a disagreement with the plain zones, or with a region graph of at most so many nodes."""
    rng = random.Random(seed)
    text = importlib.import_module(f"{shapes.__name__}.{shape}").cases(rng)
    net = parse(text)

    def answers(without, first_round=10**7, together=False):
        limits = Limits(without=without, max_states=3000, max_tokens=40)
        effort = Effort(limits, warm_up=0, first_round=first_round)
        groups = [net.checks] if together else [[check] for check in net.checks]
        return [result for group in groups for result in verify_with(net, group, effort)]

    plain = answers(all_but("inclusion", "local-bounds") if seed % 4 else "all")
    seen = Counter(checks=sum(result.verdict != "unknown" for result in plain))
    own = shape.replace("_", "-")
    alone = own if own in REDUCTIONS and rng.random() < 0.7 else rng.choice(REDUCTIONS)
    kept = (alone, "inclusion", "local-bounds") if seed % 4 else (alone,)
    settings = [
        all_but(*kept),
        all_but(alone, "hunt", "invariants", "inclusion"),
        (),
        [rng.choice(REDUCTIONS)],
    ]
    for without in [rng.choice(settings)] if once else settings:
        is_alone = without is settings[0]
        found = (
            answers(without) if is_alone else answers(without, rng.choice([300, 10**7]), rng.random() < 0.3)
        )
        for wanted, result in zip(plain, found, strict=True):
            where = f"{shape}, seed {seed}, without {without}: {result.check.text}\n{text}"
            if wanted.verdict == "unknown":
                continue
            if result.verdict == "unknown":
                if result.interval and wanted.value is not None:
                    assert result.interval[0] <= wanted.value <= result.interval[1], where
                continue
            assert result.verdict == wanted.verdict, where
            if result.interval or wanted.interval:  # Bounds have settled a comparison.
                ends = [each.interval or (each.value, each.value) for each in (result, wanted)]
                assert max(low for low, _ in ends) <= min(high for _, high in ends), where
            else:
                assert result.value == wanted.value, where
            assert None in (result.attained, wanted.attained) or result.attained == wanted.attained, where
            seen.update(["comparisons", result.settled_by or "zones"])
            if is_alone and alone in _ON_ZONES and (result.states or 0) < (wanted.states or 0):
                seen[alone] += 1
    for result in plain if most_nodes else ():
        with suppress(TooLarge, NotImplementedError):
            wanted = oracle.answer(net, result.check.question, most_nodes)
            assert result.verdict == "unknown" or oracle.agree(wanted, result), (
                f"{shape}, seed {seed}\n{text}"
            )
            seen["regions"] += 1
    return seen


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("checks", type=int)
    parser.add_argument("first_seed", type=int, nargs="?", default=0)
    parser.add_argument("--shape", action="append", choices=SHAPES)
    parser.add_argument("--regions", type=int, default=0, metavar="NODES")
    parser.add_argument("--once", action="store_true", help="one choice of methods for each net, not four")
    arguments, total = parser.parse_args(), Counter()
    for seed in count(arguments.first_seed):
        for shape in arguments.shape or SHAPES:
            total += compare(shape, seed, arguments.regions, once=arguments.once) + Counter(nets=1)
        if total["checks"] >= arguments.checks:
            break
    print(dict(total))
