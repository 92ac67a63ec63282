"""Checks that there is a way on from every reachable state: `time advances` and `always possible`."""
