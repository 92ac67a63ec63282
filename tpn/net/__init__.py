"""The immutable model, the questions that can be asked of it, and its exact token game."""
