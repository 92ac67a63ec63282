"""Zones: sets of token ages as difference-bound matrices, on which proofs and processes are built."""
