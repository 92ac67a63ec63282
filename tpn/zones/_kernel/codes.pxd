# A bound on a difference of clocks is one integer: 2c for "< c" and 2c + 1 for "<= c".

ctypedef long long word

cdef extern from *:
    """
    #define TPN_INF (1LL << 61)
    #ifdef __GNUC__
    #define TPN_PREFETCH(address) __builtin_prefetch(address)
    #else
    #define TPN_PREFETCH(address) ((void) 0)
    #endif
    """
    const long long INF "TPN_INF"
    void prefetch "TPN_PREFETCH"(const void* address) noexcept nogil

cdef enum:
    LE_ZERO = 1
    WATCH = 0  # The place whose one token is the stopwatch.
    FEW_TOKENS = 12  # Up to this many in a place, zones compare whichever of the tokens have clocks.

cdef enum:  # What a pick does with its token, where it is not the index of a target place.
    TAKEN = -1
    READ = -2

cdef enum:  # Which token a pick may choose; flat.py has the same list.
    ANY_TOKEN
    AT_HEAD  # The first of its queue that no earlier pick holds.
    PAIRED   # The stay of the token whose age the pick before it chose.
    SLOT     # No token, but where the one chosen `low` picks ago stands among the `high` that enter a queue.

cdef enum:  # The nodes of a formula; formulas.py has the same list.
    AND, OR, AT_MOST, FIRED, AGED, ENABLED, DEADLOCK, WAITS

cdef enum:  # What a marking says of a formula.
    NO, YES, MAYBE

cdef enum:  # What a goal looks for; formulas.py has the same list.
    FIRST, EARLIEST, LARGEST

cdef enum:  # Whether time passes after a step; schedule.py has the same list.
    ANY_DELAY, NO_DELAY, SOME_DELAY

cdef enum:  # Strategies; zones.py has the same list.
    BREADTH_FIRST, EARLIEST_FIRST, MOST_TOKENS_FIRST

cdef struct PlaceRow:
    word lower   # The largest lower and upper bounds that a token here can meet, or -1.
    word upper
    word limit
    word shared  # All tokens here have one age, and so one clock.
    word tokens
    word twin     # The place that holds the stays of these tokens, or 0.
    word paired   # A token has the same rank here and in the twin.
    word ordered  # The clocks stand in order of entry, and not oldest first.
    word keeps    # No clock is dropped: its token may yet enter an ordered place, behind others.

cdef struct TransitionRow:
    word needs   # Offsets into the list of (place, number) pairs; each run ends where the next begins.
    word blocks
    word changes
    word puts
    word end
    word first_pick
    word last_pick
    word urgent
    word guarded  # Some arc restricts an age or a stay.
    word watched  # Some formula asks whether it has just fired.
    word guard    # The offset of the formula after `when`, or -1.

cdef struct Pick:  # One token that a firing chooses by its age.
    word place
    word low
    word high
    word target
    word same_arc  # The pick before this one belongs to the same arc.
    word rule

cdef inline word plus(word a, word b) noexcept nogil:
    return INF if a == INF or b == INF else a + b - ((a | b) & 1)

cdef inline word negated(word bound) noexcept nogil:
    return 1 - bound
