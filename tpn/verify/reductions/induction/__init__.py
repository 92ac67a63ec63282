"""Proves facts about token counts without a search. `facts.py` is the way in."""
