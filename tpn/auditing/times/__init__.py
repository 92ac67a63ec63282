"""Asks whether a case is a run at its logged times, and which bounds it breaks if not."""
