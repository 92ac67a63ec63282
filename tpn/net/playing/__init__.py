"""The token game in use: played by a person, or along a long run."""
