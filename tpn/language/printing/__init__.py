"""From a net back to text."""
