"""Asks whether the cases of a log went as a model says, and how often they kept its deadlines."""
