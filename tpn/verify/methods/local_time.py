"""Solves groups of roles apart, each in its own time."""

from tpn.verify.searches.turns import Method, Turns


def by_local_time(turns: Turns) -> Method:
    from tpn.verify.reductions.local_time.answering import answers

    yield from turns.paced(answers(turns))
