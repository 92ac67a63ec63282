"""Times before which a transition cannot fire, or a predicate hold. Only the arcs' lower ends count."""

import math

from tpn.net import predicates as p
from tpn.net.interval import ANY_AGE, Interval
from tpn.verify.reductions.time_bounds.stages import Agenda, Stages, Time, entry_of
from tpn.verify.reductions.time_bounds.sums import Task
from tpn.verify.reductions.weakening import weakened
from tpn.zones.bounds import WATCH

_WORK_OF_AN_ARC = 4_000


class Earliest:
    """The times are bounds only once `find` has ended."""

    def __init__(self, stages: Stages) -> None:
        self._stages = stages
        self.firing: list[Time] = [math.inf] * len(stages.steps)
        self._entry = {place: 0 if tokens else math.inf for place, tokens in stages.tokens.items()}
        self._birth = {
            place.name: -stages.time(max(place.tokens)) if place.tokens else math.inf
            for place in stages.net.places
        }

    def find(self) -> Task[None]:
        stages = self._stages
        agenda = Agenda(range(len(stages.steps)))
        for number in agenda:
            step = stages.steps[number]
            yield _WORK_OF_AN_ARC * len(step.arcs)
            times = (self.token(arc.place, arc.interval, arc.stayed) for arc in step.inputs)
            time = self.firing[number] = max(times, default=0)
            for arc in step.producing if time < math.inf else ():
                place, birth = entry_of(arc), self._birth[arc.place] if arc.carries else time
                if time < self._entry[place] or birth < self._birth[place]:
                    self._entry[place] = min(self._entry[place], time)
                    self._birth[place] = min(self._birth[place], birth)
                    agenda.add(stages.users[place])

    def token(self, place: str, ages: Interval, stays: Interval) -> Time:
        return max(
            self._stages.after(self._entry[place], stays), self._stages.after(self._birth[place], ages)
        )

    def of(self, predicate: p.Predicate) -> Time:
        match predicate:
            case p.And(operands):
                return max(map(self.of, operands), default=0)
            case p.Or(operands):
                return min(map(self.of, operands), default=math.inf)
            case p.Aged(place, times) if place == WATCH:
                return self._stages.after(0, times)
            case p.Aged(place, ages):
                return self.token(place, ages, ANY_AGE)
            case p.Stayed(place, stays):
                return self.token(place, ANY_AGE, stays)
            case p.Fired(name) | p.Enabled(name):
                return self.firing[self._stages.numbers[name]]
            case p.Compare(count, ">="):
                needed = (self._entry[place] for place, weight in count.terms if weight > 0)
                return min(needed, default=math.inf) if count.constant < 0 else 0
            case _:
                return self.of(weakened(self._stages.net, predicate))
