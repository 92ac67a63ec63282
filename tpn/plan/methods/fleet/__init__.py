"""How many vehicles, and at which stations."""
