"""What else a log says: correlations, pace, call rates and statutory targets."""
