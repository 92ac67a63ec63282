"""The report: one HTML page for those who own a procedure."""
