"""Plays a solved game: against a person, or through to a table or a losing run."""
