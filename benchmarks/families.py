"""Procedures of N unlike roles that work side by side: python benchmarks/families.py FOLDER [--size N]

`roles` have three timed stages each, and one deadline for all. In a `checklist` they take their urgent
steps at one instant, round after round. Each comes in four variants, and as input for a peer.
"""

import argparse
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape

SIZES = (7, 20, 200)
VARIANTS = ("plain", "fails", "shared", "meeting")
ROUND = 10


class Case(NamedTuple):
    """`files` holds the text for each suffix. The verdict is known from how the case is built."""

    name: str
    verdict: str
    files: dict[str, str]

    def write(self, folder: Path) -> Path:
        for suffix, text in self.files.items():
            (folder / f"{self.name}{suffix}").write_text(text)
        return folder / f"{self.name}.tpn"


def name_of(family: str, size: int, variant: str) -> str:
    return f"{family}_{size}" if variant == "plain" else f"{family}_{size}_{variant}"


def span(role: int, stage: int) -> tuple[int, int]:
    least = 1 + (role + 2 * stage) % 4
    return least, least + 2 + (2 * role + stage) % 5 + role // 5


def roles(size: int, variant: str = "plain") -> Case:
    """In `fails` the deadline is one less than the worst case. In `shared` each role needs the one radio
    for its second stage. In `meeting` all wait for each other after the first."""
    first, second, third = ([span(role, stage)[1] for role in range(size)] for stage in range(3))
    if variant == "shared":  # Enough, but not the least that is: one role may wait for all the others.
        deadline = max(first) + sum(second) + max(third)
    elif variant == "meeting":
        deadline = max(first) + max(map(sum, zip(second, third, strict=True)))
    else:
        deadline = max(map(sum, zip(first, second, third, strict=True))) - (variant == "fails")
    files = {".tpn": roles_net(size, variant, deadline)}
    if variant in ("plain", "fails"):  # TChecker has no urgent synchronisation, which the others need.
        files[".tck"] = roles_automata(size, deadline)
    return Case(name_of("roles", size, variant), "fails" if variant == "fails" else "holds", files)


def roles_net(size: int, variant: str, deadline: int) -> str:
    lines = ["place radio tokens 1"] if variant == "shared" else []
    for role in range(size):
        for stage in range(3):
            here, (least, most) = f"r{role}s{stage}", span(role, stage)
            waits = stage == 0 and variant in ("shared", "meeting")
            puts = f"put r{role}waits" if waits else f"put r{role}s{stage + 1}"
            puts += "; put radio" * (stage == 1 and variant == "shared")
            lines.append(f"place {here}{' tokens 1' * (stage == 0)} age <= {most}")
            lines.append(f"transition t{role}s{stage} {{ take {here} aged [{least}, {most}]; {puts} }}")
            lines += [f"place r{role}waits"] * waits
        if variant == "shared":
            lines.append(f"transition call{role} urgent {{ take r{role}waits; take radio; put r{role}s1 }}")
        lines.append(f"place r{role}s3")
    if variant == "meeting":
        lines.append(f"transition meet urgent {{ {for_all(size, 'take r{0}waits; put r{0}s1')} }}")
    lines += ["place done", f"transition join urgent {{ {for_all(size, 'take r{0}s3')}; put done }}"]
    return "\n".join([*lines, f"check: eventually done within {deadline}", ""])


def for_all(size: int, arcs: str) -> str:
    return "; ".join(map(arcs.format, range(size)))


def roles_automata(size: int, deadline: int) -> str:
    """An observer reaches the label `bad` if it meets a role that is still at work after the deadline."""
    lines = ["system:roles", "event:tau", "event:join", "process:O", "clock:1:t", "location:O:run{initial:}"]
    lines += ["location:O:late{labels:bad}", f"edge:O:run:late:join{{provided:t>{deadline}}}"]
    for role in range(size):
        name, clock = f"R{role}", f"x{role}"
        lines += [f"process:{name}", f"clock:1:{clock}"]
        for stage in range(3):
            start = "initial: : " * (stage == 0)
            lines.append(f"location:{name}:s{stage}{{{start}invariant:{clock}<={span(role, stage)[1]}}}")
        lines.append(f"location:{name}:s3{{}}")
        for stage in range(3):
            ends = f"provided:{clock}>={span(role, stage)[0]} : do:{clock}=0"
            lines.append(f"edge:{name}:s{stage}:s{stage + 1}:tau{{{ends}}}")
        lines += [f"edge:{name}:s{stage}:s{stage}:join{{}}" for stage in range(3)]
        lines.append(f"sync:O@join:{name}@join")
    return "\n".join([*lines, ""])


class Place(NamedTuple):
    name: str
    tokens: int = 0
    age_limit: int | None = None


class Step(NamedTuple):
    """One that takes `clock` waits for the end of the round. Any other is urgent."""

    name: str
    takes: list[str]
    puts: list[str]
    unless: str = ""


def checklist(size: int, variant: str = "plain") -> Case:
    """A round is missed if the last is not finished. In `fails` the last role may put a step off until then.
    In `shared` each role holds the one radio from its first step to its second. In `meeting` all wait for
    each other after the first."""
    places = [Place("clock", 1, ROUND), Place("idle", 1), Place("missed")]
    places += [Place("radio", 1)] * (variant == "shared")
    steps = [Step("begin", ["clock", "idle"], ["clock", *(f"r{role}s0" for role in range(size))])]
    for role in range(size):
        stages = [f"r{role}s{stage}" for stage in range(2 + role % 2)]
        places += [*map(Place, stages), Place(f"r{role}ok", 0, ROUND + 1 + role)]
        for stage, (here, there) in enumerate(zip(stages, [*stages[1:], f"r{role}ok"], strict=True)):
            radio = ["radio"] * (variant == "shared")
            if variant == "meeting" and stage == 0:
                places.append(Place(there := f"r{role}waits"))
            steps.append(
                Step(f"t{role}s{stage}", [here, *radio * (stage == 0)], [there, *radio * (stage == 1)])
            )
    if variant == "meeting":
        steps.append(Step("meet", [f"r{n}waits" for n in range(size)], [f"r{n}s1" for n in range(size)]))
    if variant == "fails":
        places.append(Place("put_off"))
        steps.append(Step("postpone", [f"r{size - 1}s1"], ["put_off"]))
    steps.append(Step("end", [f"r{role}ok" for role in range(size)], ["idle"]))
    steps.append(Step("miss", ["clock"], ["missed"], unless="idle"))
    files = {".tpn": checklist_net(places, steps), ".xml": checklist_xml(places, steps)}
    verdict = "fails" if variant == "fails" else "holds"
    return Case(name_of("checklist", size, variant), verdict, files | {".q": "AG !(missed >= 1)\n"})


def checklist_net(places: list[Place], steps: list[Step]) -> str:
    lines = [
        f"place {name}{f' tokens {tokens}' * bool(tokens)}{f' age <= {limit}' * bool(limit)}"
        for name, tokens, limit in places
    ]
    for name, takes, puts, unless in steps:
        arcs = [f"take {place}" + f" aged [{ROUND}, {ROUND}]" * (place == "clock") for place in takes]
        arcs += [f"unless {unless}"] * bool(unless) + [f"put {place}" for place in puts]
        lines.append(f"transition {name}{' urgent' * ('clock' not in takes)} {{ {'; '.join(arcs)} }}")
    return "\n".join([*lines, "check: never missed", ""])


def checklist_xml(places: list[Place], steps: list[Step]) -> str:
    lines = []
    for name, tokens, limit in places:
        invariant = escape(f"<= {limit}" if limit else "< inf")
        lines.append(f'<place id="{name}" name="{name}" initialMarking="{tokens}" invariant="{invariant}"/>')
    for name, takes, _, _ in steps:
        lines.append(f'<transition id="{name}" name="{name}" urgent="{str("clock" not in takes).lower()}"/>')
    for name, takes, puts, unless in steps:
        arcs = [("input", p, name, f"[{ROUND},{ROUND}]" if p == "clock" else "[0,inf)") for p in takes]
        arcs += [("output", name, place, "1") for place in puts]
        arcs += [("inhibitor", unless, name, "[0,inf)")] * bool(unless)
        lines += ['<{}Arc source="{}" target="{}" inscription="{}" weight="1"/>'.format(*arc) for arc in arcs]
    return "\n".join(['<pnml><net id="checklist" type="P/T net">', *lines, "</net></pnml>", ""])


FAMILIES = {"roles": roles, "checklist": checklist}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--size", type=int, action="append")
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    for family in FAMILIES.values():
        for size in given.size or SIZES:
            for variant in VARIANTS:
                print(family(size, variant).write(given.folder))


if __name__ == "__main__":
    main()
