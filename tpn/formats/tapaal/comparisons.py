"""The signs of comparison, and their tags in TAPAAL's XML queries, where `integer-` goes before them."""

TAGS = {"<": "lt", "<=": "le", "==": "eq", "!=": "ne", ">=": "ge", ">": "gt"}
SIGNS = {tag: sign for sign, tag in TAGS.items()}
