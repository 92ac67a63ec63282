"""Event logs in XES (IEEE 1849), as a table with one row an event."""
