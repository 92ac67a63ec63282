"""The order of a case's events, with time set aside: variants, and their alignments with the model."""
