"""Nested CTL on the marking graph of an untimed net."""
