"""The methods that take turns with the search over zones. `searches/turns.py` says how."""
