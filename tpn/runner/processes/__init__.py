"""The process or the run that a request names."""
