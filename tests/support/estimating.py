"""Nets whose answers are known, and a way to ask the estimator questions written as text."""

from tpn.language import parse, parse_question
from tpn.simulate.estimates.estimate import estimate

FLEET = """
unit min
timing handling = lognormal(1.157305, 0.73649)
timing on_scene = lognormal(4.005325, 0.859060)
const fleet = 4
place city tokens 1
place calls
place waiting
place crews tokens fleet
place driving
place working
transition ring   { take city after exponential(mean = 1h); put city; put calls }
transition accept { move calls to waiting after handling }
transition send   { move waiting to driving; take crews }
transition arrive { take driving after gamma(4, 1.2); put working }
transition clear  { take working after on_scene; put crews }
measure response = age of driving at arrive
horizon 30d
warmup 1d
"""


def queue(rate, servers, service="exponential(1)", horizon=2000, warmup=100, more=""):
    return f"""
    place city tokens 1
    place waiting
    place free tokens {servers}
    place busy
    transition ring {{ take city after exponential({rate}); put city; put waiting }}
    transition serve {{ take waiting; take free; put busy }}
    transition finish {{ take busy after {service}; put free }}
    measure wait = age of waiting at serve
    measure load = level of busy
    horizon {horizon}
    warmup {warmup}
    {more}
    """


def simulate(net, *questions, **options):
    net = parse(net) if isinstance(net, str) else net
    return estimate(net, [parse_question(net, question) for question in questions], **options)


def answer(net, question, **options):
    return simulate(net, question, **options).results[0]
