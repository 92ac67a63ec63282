"""Timing sources from incident logs."""
