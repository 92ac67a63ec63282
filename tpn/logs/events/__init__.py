"""Logs as cases and their events."""
