"""`refine` and `rule`, which change a transition that is declared elsewhere."""
