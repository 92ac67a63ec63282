"""Lets a state of the zones stand for those with fewer spare tokens."""

from dataclasses import replace

from tpn.verify.searches.turns import Method, Turns

_SAMPLE = 500
_GROWTH = 8
"""The markings are looked at again when there are so many times as many."""


def by_more_tokens(turns: Turns) -> Method:
    """The zones start again for it, so it leaves out places in which their markings show no surplus."""
    query = turns.query
    if query.observer or not query.hunted or not turns.meter.limits.allows("inclusion"):
        return
    from tpn.verify.reductions.more_tokens import spare_places, surplus_in

    spare = spare_places(turns.search.flat, query.goals, fires_all=query.fires_all)
    chosen, due = set[str](), 0
    while spare.keys() - chosen - turns.insight.ignored:
        flat, store = turns.search.flat, turns.search.explorer.store
        if store.keys.size >= due:
            due, found = _GROWTH * store.keys.size, set(spare)
            if len(markings := store.markings(store.keys.size // _SAMPLE + 1)) > 1:
                numbers = {flat.place_number[place] for place in spare.keys() - turns.insight.ignored}
                surplus = yield from turns.paced(surplus_in(markings, numbers))
                found = {flat.places[number].name for number in surplus or ()}
            if found - chosen:
                chosen |= found
                turns.insight = replace(
                    turns.insight, spare=tuple((name, spare[name]) for name in sorted(chosen))
                )
        del store  # The search may be replaced, and should then get its memory back.
        yield True
