"""How often 95% intervals cover a known value, and how often a check near its threshold is wrong.

python benchmarks/coverage.py [--seeds N] [--check-seeds N]
"""

import argparse
import math
from collections import Counter

from tpn.language import parse, parse_question
from tpn.simulate.estimates import looks
from tpn.simulate.estimates.estimate import estimate

# M/M/3 with two calls in a mean service time. By Erlang C, 4/9 of the calls wait, for a mean of 1.
QUEUE = """
place city tokens 1
place waiting
place free tokens 3
place busy
transition ring { take city after exponential(2); put city; put waiting }
transition serve { take waiting; take free; put busy }
transition finish { take busy after exponential(1); put free }
measure wait = age of waiting at serve
measure load = level of busy
horizon 250
warmup 50
"""
STAGE = """
place start tokens 1
place done
transition work { take start after lognormal(0, 1); put done }
measure took = time until done
"""
TRUTHS = {
    QUEUE: {
        "mean(wait)": 4 / 9,
        "quantile(wait, 75%)": math.log(4 / 9 / 0.25),
        "quantile(wait, 99%)": math.log(4 / 9 / 0.01),
        "share(wait <= 1)": 1 - 4 / 9 * math.exp(-1),
        "mean(load)": 2.0,
        "share(load == 3)": 4 / 9,
    },
    STAGE: {"probability(done within 1)": 0.5, "mean(took)": math.exp(0.5), "median(took)": 1.0},
}
RUNS = (40, 160)
OFFSETS = (-0.01, 0.0, 0.01)


def coverage(seeds: int) -> None:
    print("| quantity |", " | ".join(f"{runs} runs" for runs in RUNS), "|\n| --- | --- | --- |")
    for text, truths in TRUTHS.items():
        net = parse(text)
        checks = [parse_question(net, quantity) for quantity in truths]
        covered = Counter[tuple[str, int]]()
        for runs in RUNS:
            for seed in range(seeds):
                results = estimate(net, checks, runs=runs, seed=seed).results
                for (quantity, truth), result in zip(truths.items(), results, strict=True):
                    covered[quantity, runs] += result.interval[0] <= truth <= result.interval[1]
        for quantity in truths:
            print(f"| `{quantity}` |", " | ".join(f"{covered[quantity, n] / seeds:.1%}" for n in RUNS), "|")


def error_rates(seeds: int) -> None:
    # As many looks as usual, but at far fewer runs: quicker, and harder on the intervals.
    looks.FIRST_LOOK_RUNS, looks.LAST_LOOK_RUNS = (40, 40), 640
    print("| holds / fails | threshold 1% below | at the true value | 1% above |\n| --- | --- | --- | --- |")
    for text, truths in TRUTHS.items():
        net = parse(text)
        cases = [(quantity, offset) for quantity in truths for offset in OFFSETS]
        checks = [parse_question(net, f"{q} <= {truths[q] * (1 + offset):.9f}") for q, offset in cases]
        verdicts = Counter[tuple[str, float, str]]()
        for seed in range(seeds):
            for case, result in zip(cases, estimate(net, checks, seed=seed).results, strict=True):
                verdicts[*case, result.verdict] += 1
        for q in truths:
            cells = (
                " / ".join(f"{verdicts[q, o, v] / seeds:.1%}" for v in ("holds", "fails")) for o in OFFSETS
            )
            print(f"| `{q} <= …` |", " | ".join(cells), "|")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=400)
    parser.add_argument("--check-seeds", type=int, default=400)
    options = parser.parse_args()
    if options.seeds:
        coverage(options.seeds)
    if options.check_seeds:
        error_rates(options.check_seeds)
