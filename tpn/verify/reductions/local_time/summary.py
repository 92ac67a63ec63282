"""The smaller net, in which a stage stands for each block."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from tpn.net import predicates as p
from tpn.net.interval import Interval
from tpn.net.model import Arc, Net, Place, Transition
from tpn.net.questions import Response
from tpn.net.trace import Trace
from tpn.verify.meter import Meter
from tpn.verify.query import Goal, Query
from tpn.verify.reductions.local_time.solving import Task, during, longest_wait, run_to, searched
from tpn.verify.reductions.local_time.structure import Group, Meeting, Structure

_WORK_OF_AN_ARC = 10_000
_STARTS = "\0starts"  # Ends the name of the place that counts a starter's firings.


@dataclass(frozen=True)
class Solved:
    """Each run of the group comes to rest from `soonest` to `latest`, and leaves the `result` for others."""

    group: Group
    soonest: Fraction
    latest: Fraction
    fastest: Trace
    slowest: Trace
    result: Counter[str]


@dataclass(frozen=True)
class Block:
    """Its stage's places and transitions are named after it."""

    name: str
    starter: str | None
    members: Sequence[Solved]

    @property
    def window(self) -> Interval:
        return Interval(max(each.soonest for each in self.members), max(each.latest for each in self.members))

    @property
    def dawdle(self) -> str:
        return f"{self.name} dawdles"

    @property
    def ends(self) -> tuple[str, str]:
        return f"{self.name} ends", f"{self.name} ends late"


@dataclass(frozen=True)
class Summary:
    """A later block may have the stage of an earlier one in a group."""

    net: Net
    blocks: Sequence[Block]


def summarised(
    net: Net, subjects: Sequence[Goal], meter: Meter, known: dict[Group, Solved | None]
) -> Task[Summary | None]:
    """None if the net has no block that the subjects leave alone. Adds to the groups that are `known`."""
    steps = (s if s.guard == p.TRUE else replace(s, guard=net.guard_on_counts(s)) for s in net.transitions)
    net = Net(net.name, net.places, tuple(steps))
    blocks, tried, structure = list[Block](), set[Meeting](), None
    while True:
        yield _WORK_OF_AN_ARC * sum(len(step.arcs) for step in net.transitions)
        structure = structure or Structure(net, subjects)
        meetings = structure.meetings() + [Meeting()] * bool(blocks)
        if not (meeting := next((each for each in meetings if each not in tried), None)):
            break
        tried.add(meeting)
        for starter, groups in structure.blocks(meeting):
            members = yield from _members(structure, meeting, groups, meter, known)
            if members:
                blocks.append(Block(f"\0{len(blocks)}", starter, members))
                net, structure = _with_stage(net, blocks[-1]), None
                break
    if not blocks:
        return None
    if (again := _started_again(net)).operands and (yield from searched(net, Query((again,)), meter)).hit(0):
        return None
    return Summary(net, blocks)


def _members(
    structure: Structure,
    meeting: Meeting,
    groups: list[Group],
    meter: Meter,
    known: dict[Group, Solved | None],
) -> Task[list[Solved]]:
    """Those of the groups that form a block. The others stay in the net as they are."""
    solved: dict[Group, Solved] = {}
    while True:
        while strays := structure.strays(meeting, groups) & {x for group in groups for x in group.exits}:
            groups = [group for group in groups if strays.isdisjoint(group.exits)]
        if len(groups) < 2:
            return []
        for group in groups:
            if group not in known:
                known[group] = yield from _solved(group, meter)
        solved = {group: found for group in groups if (found := known[group])}
        if len(solved) == len(groups):
            break
        groups = list(solved)
    totals = Counter[str]()
    for member in solved.values():
        totals.update({place: member.result[place] for place in member.group.exits if member.result[place]})
    return list(solved.values()) if structure.waits_for_all(meeting, totals) else []


def _solved(group: Group, meter: Meter) -> Task[Solved | None]:
    net, rest = group.net, group.rest
    longest = yield from longest_wait(net, Response(None, rest), meter)
    if not longest or longest.time is None or not longest.run:
        return None
    final = Counter({place.name: len(place.tokens) for place in net.places})
    for step in longest.run.steps:
        final.update(net.transition(step.transition).changes)
    result = Counter({place: final[place] for place in group.exits})
    result.update({place: final[place] - initial for place, initial in group.shared})
    if min(result.values(), default=0) < 0:
        return None
    same = p.And(tuple(p.Compare(p.at_least(place, final[place]).count, "==") for place in result))
    whole = p.And(tuple(p.at_least(place, final[place]) for place in group.exits)) if group.exits else rest
    wrong = p.Or((p.And((rest, p.Not(same))), p.And((whole, p.Not(rest))), _started_again(net)))
    if (yield from searched(net, Query((wrong,)), meter)).hit(0):
        return None
    query = Query((during(rest, Interval(high=longest.time)),), horizon=longest.time, earliest=True)
    hit = (yield from searched(net, query, meter)).hit(0)
    assert hit, "a group that comes to rest has no fastest run"
    return Solved(group, -hit.flat.decode(hit.value)[0], longest.time, run_to(hit), longest.run, +result)


def _started_again(net: Net) -> p.Or:
    filled = (arc.place for step in net.transitions for arc in step.creating)
    return p.Or(tuple(p.at_least(place, 2) for place in filled if place.endswith(_STARTS)))


def _with_stage(net: Net, block: Block) -> Net:
    groups, window = [member.group for member in block.members], block.window
    private = {place for group in groups for place in group.private}
    inside = private | {place for group in groups for place, _ in group.shared}
    gone = {step.name for group in groups for step in group.net.transitions}
    busy, slow, limit = block.name, f"{block.name} slow", Interval(high=window.high)
    places = [place for place in net.places if place.name not in private]
    places += [
        Place(busy, tokens=() if block.starter else (Fraction(0),), limit=limit),
        Place(slow, limit=limit),
    ]
    steps = [step for step in net.transitions if step.name not in gone and step.name != block.starter]
    if block.starter:
        starter, counter = net.transition(block.starter), block.starter + _STARTS
        arcs = [arc for arc in starter.arcs if arc.place not in inside] + [Arc("put", busy)]
        if all(arc.place != counter for arc in arcs):
            arcs.append(Arc("put", counter))
            places.append(Place(counter))
        steps.append(replace(starter, arcs=tuple(arcs)))
    puts = [Arc("put", *each) for each in sum((member.result for member in block.members), Counter()).items()]
    assert window.high is not None
    on_time, late = block.ends
    steps += [
        Transition(on_time, (Arc("take", busy, interval=window), *puts)),
        Transition(block.dawdle, (Arc("move", busy, interval=Interval(high=Fraction(0)), target=slow),)),
        Transition(late, (Arc("take", slow, interval=Interval(window.high, window.high)), *puts)),
    ]
    return Net(net.name, tuple(places), tuple(steps))
