"""Margins as text, JSON and a picture."""
