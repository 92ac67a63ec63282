"""A service: its file, and what follows from it whatever the method."""
