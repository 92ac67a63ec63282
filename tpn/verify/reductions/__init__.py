"""Ways to the same answer with less search."""
