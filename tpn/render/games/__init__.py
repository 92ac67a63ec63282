"""Strategies and plays of a game."""
