# The rows of the tables in tables.py, and the containers that the hot loop needs inlined. Times are ticks.

from libc.stdint cimport int64_t as word
from libc.stdlib cimport realloc

cdef extern from *:
    """
    #define TPN_NEVER ((int64_t) 1 << 61)
    """
    const word NEVER "TPN_NEVER"

cdef enum:  # The words of a token. Each lane of its place adds its positions in a queue and in the events.
    BIRTH, PLACE, FIRST_LANE

cdef enum:  # The details that follow the lanes, in a net with stays, queues or passages.
    ENTERED, TICKET, FIRST_PASSAGE  # Tickets rise in the order of entry.

cdef enum:  # How a lane makes a token ready.
    BY_AGE, UNIFORMLY, CONDITIONED, REDRAWN, OVERRUNNING, AS_BEFORE, LIMIT

cdef enum:
    OLDEST, YOUNGEST, RANDOM, BY_TICKET

cdef enum:  # An EARLY arc may use any token of its queue, and so decides which is a later arc's HEAD.
    FREE, HEAD, EARLY

cdef enum:  # Where a chain of tests ends.
    ACCEPT = -1
    REJECT = -2

cdef enum:  # What an arc does with its token, where it is not the index of a target place.
    TAKEN = -1
    READ = -2

cdef enum:  # See Fate and Stop in batch.py.
    FINISHED, CENSORED, AT_REST, LEFT

cdef enum:  # What happens to a token's passage, where it does not end with a fate.
    BEGINS = -1

cdef enum:
    DONE, TIMELOCK, ENDLESS_INSTANT, TOKEN_LIMIT, ENDLESS_RUN

cdef struct Span:
    word start
    word end

cdef struct PlaceRow:
    Span lanes
    Span followers  # The `age of` measures that wait for tokens here.
    Span passages   # Pairs of a passage and what happens to it, for a token that is born here.

cdef struct LaneRow:  # The tokens of one place that are ready for some arcs.
    word kind
    word low
    word high
    word stay_low
    word stay_high
    word source
    word order
    word expires
    word counter  # The row of `cuts` for a redrawn wait.

cdef struct SourceRow:
    word fixed
    word stream
    word hourly
    word restarts
    word plain  # The stream, if one draw from it is the wait; else the last stream, which is always empty.

cdef struct ArcRow:
    word lane
    word count
    word target
    Span samples  # Pairs of a measure and a fate.
    Span passages  # Pairs of a passage and what happens to it.
    word rank  # How many of the firing's tokens enter their places before this arc's.
    word turn
    word line  # The lane that holds the whole queue, unless its turn is FREE.
    word slot  # Where a token keeps its position in `lane`.

cdef struct TransitionRow:
    Span arcs
    word matched  # The number of tokens, if two arcs compete for those of one place or a head must fit.
    Span changes  # Pairs of a cell and what a firing adds to it.
    Span births   # Triples of a place, a number of new tokens and their rank.
    Span sums     # Pairs of a sum of counts and what a firing adds to it.
    Span goals
    word timer
    word growth
    word guard  # The first of its tests on the cells.

cdef struct Need:
    word transition
    word tokens
    word sign  # 1 for a need, -1 for an inhibitor, 0 to be told of every change.

cdef struct Test:  # One step of a predicate.
    word sum
    word low
    word high
    word inside
    word outside

cdef struct Entry:
    word key
    word slot

cdef struct Heap:
    Entry* entries
    word size
    word capacity

cdef struct Vector:
    word* data
    word size
    word capacity

cdef struct Stream:
    double* next
    double* end

cdef inline word in_ticks(double wait, double ticks_per_unit) noexcept nogil:
    wait = wait * ticks_per_unit + 0.5
    return NEVER if not wait < NEVER else <word> wait if wait > 0 else 0

cdef inline void* grown(void* data, word size) except NULL nogil:
    data = realloc(data, size)
    if data == NULL:
        with gil:
            raise MemoryError()
    return data

cdef inline word* extend(Vector* vector, word words) except NULL nogil:
    if vector.size + words >= vector.capacity:
        vector.capacity = 2 * (vector.size + words) + 64
        vector.data = <word*> grown(vector.data, vector.capacity * sizeof(word))
    vector.size += words
    return vector.data + vector.size - words

# `positions[slot]` is where a slot stands in its heap, or -1.

cdef inline void sift_up(Entry* entries, word* positions, word at, word key, word slot) noexcept nogil:
    cdef word parent
    while at > 0:
        parent = (at - 1) >> 1
        if entries[parent].key <= key:
            break
        entries[at] = entries[parent]
        positions[entries[at].slot] = at
        at = parent
    entries[at].key = key
    entries[at].slot = slot
    positions[slot] = at

cdef inline int push(Heap* heap, word* positions, word key, word slot) except -1 nogil:
    if heap.size == heap.capacity:
        heap.capacity = 2 * heap.capacity + 8
        heap.entries = <Entry*> grown(heap.entries, heap.capacity * sizeof(Entry))
    heap.size += 1
    sift_up(heap.entries, positions, heap.size - 1, key, slot)
    return 0

cdef inline void remove(Heap* heap, word* positions, word slot) noexcept nogil:
    cdef Entry* entries = heap.entries
    cdef word at = positions[slot]
    cdef word child = 2 * at + 1
    cdef word last = heap.size - 1
    heap.size = last
    positions[slot] = -1
    if at == last:
        return
    while child < last:
        child += entries[child + 1].key < entries[child].key and child + 1 < last
        entries[at] = entries[child]
        positions[entries[at].slot] = at
        at = child
        child = 2 * at + 1
    sift_up(entries, positions, at, entries[last].key, entries[last].slot)
