"""How far the stations reach in time."""
