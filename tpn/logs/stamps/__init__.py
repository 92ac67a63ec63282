"""Dates and times of day, in all their spellings."""
