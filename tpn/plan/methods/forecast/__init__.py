"""Calls from district factors."""
