"""The pictures of an audit: one case, the net with its counts, and trends."""
