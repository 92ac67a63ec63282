"""Asks the verifier questions written as text."""

from tpn.language import parse, parse_question
from tpn.limits import Limits
from tpn.verify.checks import verify


def ask_all(net, questions, **limits):
    net = parse(net) if isinstance(net, str) else net
    return verify(net, [parse_question(net, question) for question in questions], Limits(**limits))


def ask(net, question, **limits):
    return ask_all(net, [question], **limits)[0]


def finished(task):
    """What an analysis returns, once it has yielded all its work."""
    try:
        while True:
            next(task)
    except StopIteration as end:
        return end.value
