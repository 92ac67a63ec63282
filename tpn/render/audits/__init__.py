"""An audit as text, JSON, CSV, reports for CI and pictures."""
