"""Planning a service: its description, and one module a method."""
