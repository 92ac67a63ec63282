"""Checks become searches over zones, and searches become replayed traces."""
