"""The transitions that rules put out of use on purpose."""

from tpn.net.model import Net
from tpn.verify.reductions.unused import supplied


def out_of_use(net: Net) -> set[str]:
    """The decisions that are never taken, and the steps to which only those could bring tokens."""
    declined = {step.name for step in net.transitions if step.is_declined}
    return declined and declined | (supplied(net) - supplied(net, declined))
