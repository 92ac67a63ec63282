"""The full process, and its longest runs."""
