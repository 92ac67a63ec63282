"""A file's checks over a grid of constants."""
