"""The unfolder that keeps to the partial order, and does not interleave."""
