"""Runs a model's checks from the editor, and shows each verdict on its line."""
