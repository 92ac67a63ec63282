"""A net, its reachable markings, and a position of its token game."""
