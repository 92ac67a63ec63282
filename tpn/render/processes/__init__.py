"""The views of a process, as tables, JSON and pictures."""
