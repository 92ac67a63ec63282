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

cdef struct TransitionRow:
    word needs   # Offsets into the list of (place, number) pairs; each run ends where the next begins.
    word blocks
    word changes
    word puts
    word end
    word first_pick
    word last_pick
    word urgent
    word guarded  # Some arc restricts an age.
    word watched  # Some formula asks whether it has just fired.

cdef struct Pick:  # One token that a firing chooses by its age.
    word place
    word low
    word high
    word target
    word same_arc  # The pick before this one belongs to the same arc.

cdef inline word plus(word a, word b) noexcept nogil:
    return INF if a == INF or b == INF else a + b - ((a | b) & 1)

cdef inline word negated(word bound) noexcept nogil:
    return 1 - bound
