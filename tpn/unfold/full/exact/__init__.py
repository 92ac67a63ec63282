"""The unfolding up to a time, for nets in which an event depends on tokens outside its past."""
