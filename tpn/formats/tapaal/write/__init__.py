"""Writes the files of TAPAAL's editor and of its engines."""
