"""Results as text, JSON and diagrams. Nothing is computed here."""
