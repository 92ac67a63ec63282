"""Proves deadlines without a search, by bounds on time. `proofs.py` has the argument."""
