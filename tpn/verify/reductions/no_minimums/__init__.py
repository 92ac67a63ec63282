"""Bounds a wait by the latest time at which each stage can end. `stages.py` has the argument."""
