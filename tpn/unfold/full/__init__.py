"""The full process: an event for each firing with its own tokens."""
