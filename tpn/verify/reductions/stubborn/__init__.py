"""Stubborn sets: while time stands still, fire only some of the transitions that do not affect each other.

After Bønneland, Jensen, Larsen, Muñiz and Srba, "Start pruning when time gets urgent". Take a state, a set S
of transitions, and any sequence w of firings outside S. The kernel closes S so that:

1. A *key* in S can fire all over the zone, and still can after w. It is urgent, or uses a token that is at
   its limit. So no time passes during w, and w ends in no deadlock.
2. A member of S that can fire after w can also fire before it, with the same tokens and the same result.
3. If the key can make a goal false, w cannot make it true.
4. If a member can end a wait or keep one from starting, w can neither start one nor put its end off.

A run that holds a member of S can start with the first, by 2. Any other stays at this instant, by 1, and can
be led by the key: by 3 it still meets its goal, and by 4 every wait is at least as long.

Leading a run by a key makes it no shorter, so that must not go on for ever. Every endless sequence at one
instant holds a *restless* transition. If the key is one, S also holds a step of each way to each goal, or all
transitions where waits or dead ones are sought. If the key can end a wait, S holds all the restless: w is
then finite, so no loop in no time is lost.

A *follower* is an urgent transition that waits for one place only, and harms no other transition, goal or
wait. Any run can fire it at once, so it is a set by itself, and else it counts as part of the step that feeds
it. Thus a resource that is taken and then given back by followers is no conflict.
"""
