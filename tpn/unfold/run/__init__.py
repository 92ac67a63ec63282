"""The process of one run, and its critical path."""
