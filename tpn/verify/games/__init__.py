"""Timed games in whole steps: what a controller can ensure."""
