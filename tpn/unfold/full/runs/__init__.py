"""The longest runs of a full process."""
