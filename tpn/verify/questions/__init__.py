"""A module for each kind of check: what it searches for, and what the finding means."""
