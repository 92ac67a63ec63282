"""The process of one run, with its critical path."""
