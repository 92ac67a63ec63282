"""TAPAAL's files: those of its editor, and those of its engines."""
