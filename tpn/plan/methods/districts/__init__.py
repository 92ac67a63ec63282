"""Which districts are alike in their hazards."""
