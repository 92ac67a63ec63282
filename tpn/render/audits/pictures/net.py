"""The net with how often each step was taken, skipped or mistimed. Each colour comes with a word."""

import os
from collections.abc import Mapping, Sequence
from functools import partial

import graphviz

from tpn.auditing.stories.results import StepCounts
from tpn.render import diagram as look
from tpn.render.diagram import html_text, wrapped
from tpn.render.nets.diagram import net_diagram
from tpn.render.nets.folding import Mark
from tpn.render.text import counted

THINNEST, THICKEST = 0.5, 2.4
HEAVIEST_BORDER = 5
NOTABLE = 0.05
"""A step that goes wrong less often keeps its plain box, so that the others stand out."""


def counted_net(counts: StepCounts, roles: Sequence[str] = (), *, members: bool = False) -> graphviz.Digraph:
    net = counts.net
    graph = net_diagram(net, roles, members=members, mark=partial(_mark, counts))
    source = f"{counted(counts.cases, 'case')} of {os.path.basename(counts.file)}"
    source += f" (times in {net.unit})" if net.unit else ""
    small = f'<FONT POINT-SIZE="11" COLOR="{look.MUTED}">{html_text(*key(counts), " ")}</FONT>'
    graph.attr(
        label=f"<{html_text(*wrapped(net.title or net.name, 100), *wrapped(source, 100))}<BR/>{small}>"
    )
    return graph


def key(counts: StepCounts) -> list[str]:
    """What the words in the boxes mean, and which cases they leave out."""
    lines = [f"Thick arrows were taken often. A heavy red box went wrong {NOTABLE:.0%} of the time or more."]
    if counts.skipped or counts.misplaced or counts.extra:
        lines.append("Skipped, misplaced and extra are from the fewest changes that make each case a run.")
    if counts.late or counts.early or counts.suspected:
        lines.append(
            f"Late and early count broken bounds, in the {counted(counts.timed, 'case')} that could be timed."
        )
    if counts.suspected:
        lines.append("A suspect shares the blame for a broken bound with other steps.")
    if counts.silent:
        lines.append("A dashed step is not logged: its count is inferred.")
    if counts.unknown:
        lines.append(f"Not counted: {counted(counts.unknown, 'case')} without an alignment.")
    return lines


def _mark(counts: StepCounts, names: list[str]) -> Mark:
    own = frozenset(names)

    def total(each: Mapping[str, int]) -> int:
        return sum(each.get(name, 0) for name in names)

    def surely(each: Mapping[frozenset[str], int]) -> int:
        return sum(count for steps, count in each.items() if steps and steps <= own)

    def perhaps(each: Mapping[frozenset[str], int]) -> int:
        return sum(count for steps, count in each.items() if steps & own) - surely(each)

    taken, silent = total(counts.taken), own <= counts.silent
    unsure = perhaps(counts.late) + perhaps(counts.early) + perhaps(counts.suspected)
    faults = {
        "skipped": total(counts.skipped),
        "misplaced": total(counts.misplaced),
        "late": surely(counts.late),
        "early": surely(counts.early),
        "suspect": unsure + surely(counts.suspected),
        "extra": surely(counts.extra),
        "extra here or at a namesake": perhaps(counts.extra),
    }
    first = f"{'inferred' if silent else 'taken'} {taken:,}" if taken or silent else "never taken"
    lines = [(first, look.INK if taken and not silent else look.MUTED)]
    lines += [(f"{word} {count:,}", look.RED) for word, count in faults.items() if count]
    if ahead := total(counts.ahead):
        lines.append((f"still to come {ahead:,}", look.AMBER))
    box = {"style": "filled,dashed" if silent else "filled"}
    share = min(1, sum(faults.values()) / (taken + faults["skipped"] + faults["misplaced"] or 1))
    if share >= NOTABLE:
        box |= {"color": look.RED, "fillcolor": look.PALE_RED}
        box["penwidth"] = f"{2 + (HEAVIEST_BORDER - 2) * share:.1f}"
    elif silent or not taken:
        box["fillcolor"] = "white"
    width = THINNEST + (THICKEST - THINNEST) * min(1, taken / max(counts.cases, 1))
    return Mark(lines, tuple(box.items()), width)
