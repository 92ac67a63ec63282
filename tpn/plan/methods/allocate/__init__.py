"""Units among districts."""
