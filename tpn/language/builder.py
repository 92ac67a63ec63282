"""Builds the net from a program's statements, and checks the rules that span several of them."""

import math
from contextlib import nullcontext, suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import PurePath
from typing import cast

from tpn.errors import Diagnostic, Location, input_error
from tpn.language.amending.refinements import with_waits
from tpn.language.amending.rules import RuleReader
from tpn.language.arcs import ArcReader
from tpn.language.deadlines import blocked_queues, dropped_deadlines, with_deadlines, with_stages
from tpn.language.estimates import QuestionReader
from tpn.language.experiment import read_measures, read_period
from tpn.language.families import family_of
from tpn.language.guards import GuardReader, guard_faults, without
from tpn.language.indices import split
from tpn.language.program import Program, Statement
from tpn.language.roles import RoleReader
from tpn.language.scope import Context, NameKind, Reported, each
from tpn.language.syntax.gaps import BROKEN
from tpn.language.syntax.tree import Node
from tpn.language.values import Infinity
from tpn.language.waits import check_waits
from tpn.net import predicates as p
from tpn.net.arcs import ARC_KINDS
from tpn.net.bounds import MAX_TOKENS
from tpn.net.final import with_final_markings
from tpn.net.interval import ANY_AGE, Interval, format_number
from tpn.net.model import Net, Picks, Place, Transition
from tpn.net.questions import Check
from tpn.timing.source import Timing


class NetBuilder:
    """A faulty part is noted and left out, so that one pass finds every fault."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.scope = program.scope
        self.evaluator = program.evaluator
        self.timings = program.timings
        self.arcs = ArcReader(program)
        self.guards = GuardReader(self.scope)
        self.assumes_deadlines = False
        self._tokens = 0
        self._incomplete: set[str] = set()  # The transitions that lost a faulty arc.

    def build(self) -> Net:
        with self.scope.keeping_syntax_errors():
            return self._build()

    def _build(self) -> Net:
        statements = self.program.statements()
        declared = self._declare(statements)
        self.program.settle_constants()
        roles = RoleReader(self.program, statements)
        places = [
            self._place(name, node, context, roles.of(context))
            for name, node, context in declared
            if node.kind == "place"
        ]
        transitions = []
        for name, node, context in declared:
            if node.kind == "transition":
                with self.scope.binding(node.children[1], context):
                    transitions.append(self._transition(name, node, context, role=roles.of(context)))
        transitions = self._refined(self._without_left_out(transitions), statements)
        places = with_stages(places, transitions)
        self.assumes_deadlines = any(node.kind == "assume" for node, _ in statements)
        is_whole = (
            not self.scope.gaps.has_syntax_errors
        )  # A missing arc changes what follows from the others.
        if self.assumes_deadlines and is_whole:
            places = with_deadlines(places, transitions)
            stated = {name for name, node, _ in declared if node.find("age_limit") or node.find("stay_limit")}
            for warning in dropped_deadlines(places, transitions, stated):
                self.scope.warnings[warning] = warning
        if is_whole:
            self.scope.warnings.update((warning, warning) for warning in blocked_queues(places, transitions))
        self._check_urgent_moves(places, transitions)
        if rules := [statement for statement in statements if statement[0].kind == "rule"]:
            self.scope.has_rules = True
            transitions = RuleReader(self.guards, places, transitions).applied(rules)
        whole = {one.name: one for one in transitions if one.name not in self._incomplete}
        measures = read_measures(self.scope, statements, whole)
        horizon, warmup = read_period(self.program, statements)
        own = [(node, context) for node, context in statements if context.source is self.program.main]
        checks = self._checks(own)
        self._check_initial_ages(places)
        self._check_anywhere(places, transitions)
        for fault in guard_faults(places, transitions, self.guards.asked_at):
            self.scope.add_error(fault.location, fault)
        self.scope.raise_errors()
        header = next((node for node, _ in own if node.kind == "net"), None)
        file = self.program.main.file
        net = Net(
            name=header.children[1].text if header else PurePath(file).stem.strip("<>") or "net",
            places=tuple(places),
            transitions=tuple(transitions),
            checks=tuple(checks),
            title=_label(header) if header else None,
            unit=self.scope.unit,
            file=file,
            warnings=tuple(self.scope.warnings.values()),
            scope=self.timings.named_values(),
            measures=measures,
            horizon=horizon,
            warmup=warmup,
            roles=roles.roles,
            left_out=self.scope.left_out,
            has_rules=self.scope.has_rules,
            sifted=tuple(self.scope.sifted),
        )
        check_waits(net, self.scope)
        self.scope.raise_errors()
        return with_final_markings(net)

    def _declare(self, statements: list[Statement]) -> list[tuple[str, Node, Context]]:
        """The places and transitions. One with a faulty name stays, since it may hold other faults."""
        declared = []
        for node, context in statements:
            if node.kind in ("place", "transition"):
                name = ""
                naming = self.scope.binding(node.children[1], context) if node.kind == "transition" else None
                with suppress(Reported), naming or nullcontext():
                    self.scope.spend(node, context, steps=3)
                    name = self.evaluator.full_name(node.children[1], context)
                    self.scope.declare(name, cast(NameKind, node.kind), node.children[1], context)
                if not name:
                    self.scope.gaps.add_statement(node)
                declared.append((name, node, context))
        return declared

    def _options(self, node: Node, context: Context) -> dict[str, Node]:
        """The options of a place or a transition, by their keyword."""
        options: dict[str, Node] = {}
        for option in node.children[2:]:
            if option.kind not in ("STRING", "arcs"):
                keyword = option.children[0].kind
                if options.setdefault(keyword, option) is not option:
                    self.scope.fault(option, context, f"`{keyword}` is given twice", "delete one of them")
        return options

    def _place(self, name: str, node: Node, context: Context, role: str | None) -> Place:
        options = self._options(node, context)
        tokens: tuple[Fraction, ...] = ()
        limits = {"age": ANY_AGE, "stay": ANY_AGE}
        with suppress(Reported):
            if "tokens" in options:
                tokens = self._initial_ages(options["tokens"], context)
        for clock in limits.keys() & options:
            with suppress(Reported):
                limits[clock] = self._limit(options[clock], context)
        location = context.source.locate(node.children[1])
        return Place(
            name,
            _label(node),
            tokens,
            limits["age"],
            location=location,
            role=role,
            queue="queue" in options,
            stay_limit=limits["stay"],
            family=family_of(name, node.children[1], context),
        )

    def _initial_ages(self, node: Node, context: Context) -> tuple[Fraction, ...]:
        if node.kind == "tokens":
            ages = (Fraction(0),) * self.evaluator.count(node.children[1], context)
        else:
            ages = tuple(each(lambda age: self.evaluator.time(age, context), node.parts))
        self._tokens += len(ages)
        if self._tokens > MAX_TOKENS:
            message = f"the net starts with more than the limit of {MAX_TOKENS:,} tokens"
            raise input_error(message, context.source.locate(node), "let one token stand for many")
        return ages

    def _limit(self, node: Node, context: Context) -> Interval:
        clock, operator, bound = node.children
        limit = Interval(high=self.evaluator.bound(bound, context), high_open=operator.kind == "<")
        if limit.is_empty:
            message = "no token can be younger than 0" if clock.kind == "age" else "no stay is shorter than 0"
            raise self.scope.fault(node, context, message, f"write `{clock.kind} <= 0`")
        return limit

    def _without_left_out(self, transitions: list[Transition]) -> list[Transition]:
        gone = frozenset(one.name for one in transitions if one.family and one.guard == p.FALSE)
        self.scope.left_out = gone
        kept = [one for one in transitions if one.name not in gone]
        for one in transitions:
            if one.name in gone:
                self.scope.thinned.setdefault(split(one.name)[0], one.location)
        self._warn_of_empty_families(kept)
        return [replace(one, guard=without(one.guard, gone)) for one in kept] if gone else transitions

    def _warn_of_empty_families(self, kept: list[Transition]) -> None:
        """No check sees a transition that is left out, not even `no dead transition`."""
        alive = {split(one.name)[0] for one in kept} if self.scope.thinned else set()
        for stem, location in self.scope.thinned.items():
            if stem not in alive:
                message = f"the family `{stem}` has no member: its guard is false for every binding"
                warning = Diagnostic(message, location, "it is left out, so no check counts it as dead")
                self.scope.warnings[warning] = warning

    def _refined(self, transitions: list[Transition], statements: list[Statement]) -> list[Transition]:
        """A file's `refine` comes after those of the files that it includes, and so overrides them."""
        refinements = [statement for statement in statements if statement[0].kind == "refine"]
        positions = {transition.name: index for index, transition in enumerate(transitions)}
        seen: dict[tuple[str, int], Location] = {}
        refined = []
        for node, context in sorted(refinements, key=lambda found: -self.program.depth(found[1].source)):
            with suppress(Reported):
                names = self.evaluator.references(node.children[1], context, "transition")
                refined += [(name, node, context) for name in names]
        for name, node, context in refined:
            with suppress(Reported):
                if first := seen.get(key := (name, self.program.depth(context.source))):
                    message = f"this transition is already refined, at {first}"
                    raise self.scope.fault(node.children[1], context, message, "join the two")
                seen[key] = context.source.locate(node)
                if name in self._incomplete:
                    continue
                old = transitions[positions[name]]
                new = self._transition(name, node, context, old.urgent)
                transitions[positions[name]] = replace(
                    old,
                    arcs=with_waits(old, new.arcs, self.scope),
                    weight=old.weight if new.weight is None else new.weight,
                    picks=new.picks if node.find("picks") else old.picks,
                    after=new.after or old.after,
                    controlled=new.controlled or old.controlled,
                )
        return transitions

    def _transition(
        self, name: str, node: Node, context: Context, urgent: bool = False, role: str | None = None
    ) -> Transition:
        options = self._options(node, context)
        urgent |= "urgent" in options
        arcs = []
        block = node.children[-1]
        losses = self.program.losses
        lines = list(self.program.expand(block, context)) if block.kind == "arcs" else []
        whens = [line for line in lines if line[0].kind == "when"]
        guard, guard_text = self._guard(name, node, whens) if whens else (p.TRUE, "")
        family = family_of(name, node.children[1], context)
        # The arcs of a member that is left out may name places that do not exist.
        may_be_left_out = guard == p.FALSE
        if self.scope.gaps.has_syntax_errors:
            broken = {leaf.text for leaf in block.leaves() if leaf.kind == BROKEN}
            may_be_left_out |= name in self._incomplete or not broken <= set(ARC_KINDS)
            if broken or self.program.losses > losses:
                self._incomplete.add(name)
        for arc_node, inner in () if family and may_be_left_out else lines:
            try:
                if arc_node.kind != "when" and (arc := self.arcs.arc(arc_node, inner, urgent)).count:
                    arcs.append(arc)
            except Reported:
                self._incomplete.add(name)
        weight = None
        with suppress(Reported):
            if "weight" in options:
                weight = self._weight(options["weight"].children[1], context)
        timer = None
        with suppress(Reported):
            if "after" in options:
                timer = self._timer(options["after"], context, urgent)
        picks = cast(Picks, options["picks"].children[1].kind) if "picks" in options else "oldest"
        location = context.source.locate(node.children[1])
        return Transition(
            name,
            tuple(arcs),
            _label(node),
            urgent,
            weight,
            picks,
            location,
            timer,
            role,
            guard,
            guard_text,
            family,
            invisible=_label(node) == "",
            controlled="controlled" in options,
        )

    def _guard(self, name: str, owner: Node, whens: list[Statement]) -> tuple[p.Predicate, str]:
        with suppress(Reported):
            if owner.kind == "refine":
                message = "`refine` gives timings and odds, so it cannot have `when`"
                raise self.scope.fault(*whens[0], message, "write it where the transition is declared")
            parts = {when.children[1]: context.source for when, context in whens}
            loose = ("or",) if len(parts) > 1 else ()
            texts = (
                ("({})" if part.kind in loose else "{}").format(source.spelling(part))
                for part, source in parts.items()
            )
            return self.guards.guard([name], whens), " and ".join(texts)
        self._incomplete.add(name)
        return p.TRUE, ""

    def _timer(self, node: Node, context: Context, urgent: bool) -> Timing:
        if len(node.children) > 2:
            message = "`may overrun` belongs to the wait of a token, not to a transition's timer"
            hint = "delete it, or write the `after` on an arc"
            self.scope.fault(node.children[2], context, message, hint)
        return self.arcs.wait(node, context, urgent)

    def _weight(self, node: Node, context: Context) -> Fraction | float:
        if isinstance(self.evaluator.value(node, context), Infinity):
            return math.inf
        weight = self.evaluator.number(node, context, "a weight")
        if weight < 0:
            raise self.scope.fault(
                node, context, "a weight cannot be negative", "weights are odds, such as 3 to 1"
            )
        return weight

    def _checks(self, statements: list[Statement]) -> list[Check]:
        reader = QuestionReader(self.scope)
        checks: list[Check] = []
        named: dict[str, Check] = {}
        for node, context in statements:
            if node.kind in ("check", "show"):
                with suppress(Reported):
                    checks.append(check := reader.statement(node, context))
                    if (
                        check.name != check.text
                        and (first := named.setdefault(check.name, check)) is not check
                    ):
                        message = f'there is already a check named "{check.name}", at {first.location}'
                        self.scope.fault(node.children[1], context, message, "rename one of them")
        return checks

    def _check_initial_ages(self, places: list[Place]) -> None:
        for place in places:
            if place.limit.high is not None and place.tokens and max(place.tokens) not in place.limit:
                age = format_number(max(place.tokens))
                message = f"a token of `{place.name}` starts at age {age}, past {_describe_limit(place)}"
                self._fault(place.location, message, "make the token younger, or raise the limit")

    def _check_urgent_moves(self, places: list[Place], transitions: list[Transition]) -> None:
        limited = {place.name: place for place in places if place.limit.high is not None}
        for transition in transitions:
            for arc in transition.arcs if transition.urgent else ():
                if arc.target in limited:
                    limit = _describe_limit(limited[arc.target])
                    message = (
                        f"an urgent transition cannot move a token into `{arc.target}`, which has {limit}"
                    )
                    self._fault(arc.location, message, "use `take` and `put`, or delete `urgent`")

    def _check_anywhere(self, places: list[Place], transitions: list[Transition]) -> None:
        queues = {place.name for place in places if place.queue}
        for transition in transitions:
            for arc in transition.arcs:
                if arc.anywhere and arc.place not in queues:
                    message = f"`anywhere` is for the tokens of a queue, and `{arc.place}` is not one"
                    hint = (
                        "delete it, as any token of a plain place can be used; or declare the place `queue`"
                    )
                    self._fault(arc.location, message, hint)

    def _fault(self, location: Location | None, message: str, hint: str) -> None:
        self.scope.add_error(location, Diagnostic(message, location, hint))


def _label(node: Node) -> str | None:
    label = node.find("STRING")
    return label.text if label else None


def _describe_limit(place: Place) -> str:
    return f"the age limit {place.limit}" + (" from `assume deadlines`" if place.limit_assumed else "")
