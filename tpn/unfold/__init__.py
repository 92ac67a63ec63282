"""Branching timed processes: the unfolding of a net, with the times at which its events can occur."""
