"""How large a model may be. docs/reference/language.md lists these limits."""

MAX_CHARACTERS = 5_000_000  # In a file and all that it includes.
MAX_WORDS = 1_000_000
MAX_NESTING = 100
MAX_INCLUDE_DEPTH = 32
MAX_ROUNDS = 200_000  # Of all loops and sums together.
MAX_STEPS = 1_000_000  # Statements, arcs and terms, once loops are written out.
MAX_MEMBERS = 100_000  # Of one set or family.
MAX_BINDINGS = 100_000  # Of one transition, less those that its `when` rules out on constants.
MAX_TRIED_BINDINGS = 1_000_000  # Whole or partial, in the search for those.
MAX_GUARD_TERMS = 200_000  # Of all guards together, with each `enabled` written out.
MAX_TOKENS = 1_000_000
MAX_LAWS = 1_000  # In one timing, with the timings that it names written out.
MAX_TIMING_DEPTH = 32
MAX_DIGITS = 100
MAX_ERRORS = 1_000
MAX_SYNTAX_ERRORS = 100
