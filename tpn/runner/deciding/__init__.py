"""Finds a few rules for the controlled transitions, and has the ordinary checker prove them."""
