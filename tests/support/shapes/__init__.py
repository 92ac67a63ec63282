"""Random models that give one method something to do: `cases(rng)` gives the text, with its checks."""
