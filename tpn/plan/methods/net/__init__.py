"""The net of a service."""
