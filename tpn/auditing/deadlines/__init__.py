"""Judges each check with a deadline on each case of a log."""
