"""The search over zones, and the portfolio that runs it in turns with the reductions."""
