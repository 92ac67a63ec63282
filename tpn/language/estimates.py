"""Reads measures, and the questions that a simulation answers."""

from fractions import Fraction

from tpn.language.checks import MIRRORED, CheckReader, alternatives
from tpn.language.expressions import ESTIMATES
from tpn.language.indices import misfit, split
from tpn.language.scope import Context, Reported, each
from tpn.language.suggestions import did_you_mean, shortened
from tpn.language.syntax.tree import Node
from tpn.net import measures as m
from tpn.net import questions as q
from tpn.net.interval import format_number


class QuestionReader(CheckReader):
    """Reads every question: those to prove, and those to estimate."""

    def question(self, node: Node, context: Context) -> q.Claim | q.Quantity | m.Estimated:
        if _is_estimate(node):
            return self._estimate(node, context)
        if node.kind != "comparison" or not any(map(_is_estimate, node.parts)):
            return super().question(node, context)
        call, symbol, limit = node.children
        operator = symbol.kind
        if not _is_estimate(call):
            call, operator, limit = limit, MIRRORED[operator], call
        if operator in ("==", "!="):
            message = f"an estimate is never exact, so `{operator}` cannot be decided"
            self.scope.fault(symbol, context, message, "compare with `<=` or `>=`")
        estimate = self._estimate(call, context)
        if isinstance(estimate, m.Probability | m.Share):
            return q.Threshold(estimate, operator, self.share(limit, context, ends=True))
        return q.Threshold(estimate, operator, self._sample(estimate.measure, limit, context))

    def observed(self, node: Node, context: Context) -> m.Observed:
        """What stands after the `=` of a measure."""
        if node.kind == "age_of":
            first, _ = node.parts
            places, steps = each(
                lambda side: self.either(side, context, "place" if side is first else "transition"),
                node.parts,
            )
            return m.AgeAt(places[0], steps[0], places[1:], steps[1:])
        if node.kind == "passage":
            sources, goals = node.parts
            return self.passage(sources, goals, context)
        if node.kind == "time_until":
            self._ages_refused_by = "time until"
            return m.TimeUntil(self.predicate(node.children[-1], context))
        return m.Level(self.token_count(node.children[-1], context, "write `level of a + b`"))

    def _estimate(self, node: Node, context: Context) -> m.Estimated:
        function = node.children[0].text
        if function == "probability":
            return self._probability(node, context)
        if function == "share":
            return self._share_of_samples(node, context)
        if function == "quantile":
            name, share = self.arguments(node, context, "MEASURE, 75%")
            measure, inline = self._sampled(name, context)
            return m.Quantile(measure, self.share(share, context), inline)
        measure, inline = self._sampled(self.arguments(node, context, "MEASURE")[0], context)
        return m.Mean(measure, inline) if function == "mean" else m.Quantile(measure, Fraction(1, 2), inline)

    def _probability(self, node: Node, context: Context) -> m.Probability:
        (event,) = self.arguments(node, context, "P within T")
        if event.kind != "bounded_event":
            hint = f"write probability({context.quote(event)[1:-1]} within T)"
            raise self.scope.fault(event, context, "a probability needs a time by which it is met", hint)
        self._ages_refused_by = "probability"
        *always, goal, within = event.children
        predicate = self.predicate(goal, context)
        return m.Probability(predicate, self.time(within.children[1], context), bool(always))

    def _share_of_samples(self, node: Node, context: Context) -> m.Share:
        (comparison,) = self.arguments(node, context, "MEASURE <= 15")
        if comparison.kind != "comparison":
            message = "`share` needs a measure compared with a value"
            raise self.scope.fault(comparison, context, message, "write share(MEASURE <= 15)")
        name, symbol, limit = comparison.children
        operator = symbol.kind
        if not self._is_measure(name, context) and (name.kind != "name" or self._is_measure(limit, context)):
            name, operator, limit = limit, MIRRORED[operator], name
        measure, inline = self._sampled(name, context)
        return m.Share(measure, operator, self._sample(measure, limit, context), inline)

    def _sample(self, measure: str, node: Node, context: Context) -> Fraction:
        """A value to compare with the samples of a measure."""
        if isinstance(self.scope.measures.get(measure), m.Level):
            return self.number(node, context, f"a count, like the level `{shortened(measure)}`,")
        time = self.time(node, context)
        if node.kind == "NUMBER" and node.text.endswith("%"):
            message = f"`{node.text}` is a share, but `{shortened(measure)}` is a time"
            hint = f"for a share, write share({shortened(measure)} <= T); here, a time: {format_number(time)}"
            raise self.scope.fault(node, context, message, hint)
        return time

    def _is_measure(self, node: Node, context: Context) -> bool:
        if node.kind == "name":
            return self.full_name(node, context) in self.scope.measures
        return _is_passage(node)

    def _sampled(self, node: Node, context: Context) -> tuple[str, m.Passage | None]:
        """A passage that is written in place is named by its text, with its indices worked out."""
        if not _is_passage(node):
            return self._measure(node, context), None
        sources, goals = self.arguments(node, context, "FROM, TO")
        passage = self.passage(sources, goals, context)

        def text(name: Node) -> str:
            stem = name.children[0]
            return context.source.spelling(stem) + self.full_name(name, context, every=True)[len(stem.text) :]

        sides = (" or ".join(map(text, alternatives(side))) for side in (sources, goals))
        return f"passage({', '.join(sides)})", passage

    def _measure(self, node: Node, context: Context) -> str:
        if node.kind != "name":
            hint = "declare one, as in `measure m = time until done`, and write its name"
            raise self.scope.fault(node, context, "the name of a measure belongs here", hint)
        name = self.full_name(node, context)
        if name in self.scope.measures:
            if self.scope.measures[name] is None:
                raise Reported
            return name
        if self.scope.is_lost(name):
            raise Reported
        family = [
            other for other in self.scope.measures if other != name and split(other)[0] == split(name)[0]
        ]
        if family and split(family[0])[1] and (wrong := misfit(name, family, self.scope.values)):
            raise self.scope.fault(node, context, wrong.message, wrong.hint)
        shown, kind = shortened(name), self.scope.kind_of(name)
        message = f"`{shown}` is a {kind}, not a measure" if kind else f"unknown measure `{shown}`"
        form = f"level of {shown}" if kind == "place" else "age of PLACE at TRANSITION"
        hint = did_you_mean(name, self.scope.measures) or f"declare it: measure {shown} = {form}"
        raise self.scope.fault(node, context, message, hint)


def _is_passage(node: Node) -> bool:
    return node.kind == "call" and node.children[0].text == "passage"


def _is_estimate(node: Node) -> bool:
    return node.kind == "call" and node.children[0].text in ESTIMATES
