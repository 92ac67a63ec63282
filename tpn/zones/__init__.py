"""Zones, which are sets of token ages, and schedules, on which proofs and processes are built.

`_kernel/dbm.py` holds the matrices and `solver.py` solves schedules. Each has one counterpart, which gives
its reason: `wide_dbm.py` and `_kernel/schedule.py`.
"""
