"""The transitions that rules put out of use on purpose."""

from collections import defaultdict

from tpn.net.model import Net


def out_of_use(net: Net) -> set[str]:
    """The decisions that are never taken, and the steps to which only those could bring tokens."""
    declined = {step.name for step in net.transitions if step.is_declined}
    return declined and declined | (_supplied(net, set()) - _supplied(net, declined))


def _supplied(net: Net, without: set[str]) -> set[str]:
    """The transitions each of whose input places starts with a token, or gets one from another of them."""
    filled = {place.name for place in net.places if place.tokens}
    steps = [step for step in net.transitions if step.name not in without]
    lacking = {step.name: {arc.place for arc in step.inputs} - filled for step in steps}
    waiting = defaultdict(list)
    for step in steps:
        for place in lacking[step.name]:
            waiting[place].append(step)
    supplied = [step for step in steps if not lacking[step.name]]
    for step in supplied:
        for place in (arc.target or arc.place for arc in step.producing):
            for other in waiting.pop(place, ()):
                lacking[other.name].remove(place)
                if not lacking[other.name]:
                    supplied.append(other)
    return {step.name for step in supplied}
