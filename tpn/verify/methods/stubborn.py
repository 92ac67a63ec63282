"""Has the zones go on with stubborn sets, where they are sound and time can stand still."""

from dataclasses import replace

from tpn.verify.searches.turns import Method, Turns


def by_stubborn_sets(turns: Turns) -> Method:
    from tpn.verify.reductions.stubborn import scope

    flat, query = turns.search.flat, turns.query
    if scope.is_sound(query) and (
        scope.can_stop_time(flat) or scope.is_timeless(flat, query.goals, query.observer)
    ):
        turns.insight = replace(turns.insight, stubborn=True)
    yield from ()
