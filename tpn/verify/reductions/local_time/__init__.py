"""Solves each group of roles in its own time, and puts one stage in the place of all that meet.

A *group* is a part of the net that nothing else can affect, or look into, from its start until it is done.
Groups that start together (at time 0, or by the puts of one *starter*) and whose results are only ever
wanted all together (by a *meeting*) form a *block*. Zones show of each group, alone, that every run comes to
rest within a window of time, with one and the same result, and that the result is not whole before then. The
block becomes one stage that lasts from the latest of the windows' starts to the latest of their ends.

Each run of the net is then a run of the smaller net, once the groups' steps are left out: a group's part is
the start of a run that it has alone, so the stage's limit is kept, and until the last group is done the
meeting is disabled in both nets. A run that fires for ever still does, as groups fire finitely often. A run
that waits for ever has no group under way. A group alone never stops time, so where a run is stuck, a limit
outside the groups has stopped time before any of their next steps; the stage is stuck there too if it has
*dawdled*, which binds it to its longest time. All this needs a starter to fire at most once. The first run to
break that would do so in the smaller net, which counts its firings, so a search there rules it out.

A run of the smaller net may be none of the real one, as a window can have gaps. It counts once the groups'
steps are put back and the token game has replayed it.
"""
