"""The checks of many files, each sent to its engine."""
