"""The compiled part of the search by latest times."""
