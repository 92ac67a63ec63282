# The layout of the records that `automaton.py` writes and the kernels read.
cdef enum:
    # An edge, followed by its sources, its checks and its target's limits.
    TRANSITION = 0
    TARGET = 1
    SLOTS = 2
    CHECKS = 3
    LIMITS = 4
    EDGE = 5

cdef enum:
    # A check. A limit has only the first three fields.
    SLOT = 0
    HIGH = 1
    WEIGHT = 2
    LIMIT = 3
    LOW = 3
    BOUND = 4
    OFFSET = 5
    TOKEN = 6
    CHECK = 7
