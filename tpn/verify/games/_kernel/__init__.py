"""The compiled moves of a game, and its solver."""
