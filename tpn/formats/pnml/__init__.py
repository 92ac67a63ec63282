"""PNML (ISO/IEC 15909-2) and its dialects."""
