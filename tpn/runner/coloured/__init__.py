"""Coloured nets: written as text with sets and families, which the language then expands."""
