"""The timings that might describe a stage, and the choice among them."""
