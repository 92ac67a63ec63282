"""What must be observed to answer some checks, and where a tally keeps each answer."""

from collections.abc import Sequence
from typing import assert_never

from tpn.errors import Location, input_error
from tpn.net.measures import Estimated, Mean, Measure, Probability, Quantile, Share, TimeUntil
from tpn.net.model import Net
from tpn.net.predicates import Not
from tpn.net.questions import Check, Threshold
from tpn.simulate.estimates.estimators import Assessment, MeasureEstimator, assess_share
from tpn.simulate.estimates.tally import ShareTally, Tally, Wanted


def quantity_of(check: Check) -> Estimated:
    if check.estimated is None:
        raise input_error(f"{check.name} is proved, not estimated", check.location)
    return check.estimated


class Agenda:
    """`wanted` starts with the `measures`, in their order. `origins` names and places each entry."""

    def __init__(self, net: Net, checks: Sequence[Check], *, all_measures: bool) -> None:
        about: dict[str, list[Check]] = {measure.name: [] for measure in net.measures}
        probabilities: dict[Probability, Check] = {}
        inline: list[Measure] = []
        for check in checks:
            quantity = quantity_of(check)
            if isinstance(quantity, Probability):
                probabilities.setdefault(quantity, check)
            elif quantity.measure in about:
                about[quantity.measure].append(check)
            elif quantity.inline is not None:
                inline.append(Measure(quantity.measure, quantity.inline, check.location))
                about[quantity.measure] = [check]
            else:
                raise input_error(f"there is no measure named {quantity.measure}", check.location)
        self.measures = (
            *(measure for measure in net.measures if all_measures or about[measure.name]),
            *inline,
        )
        self.wanted = (
            *(Wanted(m.observed, _shares(about[m.name]), _edges(about[m.name])) for m in self.measures),
            *map(_goal, probabilities),
        )
        self.origins: list[tuple[str, Location | None]] = [
            (origin.name, origin.location) for origin in self.measures
        ] + [(check.name, check.location) for check in probabilities.values()]
        self._keys: list[str | Probability] = [*(measure.name for measure in self.measures), *probabilities]

    def index(self, quantity: Estimated) -> int:
        return self._keys.index(quantity if isinstance(quantity, Probability) else quantity.measure)

    def assess(
        self, quantity: Estimated, tally: Tally, alpha: float, unseen: float = 0.0
    ) -> Assessment | None:
        """None if there are no samples. The interval leaves room for a share `unseen` of any value."""
        index = self.index(quantity)
        part, wanted = tally.parts[index], self.wanted[index]
        if isinstance(part, ShareTally):
            return assess_share(part, alpha, unseen)
        if not part.samples:
            return None
        estimator = MeasureEstimator(wanted.observed, part, tally, alpha, unseen)
        match quantity:
            case Share(_, operator, value):
                return estimator.share(wanted.shares.index((operator, float(value))))
            case Quantile(_, share):
                return estimator.quantile(float(share))
            case Mean():
                return estimator.mean()
            case Probability():
                raise AssertionError("a probability is tallied as a share")
            case _:
                assert_never(quantity)


def _goal(chance: Probability) -> Wanted:
    goal = Not(chance.predicate) if chance.always else chance.predicate
    return Wanted(TimeUntil(goal, chance.within), avoided=chance.always)


def _shares(checks: list[Check]) -> tuple[tuple[str, float], ...]:
    quantities = (check.estimated for check in checks)
    return tuple(dict.fromkeys((q.operator, float(q.value)) for q in quantities if isinstance(q, Share)))


def _edges(checks: list[Check]) -> tuple[float, ...]:
    claims = (check.question for check in checks if isinstance(check.question, Threshold))
    return tuple(float(claim.value) for claim in claims if isinstance(claim.quantity, Mean | Quantile))
