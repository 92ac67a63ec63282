"""How often a service's crews are already out."""
