# The tables that `../tables.py` writes. Times are in steps, and bounds are closed. Lists lie in one `pool`.

from tpn.zones._kernel.codes cimport word

cdef enum:  # Arcs.
    TAKE
    READ
    MOVE
    PUT

cdef enum:  # A predicate in the pool begins with one of these.
    ALL       # count, offsets
    ANY       # count, offsets
    NOT       # offset
    SUM       # low, high, count, pairs of place and weight
    FIRED     # transition
    HOLDS     # place, then the least and greatest age and stay of a token in it
    ENABLED   # transition
    DEADLOCK

cdef enum:  # Claims.
    NEVER
    LEADS_TO
    EACH

cdef enum:  # What a place is to a passage.
    OFF_ROUTE
    ON_ROUTE
    SOURCE

cdef enum:  # A position's head. A word for each claim follows.
    FAULT       # The number of a claim that a late or lost token has broken, plus one.
    LAST_FIRED  # A transition that a claim asks about, plus one.
    CLAIMS

cdef enum:  # The bits of an edge, below its target.
    WAITS = 1
    PAYS = 2  # It leaves nothing owed. The controller needs such edges again and again.
    CONTROLLED = 4
    EDGE_BITS = 3

cdef enum:  # The bits of a node's facts, below its number of tokens. The first two are also its status.
    OPEN = 0
    LOST = 1
    WON = 2
    PENDING = 4
    FACT_BITS = 3

cdef struct PlaceRow:
    word queue, age_cap, age_limit, stay_cap, stay_limit
    word age_marks, stay_marks  # The values at which a clock comes to mean something else, then INF.
    word steps                  # The transitions to try if it is marked, then -1.

cdef struct ArcRow:
    word kind, place, target, count, at_head, age_low, age_high, stay_low, stay_high

cdef struct StepRow:
    word first_arc, last_arc, guard, controlled, urgent, asked_about

cdef struct ClaimRow:
    word kind, goal, trigger, earliest, deadline, by_age
    word shift, mask      # Its bits in a token's clocks.
    word roles, arrivals  # A word for each place, and for each arc.

cdef struct Group:
    word place, clocks, count

cdef struct Pick:
    word arc, group, count

cdef struct Node:  # Three words.
    int links      # The first of the links from nodes that depend on it, or 0.
    int choice     # The winner's edge, or -1 if it is the loser's turn.
    int unsettled  # The environment's edges that are not known to be won.
    int measure    # Once lost, the firings for which the controller holds out. Until then, scratch.
    unsigned char status, opened, wide, answered, escapes, seen, is_live, spare

cdef struct Link:  # Two words.
    int source, edge, next, spare
