"""From runs to estimates, their intervals and their verdicts."""
